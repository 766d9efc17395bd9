"""`streamasm simulate`"""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from protocols import quantities

# All reads are held in memory, at about three bytes a base while they are made.
MAX_BASES = 3_000_000_000
MAX_BARCODES = 96


class Kind(StrEnum):
    HAPLOID = "haploid"
    DIPLOID = "diploid"
    HYBRID = "hybrid"
    TRIO = "trio"


DEFAULT_DIVERGENCE = {Kind.DIPLOID: 0.005, Kind.HYBRID: 0.03, Kind.TRIO: 0.005}


def simulate(
    out: Annotated[Path, typer.Option("--out", "-o", metavar="DIR", help="A new folder.")],
    kind: Annotated[Kind, typer.Option(help="A hybrid is a mix of two strains.")] = Kind.HAPLOID,
    genome_size: Annotated[str, typer.Option(metavar="SIZE", help="Such as 4.6m.")] = "500k",
    linear: Annotated[bool, typer.Option("--linear", help="Not a circular chromosome.")] = False,
    plasmid: Annotated[
        list[str] | None,
        typer.Option(metavar="SIZE[:COPIES]", help="Add a plasmid, such as 5k:20. Repeatable."),
    ] = None,
    divergence: Annotated[
        float | None,
        typer.Option(help="Variants a base between haplotypes: 0.005, or 0.03 in a hybrid."),
    ] = None,
    depth: Annotated[float, typer.Option(help="Of both haplotypes together.")] = 40,
    read_length: Annotated[str, typer.Option(metavar="SIZE", help="The mean.")] = "8k",
    accuracy: Annotated[float, typer.Option(help="Of the median read, as 0.98 or 98.")] = 0.98,
    short_read_depth: Annotated[float, typer.Option(help="Add paired short reads.")] = 0,
    barcodes: Annotated[
        int, typer.Option(min=0, max=MAX_BARCODES, help="Samples in the run, with uneven yields.")
    ] = 0,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same files.")] = 1,
) -> None:
    """Make up a genome and a finished run of it, with the truth to check an assembly against."""
    import simulators
    from simulators.presets import bacterial_repeats, typical_variation
    from simulators.spec import SimulationError, require

    size = _size(genome_size, "--genome-size")
    variation = None
    if kind is not Kind.HAPLOID:
        rate = DEFAULT_DIVERGENCE[kind] if divergence is None else divergence
        variation = typical_variation(size, rate, rearranged=kind is Kind.HYBRID)
    elif divergence is not None:
        raise typer.BadParameter("needs --kind diploid, hybrid or trio", param_hint="--divergence")
    spec = simulators.Spec(
        seed=seed,
        genome_size=size,
        circular=not linear,
        repeats=bacterial_repeats(size),
        plasmids=tuple(simulators.Plasmid(*_plasmid(text)) for text in plasmid or ()),
        variation=variation,
        trio=kind is Kind.TRIO,
        depth=depth,
        read_length=_size(read_length, "--read-length"),
        accuracy=accuracy / 100 if accuracy > 1 else accuracy,
        short_read_depth=short_read_depth,
    )
    per_depth = size + sum(plasmid.length * plasmid.copies for plasmid in spec.plasmids)
    people = max(barcodes, 1) * (3 if spec.trio else 1)
    require(
        per_depth * (depth + short_read_depth) * people <= MAX_BASES,
        f"that is more than the limit of {MAX_BASES // 10**9} Gb of reads: ask for less",
    )
    try:
        require(
            not out.exists() or not any(out.iterdir()), f"{out} is not empty: name a new folder"
        )
        out.mkdir(parents=True, exist_ok=True)
        samples = (
            simulators.simulate_barcodes(spec, barcodes)
            if barcodes
            else [simulators.simulate(spec)]
        )
        run = simulators.write_set(out, samples)
    except OSError as error:
        raise SimulationError(f"cannot write to {out}: {error.strerror}") from error
    reads = sum(len(sample.reads) for sample in samples)
    bases = sum(sample.reads.bases for sample in samples)
    print(f"Wrote {reads:,} reads ({bases / 1e6:,.1f} Mb) to {run}, and the truth beside it.")


def _size(text: str, option: str) -> int:
    try:
        return quantities.genome_size(text)
    except ValueError as error:
        message = f"'{text}' is not a size of {quantities.MIN_GENOME_SIZE} or more, like 8k or 4.6m"
        raise typer.BadParameter(message, param_hint=option) from error


def _plasmid(text: str) -> tuple[int, float]:
    size, _, copies = text.partition(":")
    try:
        return _size(size, "--plasmid"), quantities.target_depth(copies or "1")
    except ValueError as error:
        message = f"'{copies}' is not a copy number; write a plasmid like 5k:20"
        raise typer.BadParameter(message, param_hint="--plasmid") from error

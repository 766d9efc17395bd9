"""Simulated samples on disk: a folder shaped like MinKNOW's, and the truth beside it."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from simulators.fastq import write_fastq
from simulators.genomes import write_fasta
from simulators.long_reads import RUN_START, barcode_name
from simulators.sample import Sample
from simulators.variation import write_vcf

FLOW_CELL = "SIM00001"


def write_set(folder: Path, samples: Sample | Sequence[Sample], batches: int = 12) -> Path:
    """Write the run and its truth; return `folder/run`. A barcode's truth gets its own folder."""
    samples = [samples] if isinstance(samples, Sample) else samples
    for sample in samples:
        barcode = sample.spec.barcode
        write_truth(folder if barcode is None else folder / alias_of(barcode), sample)
    write_run(folder / "run", samples, batches)
    return folder / "run"


def alias_of(barcode: int) -> str:
    return f"isolate{barcode:02}"


def write_run(run: Path, samples: Sequence[Sample], batches: int = 12) -> None:
    """Write a finished run. Its batches span equal times, and so shrink as the yield decays."""
    run_id = samples[0].reads.run_ids[0] or ""
    ids = f"{run_id[:8]}_{run_id[-8:]}"
    for sample in samples:
        barcode = "" if sample.spec.barcode is None else barcode_name(sample.spec.barcode)
        folder = run / "fastq_pass" / barcode
        folder.mkdir(parents=True, exist_ok=True)
        stem = "_".join(filter(None, [FLOW_CELL, "pass", barcode, ids]))
        spans = (sample.reads.start_times - RUN_START) * batches // (sample.spec.hours * 3600)
        for number, span in enumerate(np.unique(spans)):
            reads = sample.reads.take(np.flatnonzero(spans == span))
            write_fastq(folder / f"{stem}_{number}.fastq.gz", reads)
    barcodes = [sample.spec.barcode for sample in samples if sample.spec.barcode is not None]
    if barcodes:
        _write_table(
            run / f"sample_sheet_{FLOW_CELL}_{ids}.csv",
            ("flow_cell_id", "kit", "experiment_id", "barcode", "alias", "type"),
            (
                (
                    FLOW_CELL,
                    "SQK-NBD114-96",
                    "simulated",
                    barcode_name(n),
                    alias_of(n),
                    "test_sample",
                )
                for n in barcodes
            ),
        )
    (run / f"final_summary_{FLOW_CELL}_{ids}.txt").write_text(
        f"flow_cell_id={FLOW_CELL}\nprotocol_run_id={run_id}\n"
    )


def write_truth(folder: Path, sample: Sample) -> None:
    """Write all but the run: genomes, origins, variants, parents' reads and short reads."""
    folder.mkdir(parents=True, exist_ok=True)
    for number, genome in enumerate(sample.haplotypes, 1):
        write_fasta(folder / f"truth{number}.fasta", genome)
    _write_table(
        folder / "origins.tsv",
        ("read", "haplotype", "replicon", "start", "length", "kind"),
        (
            (name, o.haplotype, o.replicon, o.start, o.length, o.kind)
            for name, o in zip(sample.reads.names, sample.origins, strict=True)
        ),
    )
    if sample.spec.variation:
        write_vcf(folder / "truth.vcf", sample.reference, sample.variants, sample.alleles)
    if sample.parents:
        write_fasta(folder / "ancestor.fasta", sample.reference)
        _write_table(
            folder / "crossovers.tsv",
            ("parent", "replicon", "position"),
            ((c.parent, c.replicon, c.position) for c in sample.crossovers),
        )
    for name, parent in sample.parents.items():
        write_fastq(folder / f"{name}.fastq.gz", parent.reads)
        for number, genome in enumerate(parent.haplotypes, 1):
            write_fasta(folder / f"{name}_truth{number}.fasta", genome)
    for name, person in {"sample": sample, **sample.parents}.items():
        for number, mates in enumerate(person.short_reads or (), 1):
            write_fastq(folder / f"{name}_short_{number}.fastq.gz", mates)


def _write_table(path: Path, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    separator = "," if path.suffix == ".csv" else "\t"
    path.write_text("".join(separator.join(map(str, row)) + "\n" for row in [columns, *rows]))

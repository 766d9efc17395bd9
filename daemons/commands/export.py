"""`streamasm export`"""

import sys
from contextlib import nullcontext
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from daemons import resources, wording
from daemons.terminal_progress import showing_progress
from protocols.out_folder import STATE_FOLDER, read_statuses
from streamasm.errors import StreamasmError
from streamasm.output.atomic import replacing

_FASTQ_ENDINGS = (".fastq", ".fq", ".fastq.gz", ".fq.gz")


def export(
    folder: Annotated[Path, typer.Argument(metavar="OUT/SAMPLE", help="A sample's folder.")],
    bam: Annotated[
        bool, typer.Option("--bam", help="Map the reads to the assembly, for IGV.")
    ] = False,
    out: Annotated[
        Path | None,
        typer.Option(
            "--out",
            "-o",
            metavar="FILE",
            help="A .fastq, .fastq.gz or .bam; - is FASTQ on standard output. "
            "Default: reads.fastq.gz or reads.bam in the sample's folder.",
        ),
    ] = None,
    threads: Annotated[int | None, typer.Option(min=1, metavar="N", help="For mapping.")] = None,
) -> None:
    """Write a sample's stored reads as FASTQ, or as BAM. It also works during a run."""
    folder = _sample_folder(folder)
    out = out or folder / ("reads.bam" if bam else "reads.fastq.gz")
    if not out.parent.is_dir():
        raise StreamasmError(f"{out} cannot be written: there is no folder {out.parent}.")
    if out.suffix.lower() == ".bam":
        done = _as_bam(folder, out, threads or resources.default_threads())
    elif bam:
        raise StreamasmError(f"With --bam, the name of {out} should end in .bam.")
    else:
        done = _as_fastq(folder, out)
    print(wording.printable(done), file=sys.stderr)


def _sample_folder(folder: Path) -> Path:
    """The folder of the sample to export. OUT itself may be given if it has one sample."""
    samples = list(read_statuses(folder))
    if len(samples) > 1:
        names = wording.some_of([str(sample) for sample in samples])
        raise StreamasmError(f"{folder} holds several samples. Name one: {names}.")
    if not samples and not (folder / STATE_FOLDER).is_dir():
        raise StreamasmError(
            f"{folder} has no stored reads. Give a sample's folder, such as out/barcode01, "
            f"whose {STATE_FOLDER} has not been deleted."
        )
    return samples[0] if samples else folder


def _as_fastq(folder: Path, out: Path) -> str:
    from streamasm.export.fastq import write_fastq
    from streamasm.export.stored_reads import stored_reads

    is_piped = str(out) == "-"
    if not (is_piped or out.name.lower().endswith(_FASTQ_ENDINGS)):
        raise StreamasmError(f"The name of {out} should end in .fastq, .fastq.gz or .bam.")
    target = nullcontext(sys.stdout.buffer) if is_piped else replacing(out)
    with showing_progress("Writing the reads") as tell, target as file:
        count = write_fastq(file, stored_reads(folder, tell), out.suffix.lower() == ".gz")
    return f"Wrote {wording.counted(count, 'read')}{'' if is_piped else f' to {out}'}."


def _as_bam(folder: Path, out: Path, threads: int) -> str:
    if find_spec("pysam") is None:
        raise StreamasmError("BAM needs pysam: pip install 'streamasm[bam]'")
    from streamasm.export.bam import contigs_of, write_bam
    from streamasm.export.stored_reads import stored_reads

    with showing_progress("Mapping the reads") as tell:
        count = write_bam(out, folder, stored_reads(folder, tell), threads)
    reads = wording.counted(count, "read")
    return f"Wrote {reads} to {out}. In IGV, load {contigs_of(out)} as the genome, then that file."

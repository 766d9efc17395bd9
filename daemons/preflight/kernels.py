"""Compile every kernel now, by assembling a tiny sample of each kind."""

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from daemons.preflight.finding import Finding
from daemons.wording import some_of
from simulators import INSERTION_SEQUENCE, Plasmid, Spec, Variation, simulate
from simulators.fastq import write_fastq
from streamasm import Assembler, Summary, read_batches, warmup

_SMALL = Spec(genome_size=40_000, read_length=5_000, depth=40)
_SAMPLES = (
    replace(_SMALL, repeats=(INSERTION_SEQUENCE,), plasmids=(Plasmid(8_000),)),
    replace(_SMALL, variation=Variation(), trio=True, short_read_depth=20),
    replace(_SMALL, variation=Variation(snp_rate=0.03), depth=60, short_read_depth=30),
)


def check_kernels() -> Iterator[Finding]:
    if warmup.uncompiled_kernels():
        yield Finding("ok", "kernels", "Compiling. This happens once, and takes a few minutes.")
        warmup.compile_rare_kernels()
        assemble_each_kind()
    if left := warmup.uncompiled_kernels():
        yield Finding("warning", "kernels", f"These compile when first needed: {some_of(left)}.")
    else:
        yield Finding("ok", "kernels", "All are compiled.")


def assemble_each_kind() -> list[Summary]:
    with tempfile.TemporaryDirectory(prefix="streamasm-check-") as scratch:
        return [_assemble(spec, Path(scratch, str(number))) for number, spec in enumerate(_SAMPLES)]


def _assemble(spec: Spec, folder: Path) -> Summary:
    sample = simulate(spec)
    folder.mkdir()
    with Assembler(folder / "out") as assembler:
        for mates in sample.short_reads or ():
            assembler.add(mates, "short_reads")
        for name, parent in sample.parents.items():
            for reads in (parent.reads, *(parent.short_reads or ())):
                assembler.add(reads, "mother" if name == "mother" else "father")
        for batch in sample.batches(3):
            write_fastq(folder / "batch.fastq.gz", batch)
            for reads in read_batches(folder / "batch.fastq.gz"):
                assembler.add(reads)
            assembler.run_round()
        assembler.run_round(final=True)
        assembler.checkpoint()
        return assembler.summary

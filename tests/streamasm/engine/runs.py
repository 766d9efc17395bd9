"""Assemble simulated samples through the public API, and read the results back."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from simulators import Sample, Spec, simulate
from simulators.scoring import as_genome, score
from streamasm import Assembler, Settings, Summary
from streamasm.sequence import decode, reverse_complement


@dataclass
class Run:
    sample: Sample
    folder: Path
    summary: Summary

    @property
    def contigs(self):
        return as_genome(self.folder / "assembly.fasta")

    @property
    def score(self):
        return score(self.contigs, self.sample.truth)

    @property
    def haplotypes(self):
        return [self.folder / "hap1.fasta", self.folder / "hap2.fasta"]

    def rows(self, name):
        lines = (self.folder / name).read_text().splitlines()
        return [line.split("\t") for line in lines if not line.startswith("#")]


def stream(assembler, batches):
    """As `watch` does: rounds when they are due, and a final one."""
    for batch in batches:
        assembler.add(batch)
        if assembler.round_due:
            assembler.run_round()
    return assembler.run_round(final=True)


def assemble(folder, sample, batches=4, **settings):
    sample = simulate(sample) if isinstance(sample, Spec) else sample
    with Assembler(folder, Settings(**settings)) as assembler:
        return Run(sample, folder, stream(assembler, sample.batches(batches)))


def assert_finished(run, errors=2):
    """Each replicon once, whole, with clean ends and the right topology, and nothing else."""
    found, count = run.score, len(run.sample.truth)
    assert (found.contigs, found.clean_ends, found.right_topology) == (count,) * 3, found
    assert found.errors <= errors, found


def both_strands(replicon):
    """As text; a circle goes round twice, so that any stretch of it can be searched for."""
    bases = np.tile(replicon.bases, 1 + replicon.circular)
    return f"{decode(bases)} {decode(reverse_complement(bases))}"


def output_files(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}

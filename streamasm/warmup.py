"""Compile the kernels ahead of the first reads, so that a program can say why it is waiting."""

import tempfile
from importlib import import_module
from pathlib import Path

import numpy as np

from streamasm.consensus.short_kernels import EMPTY, spell_between
from streamasm.consensus.site_kernels import call_sites
from streamasm.engine import Assembler
from streamasm.kernel import is_cached
from streamasm.layout.drawing_kernels import relax
from streamasm.layout.pile_kernels import junk_reach
from streamasm.overlap.chain_kernels import CHAIN
from streamasm.overlap.contig_index import ContigIndex
from streamasm.overlap.search_kernels import find_chains
from streamasm.overlap.seeding import Seeding
from streamasm.reads.batch import ReadBatch
from streamasm.reads.letters import pack
from streamasm.repeats.markers import Markers
from streamasm.sequence import Array, Sequences
from streamasm.workers import Workers


def kernels_compiled() -> bool:
    """Whether an earlier run has left the slowest kernels compiled on disk."""
    return is_cached(find_chains) and is_cached(call_sites)


def uncompiled_kernels() -> list[str]:
    """The names of all that would still have to be compiled when first called."""
    package, names = Path(__file__).parent, []
    for path in sorted(package.rglob("*_kernels.py")):
        module = import_module(".".join(path.relative_to(package.parent).with_suffix("").parts))
        for name, value in vars(module).items():
            is_own = hasattr(value, "py_func") and value.py_func.__module__ == module.__name__
            if is_own and not name.startswith("_") and not is_cached(value):
                names.append(f"{path.stem}.{name}")
    return names


def compile_kernels() -> None:
    """Assemble a tiny made-up diploid, which calls on every stage. It takes up to a minute."""
    random = np.random.default_rng(0)
    one = random.integers(0, 4, 12_000, np.uint8)
    haplotypes = [one, one ^ (random.random(len(one)) < 0.005)]
    reads = []
    for i, start in enumerate(random.integers(0, len(one), 120)):
        read = np.roll(haplotypes[i % 2], start)[:3000] ^ (random.random(3000) < 0.01)
        reads.append(read[::-1] ^ 3 if i % 4 < 2 else read)
    batch = _batch_of(reads)
    with tempfile.TemporaryDirectory() as folder, Assembler(folder) as assembler:
        for rows in np.array_split(np.arange(len(reads)), [100]):
            assembler.add(batch.take(rows))
            assembler.run_round()
        short = [read[at : at + 150] for read in reads for at in range(0, 2850, 150)]
        assembler.add(_batch_of(short), "short_reads")
        assembler.run_round(final=True)
    index = ContigIndex(Seeding.for_accuracy(1), Workers())
    for contigs in reads[:3], reads[:4]:  # only several contigs, or a long one, are patched
        index.follow(Sequences.of(contigs))


def _batch_of(reads: list[Array]) -> ReadBatch:
    names = [str(i) for i in range(len(reads))]
    nothing: list[str | None] = [None] * len(reads)
    return ReadBatch(names, Sequences.of(reads), np.full(len(reads), np.nan), nothing, nothing)


def compile_rare_kernels() -> None:
    """Compile the kernels that no small sample calls on."""
    pack(b"N", None)
    relax(np.eye(2), np.array([[0, 1]]))
    junk_reach(np.zeros(0, np.uint8), True)
    spell_between(
        np.full(2, EMPTY), np.zeros((0, 3), np.int64), np.zeros(0, np.uint8), np.zeros(1, np.int64)
    )
    reads, workers = Sequences.of([np.zeros(100, np.uint8)]), Workers()
    markers = Markers.of(reads, 0.01, workers)
    calls = markers.call(reads, workers)
    markers.compare(np.zeros(0, CHAIN), calls, calls)

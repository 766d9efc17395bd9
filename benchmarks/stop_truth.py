"""How a round's assembly stands against the true genome, for stop_points.py.

Aligning whole contigs in every round would cost more than assembling them. So k-mers that the truth
lacks show where the errors are, and only those pieces are aligned, until a round might be right.
"""

import tempfile
from pathlib import Path
from typing import NamedTuple

import mappy
import numpy as np

from simulators.genomes import Genome, Replicon, write_fasta
from simulators.scoring import COMPLETE_WITHIN, as_genome, score
from streamasm.sequence import Array, decode, reverse_complement

K = 21
PIECE = 1000
# Of more faulty pieces than this, an even sample is aligned and the count is scaled up.
MAX_PIECES = 100
# Two whole haplotypes hold nearly all of the k-mers that tell the true ones apart.
MIN_HAPMER_RECALL = 0.98


class Standing(NamedTuple):
    errors: float
    length: int
    complete: bool | None = None  # None where the errors alone rule the round out

    @property
    def qv(self) -> float:
        return 10 * np.log10(self.length / self.errors) if self.errors else np.inf


class Truth:
    def __init__(self, haplotypes: list[Genome]) -> None:
        self._haplotypes = haplotypes
        self.size = sum(map(len, haplotypes[0]))
        each = [distinct(np.concatenate([kmers(replicon) for replicon in h])) for h in haplotypes]
        self._kmers = distinct(np.concatenate(each))
        self._hapmers = np.setxor1d(each[0], each[-1], assume_unique=True)
        unrolled = [
            Replicon(str(number), r.stretch(0, len(r) + PIECE * r.circular), False)
            for number, r in enumerate(r for h in haplotypes for r in h)
        ]
        with tempfile.TemporaryDirectory() as folder:
            write_fasta(Path(folder, "truth.fasta"), unrolled)
            self._aligner = mappy.Aligner(f"{folder}/truth.fasta", preset="map-ont", n_threads=1)

    def standing(self, folder: Path, wanted_qv: float) -> Standing:
        """Of a diploid, the worse haplotype's."""
        files = sorted(folder.glob("hap[12].fasta")) or [folder / "assembly.fasta"]
        assemblies = [as_genome(file) for file in files]
        if not all(assemblies):
            return Standing(1, 1, False)
        worst = min(map(self._by_pieces, assemblies), key=lambda standing: standing.qv)
        if worst.qv < wanted_qv:
            return worst
        if len(self._haplotypes) == 2:
            return worst._replace(complete=self._are_both_haplotypes(assemblies))
        return min(map(self._by_whole_contigs, assemblies), key=lambda s: (s.complete, s.qv))

    def _by_pieces(self, assembly: Genome) -> Standing:
        """A piece may match either haplotype, so a phase switch is not an error here."""
        pieces, faults = [], []
        for contig in assembly:
            words = kmers(contig)
            order = np.argsort(words)
            wrong = np.sort(order[~among(words[order], self._kmers)])
            numbers, counts = np.unique((wrong + K // 2) % len(contig) // PIECE, return_counts=True)
            pieces += [contig.bases[number * PIECE :][:PIECE] for number in numbers]
            faults += counts.tolist()
        # A piece is picked in proportion to its faults, and its edits are weighted back.
        chances = np.minimum(np.array(faults) * MAX_PIECES / max(sum(faults), 1), 1)
        chances[:] = chances if len(faults) > MAX_PIECES else 1
        picked = np.flatnonzero(np.diff(np.floor(np.cumsum(chances) + 0.5), prepend=0))
        errors = sum(self._edits(pieces[i], faults[i]) / chances[i] for i in picked)
        return Standing(float(errors), sum(map(len, assembly)))

    def _edits(self, piece: Array, faults: int) -> float:
        """An error at a piece's very edge is clipped off, but its k-mers still tell of it."""
        hit = next(self._aligner.map(decode(piece)), None)
        return max(hit.NM if hit else 0, faults / K)

    def _by_whole_contigs(self, assembly: Genome) -> Standing:
        s = score(assembly, self._haplotypes[0])
        complete = s.right_topology == s.replicons == s.contigs and not s.misassemblies
        return Standing(s.errors, max(s.length - s.unaligned, 1), complete)

    def _are_both_haplotypes(self, assemblies: list[Genome]) -> bool:
        found = distinct(np.concatenate([kmers(contig) for a in assemblies for contig in a]))
        whole = len(assemblies) == 2 and all(map(self._has_every_replicon, assemblies))
        return whole and bool(among(self._hapmers, found).mean() >= MIN_HAPMER_RECALL)

    def _has_every_replicon(self, assembly: Genome) -> bool:
        lengths = np.sort([len(contig) for contig in assembly])
        true = np.sort([[len(replicon) for replicon in h] for h in self._haplotypes])
        if len(lengths) != true.shape[1]:
            return False
        low, high = true.min(0) * (1 - COMPLETE_WITHIN), true.max(0) * (1 + COMPLETE_WITHIN)
        return bool(np.all((low <= lengths) & (lengths <= high)))


def kmers(replicon: Replicon) -> Array:
    """The lesser of each k-mer and its reverse complement, across a circle's join too."""
    bases = replicon.stretch(0, len(replicon) + (K - 1) * replicon.circular)
    return np.minimum(_words(bases), _words(reverse_complement(bases))[::-1])


def _words(bases: Array) -> Array:
    """21-mers, as seven triplets each."""
    triplets = bases[:-2] << 4 | bases[1:-1] << 2 | bases[2:]
    words = np.zeros(max(len(bases) - K + 1, 0), np.int64)
    for place in range(0, K, 3):
        words <<= 6
        words |= triplets[place : place + len(words)]
    return words


def distinct(words: Array) -> Array:
    words = np.sort(words)
    return words[np.diff(words, prepend=-1) != 0]


def among(words: Array, ordered: Array) -> Array:
    return ordered[np.searchsorted(ordered, words).clip(max=len(ordered) - 1)] == words

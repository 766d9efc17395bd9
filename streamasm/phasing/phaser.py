"""Phase the reads of the collapsed contigs, and polish a copy of those from each haplotype's."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from streamasm.arrays import Saved, nest, part_of
from streamasm.consensus.polisher import Polisher
from streamasm.layout.draft import Draft
from streamasm.phasing import thresholds as limit
from streamasm.phasing.conflicts import ConflictGraph
from streamasm.phasing.fragments import SnpMatrix
from streamasm.phasing.pair_links import joined_by_pairs
from streamasm.phasing.ploidy import are_spread, callable_bases, is_diploid
from streamasm.phasing.read_pairs import ReadPairs
from streamasm.phasing.refine import Phase, refine
from streamasm.phasing.removal import colour_fragments
from streamasm.phasing.short_reads import ShortReads
from streamasm.phasing.trio.family import Family, Inheritance
from streamasm.phasing.variants import Variant, VariantFinder
from streamasm.reads.store import ReadStore
from streamasm.sequence import Array, n50
from streamasm.settings import Ploidy
from streamasm.structure.assembly import Assembly
from streamasm.structure.follow import follow_layout
from streamasm.summary import PhasingSummary

BLOCK = np.dtype(
    [("contig", np.int32), ("start", np.int64), ("end", np.int64), ("phase_set", np.int32)]
)


@dataclass(frozen=True)
class Haplotypes:
    assemblies: tuple[Assembly, Assembly]
    variants: tuple[set[Variant], set[Variant]]  # against the collapsed contigs
    haplotags: Array  # by stored read: 1 for haplotype 1, -1 for haplotype 2, 0 for either
    read_blocks: Array  # by stored read: its phase set, or -1
    blocks: Array  # on the collapsed contigs, in order
    summary: PhasingSummary
    inheritance: Inheritance | None = None


class Phaser:
    def __init__(
        self, collapsed: Polisher, store: ReadStore, ploidy: Ploidy, new: Callable[[], Polisher]
    ) -> None:
        self._collapsed, self._store, self._ploidy, self._new = collapsed, store, ploidy, new
        collapsed.find_snps = ploidy != 1
        self._conflicts = ConflictGraph()
        self._pairs = ReadPairs()
        self.short_reads = ShortReads(self._pairs)
        self.family = Family(collapsed, collapsed.mapped.workers, new)
        self.polishers: list[Polisher] = []  # one a haplotype; none while the sample seems haploid
        self._variants = VariantFinder(), VariantFinder()
        self._haplotags = np.zeros(0, np.int8)

    def add(self) -> None:
        """Bring SNP columns and the conflict graph up to date with newly mapped reads."""
        if self.polishers:
            self._collapsed.observe()
            if not self.family.reads:  # in a family, each person has a graph of their own
                self._conflicts.update(self._collapsed.snps, self._collapsed.mapped.workers)

    def run_round(
        self, assembly: Assembly, final: bool, is_tiled: bool = False
    ) -> Haplotypes | None:
        """Phase the reads and polish both haplotypes. None for a haploid sample.

        Tiled amplicons are taken for one, since no read links two tiles.
        """
        inheritance = None
        if self.family.reads and self._ploidy != 1:
            inheritance = self.family.phase(assembly, self.short_reads.kmers, final)
        phase = inheritance.phase if inheritance else self._phase(is_tiled)
        if phase is None:
            self.polishers = []
            return None
        haplotags, read_blocks = phase.reads(len(self._store))
        if not inheritance or inheritance.warnings:
            haplotags = haplotags * self._steadying_flips(haplotags, read_blocks)[read_blocks]
        self._haplotags = haplotags
        self.polishers = self.polishers or [self._new(), self._new()]
        drafts = [Draft(contig.bases, contig.circular) for contig in assembly.contigs]

        def prepare(number: int) -> None:
            reads = np.flatnonzero((haplotags != 2 * number - 1) & (self._store.people == 0))
            self.polishers[number].mapped.use_reads(
                np.union1d(reads, inheritance.borrowed[number]) if inheritance else reads
            )
            follow_layout(self.polishers[number].mapped, drafts)
            self.polishers[number].mapped.forget_index()

        workers = self._collapsed.mapped.workers
        workers.map(prepare, [0, 1])
        for polisher in self.polishers:  # in turn, since both teach the one error model
            polisher.polish(final)
        one, two = (Assembly.of(polisher.mapped) for polisher in self.polishers)
        blocks = _block_spans(phase)
        summary = self._summary(phase, blocks, assembly.depth)

        def variants_of(number: int) -> set[Variant]:
            own, shown = self.polishers[number].mapped, (one, two)[number]
            return self._variants[number].find(own, shown, self._collapsed.mapped)

        first, second = variants_of(0), variants_of(1)
        return Haplotypes(
            (one, two), (first, second), self._haplotags, read_blocks, blocks, summary, inheritance
        )

    def _phase(self, is_tiled: bool) -> Phase | None:
        if self._ploidy == 1 or (is_tiled and self._ploidy != 2):
            return None
        matrix = SnpMatrix.of(self._collapsed, self._collapsed.snps)
        leniency = limit.PLOIDY_HYSTERESIS if self.polishers else 1.0
        forced = self._ploidy == 2
        candidates = matrix.sites[matrix.observed]
        if not forced and not are_spread(self._collapsed.mapped, candidates, leniency):
            return None
        self._conflicts.update(self._collapsed.snps, self._collapsed.mapped.workers)
        phase = refine(matrix, colour_fragments(matrix, self._conflicts.edges()))
        if not forced and not is_diploid(self._collapsed.mapped, phase, leniency):
            return None
        return joined_by_pairs(phase, self._collapsed, self._pairs)

    def _steadying_flips(self, haplotags: Array, read_blocks: Array) -> Array:
        """By block, and one more for no block: the sign that keeps most reads where they were."""
        known = np.flatnonzero(read_blocks[: len(self._haplotags)] >= 0)
        votes = haplotags[known] * self._haplotags[known]
        kept = np.bincount(read_blocks[known], votes, read_blocks.max(initial=0) + 2)
        return np.where(kept < 0, -1, 1).astype(np.int8)

    def _summary(self, phase: Phase, blocks: Array, depth: float) -> PhasingSummary:
        sites = int(np.count_nonzero(phase.signs))
        one, two = (
            int(self._store.lengths[self._haplotags == haplotag].sum()) for haplotag in (1, -1)
        )
        share = (one + 1) / (one + two + 2)
        return PhasingSummary(
            heterozygosity=sites / max(callable_bases(self._collapsed.mapped), 1),
            sites=sites,
            share_phased=int(np.count_nonzero(self._haplotags))
            / max(int(np.sum(self._store.people == 0)), 1),
            haplotype_depths=(depth * share, depth * (1 - share)),
            block_n50=n50(blocks["end"] - blocks["start"]),
        )

    @property
    def memory_bytes(self) -> int:
        parts = self.short_reads, self._pairs, self.family
        return sum(p.memory_bytes for p in parts) + sum(p.memory_bytes for p in self.polishers)

    def save(self) -> Saved:
        saved = {f"haplotype{i}": polisher.save() for i, polisher in enumerate(self.polishers, 1)}
        return nest(
            family=self.family.save(),
            short_reads=self.short_reads.save(),
            pairs=self._pairs.save(),
            **saved,
        ) | {"sides": self._haplotags}

    def restore(self, saved: Saved) -> None:
        self._haplotags = saved["sides"]
        self.family.restore(part_of(saved, "family"))
        self._pairs.restore(part_of(saved, "pairs"))
        self.short_reads.restore(part_of(saved, "short_reads"))
        for name in "haplotype1", "haplotype2":
            if part := part_of(saved, name):
                self.polishers.append(self._new())
                self.polishers[-1].restore(part)


def _block_spans(phase: Phase) -> Array:
    sites, numbers = phase.matrix.sites[phase.signs != 0], phase.blocks[phase.signs != 0]
    firsts = np.flatnonzero(np.diff(numbers, prepend=-1))
    lasts = np.flatnonzero(np.diff(numbers, append=-1))
    blocks = np.zeros(len(firsts), BLOCK)
    blocks["contig"], blocks["start"] = sites["contig"][firsts], sites["start"][firsts]
    blocks["end"] = sites["start"][lasts] + 1
    blocks["phase_set"] = np.arange(len(blocks))
    return blocks

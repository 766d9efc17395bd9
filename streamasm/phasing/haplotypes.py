"""Make each haplotype: a copy of the collapsed contigs, mended and polished from its own reads."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from streamasm.arrays import Saved, nest, part_of
from streamasm.consensus.polisher import Polisher
from streamasm.heap import LARGE_GENOME
from streamasm.layout.draft import Draft
from streamasm.mapping.mapped_contigs import MappedContigs
from streamasm.phasing.detours.departures import Departure
from streamasm.phasing.detours.exchange import better_in_other
from streamasm.phasing.detours.routes import take_detours
from streamasm.phasing.ploidy import callable_bases
from streamasm.phasing.refine import Phase
from streamasm.phasing.split_reads import linked_blocks
from streamasm.phasing.trio.family import Inheritance
from streamasm.phasing.variants import Variant, VariantFinder
from streamasm.sequence import Array, Integers, n50
from streamasm.structure.assembly import Assembly
from streamasm.structure.disputes import Dispute
from streamasm.structure.follow import follow_layout
from streamasm.summary import PhasingSummary
from streamasm.tally import tally

BLOCK = np.dtype(
    [("contig", np.int32), ("start", np.int64), ("end", np.int64), ("phase_set", np.int32)]
)


@dataclass(frozen=True)
class Haplotypes:
    assemblies: tuple[Assembly, Assembly]
    variants: tuple[set[Variant], set[Variant]]  # against the collapsed contigs
    haplotags: Integers  # by stored read: 1 for haplotype 1, -1 for haplotype 2, 0 for either
    read_blocks: Integers  # by stored read: its phase set, or -1
    blocks: Array  # on the collapsed contigs, in order
    summary: PhasingSummary
    inheritance: Inheritance | None = None
    disputes: Sequence[Dispute] = ()  # where a haplotype's own reads leave it


class HaplotypeBuilder:
    def __init__(self, collapsed: MappedContigs, new: Callable[[], Polisher]) -> None:
        self._collapsed, self._store, self._new = collapsed, collapsed.store, new
        self.polishers: list[Polisher] = []  # one a haplotype; none while the sample seems haploid
        self._finders = VariantFinder(), VariantFinder()
        self._haplotags = np.zeros(0, np.int8)

    def clear(self) -> None:
        self.polishers = []

    def build(
        self, assembly: Assembly, phase: Phase, final: bool, inheritance: Inheritance | None = None
    ) -> Haplotypes:
        """Bring both haplotypes up to date with the collapsed assembly and its phase."""
        haplotags, read_blocks = phase.reads(len(self._store))
        if not inheritance or inheritance.warnings:
            groups, signs = linked_blocks(phase)
            haplotags *= signs[read_blocks]
            haplotags *= self._steadying_flips(haplotags, groups[read_blocks])
        self._haplotags = haplotags
        self.polishers = self.polishers or [self._new(), self._new()]
        drafts = [Draft(contig.bases, contig.circular) for contig in assembly.contigs]
        departures: dict[int, list[Departure]] = {}

        def fit_to_reads(number: int, drafts: list[Draft] | None = None) -> bool:
            """Whether the haplotype has had to take a detour."""
            reads = np.flatnonzero((haplotags != 2 * number - 1) & (self._store.people == 0))
            mapped = self.polishers[number].mapped
            mapped.use_reads(
                np.union1d(reads, inheritance.borrowed[number]) if inheritance else reads
            )
            if drafts is not None:
                follow_layout(mapped, drafts)
            before, departures[number] = mapped.contigs, take_detours(mapped)
            mapped.put_index_away()  # new reads are mapped only to the collapsed contigs
            return mapped.contigs is not before

        has_detours = any(self._for_both(partial(fit_to_reads, drafts=drafts)))
        self._polish(final)
        if has_detours and self._exchange_reads(haplotags, read_blocks):
            self._for_both(fit_to_reads)
            self._polish(final)
        one, two = (Assembly.of(polisher.mapped) for polisher in self.polishers)
        first, second = (
            finder.find(polisher.mapped, shown, self._collapsed)
            for finder, polisher, shown in zip(
                self._finders, self.polishers, (one, two), strict=True
            )
        )
        blocks = _block_spans(phase)
        summary = self._summary(phase, blocks, assembly.depth)
        disputes = [
            Dispute(f"{contig.name} of haplotype {number + 1}", departure.at)
            for number, shown in enumerate((one, two))
            for contig in shown.contigs
            for departure in departures[number]
            if departure.contig == contig.number
        ]
        return Haplotypes(
            (one, two),
            (first, second),
            haplotags,
            read_blocks,
            blocks,
            summary,
            inheritance,
            disputes,
        )

    def _for_both(self, job: Callable[[int], bool]) -> list[bool]:
        """Side by side, unless each one's index and copies of the genome would take much memory."""
        if self._collapsed.contigs.bases >= LARGE_GENOME:
            return [job(0), job(1)]
        return self._collapsed.workers.map(job, [0, 1])

    def _polish(self, final: bool) -> None:
        for polisher in self.polishers:  # in turn, since both teach the one error model
            polisher.polish(final)

    def _exchange_reads(self, haplotags: Integers, read_blocks: Integers) -> bool:
        """Give reads to the haplotype that they fit better, in place. Returns whether any moved."""
        one, two = (polisher.mapped for polisher in self.polishers)
        both = []
        for own, other, haplotag in (one, two, 1), (two, one, -1):
            both.append(better_in_other(own, other, haplotags == haplotag, read_blocks))
            other.put_index_away()
        for reads, phase_sets in both:
            haplotags[reads] *= -1
            read_blocks[reads] = phase_sets
        return bool(tally("reads given to the other haplotype", sum(len(m.reads) for m in both)))

    def _steadying_flips(self, haplotags: Integers, groups: Integers) -> Integers:
        """By read: the sign that keeps most reads of its group of blocks where they were."""
        known = len(self._haplotags)
        votes = haplotags[:known] * self._haplotags
        kept = np.bincount(groups[:known], votes, groups.max(initial=0) + 1)
        return np.where(kept < 0, -1, 1).astype(np.int8)[groups]

    def _summary(self, phase: Phase, blocks: Array, depth: float) -> PhasingSummary:
        sites = int(np.count_nonzero(phase.signs))
        one, two = (
            int(self._store.lengths[self._haplotags == haplotag].sum()) for haplotag in (1, -1)
        )
        share = (one + 1) / (one + two + 2)
        return PhasingSummary(
            heterozygosity=sites / max(callable_bases(self._collapsed), 1),
            sites=sites,
            share_phased=int(np.count_nonzero(self._haplotags))
            / max(int(np.sum(self._store.people == 0)), 1),
            haplotype_depths=(depth * share, depth * (1 - share)),
            block_n50=n50(blocks["end"] - blocks["start"]),
        )

    @property
    def memory_bytes(self) -> int:
        return sum(polisher.memory_bytes for polisher in self.polishers)

    def save(self) -> Saved:
        saved = {f"haplotype{i}": polisher.save() for i, polisher in enumerate(self.polishers, 1)}
        return nest(**saved) | {"sides": self._haplotags}

    def restore(self, saved: Saved) -> None:
        self._haplotags = saved["sides"]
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

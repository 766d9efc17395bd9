"""The parents' reads, and what they add to the child's phasing.

Their long reads are assembled together with the child's, so that the contigs and their bubbles
are the family's. Their short reads give only genotypes.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from streamasm.arrays import Saved, nest, part_of, weighted_median
from streamasm.consensus.polisher import Polisher
from streamasm.layout.draft import Draft
from streamasm.overlap.kmer_counts import KmerCounts
from streamasm.phasing.refine import Phase
from streamasm.phasing.short_reads import ShortReads
from streamasm.phasing.thresholds import LONGEST_SHORT_READ
from streamasm.phasing.trio import thresholds as limit
from streamasm.phasing.trio.bubbles import thread_reads
from streamasm.phasing.trio.pedigree import CHILD, FATHER, MOTHER, Crossover, Pedigree
from streamasm.phasing.trio.people import person_of
from streamasm.reads.batch import ReadBatch
from streamasm.reads.totals import ReadTotals
from streamasm.sequence import Integers
from streamasm.structure.assembly import Assembly
from streamasm.structure.follow import follow_layout
from streamasm.structure.thresholds import STRAY_SHARE
from streamasm.workers import Workers

PARENTS = {"mother": MOTHER, "father": FATHER}


@dataclass(frozen=True)
class Inheritance:
    phase: Phase  # the child's
    borrowed: tuple[Integers, Integers]  # the parents' reads that may polish each haplotype
    crossovers: list[Crossover]
    warnings: tuple[str, ...] = ()
    parents: dict[str, list[Assembly]] = field(default_factory=dict)  # in the last round only


class Family:
    def __init__(self, collapsed: Polisher, workers: Workers, new: Callable[[], Polisher]) -> None:
        self._collapsed, self._workers, self._new = collapsed, workers, new
        self._long = {name: ReadTotals() for name in PARENTS}
        self._short = {name: ShortReads() for name in PARENTS}

    @property
    def reads(self) -> int:
        return sum(self._long[name].reads + self._short[name].totals.reads for name in PARENTS)

    @property
    def has_long_reads(self) -> bool:
        return any(totals.reads for totals in self._long.values())

    @property
    def memory_bytes(self) -> int:
        return sum(short.memory_bytes for short in self._short.values())

    def admit(self, batch: ReadBatch, parent: str) -> ReadBatch:
        """Count short reads' k-mers; return the long reads that are new, to be assembled.

        They lose their names, which only the child's reads need.
        """
        if batch.sequences.lengths.max(initial=0) <= LONGEST_SHORT_READ:
            self._short[parent].add(batch)
            return batch.take([])
        fresh = self._long[parent].admit(batch)
        self._collapsed.find_snps = False  # `thread_reads` finds them, person by person
        return replace(fresh, names=[""] * len(fresh))

    def of_the_child(self, assembly: Assembly) -> Assembly:
        """The assembly with the child's depths, less the contigs that only a parent has."""
        if not self.has_long_reads:
            return assembly
        depths = self._collapsed.mapped.contig_depths(CHILD)[[c.number for c in assembly.contigs]]
        least = STRAY_SHARE * weighted_median(depths, assembly.lengths)
        contigs = zip(assembly.contigs, depths.tolist(), strict=True)
        return Assembly([replace(c, depth=depth) for c, depth in contigs if depth > least])

    def phase(self, assembly: Assembly, child_kmers: KmerCounts, final: bool) -> Inheritance:
        if self.has_long_reads:
            thread_reads(self._collapsed, self._workers)
        kmers = [child_kmers, *(self._short[name].kmers for name in PARENTS)]
        people = [person_of(self._collapsed, who, counts) for who, counts in enumerate(kmers)]
        pedigree, none = Pedigree(people, self._workers), np.zeros(0, np.int64)
        if pedigree.misfit_share > limit.MISFIT_SHARE:
            warning = (
                f"The parents do not fit the child: {pedigree.misfit_share:.0%} of its "
                "heterozygous sites have alleles that they cannot have given. Check for swapped "
                "samples. The child is phased without them, so haplotype 1 is not the maternal one."
            )
            return Inheritance(people[CHILD].phase, (none, none), [], (warning,))
        mother, father = (
            self._reads_of(who, pedigree.parent(who, True), 1) for who in (MOTHER, FATHER)
        )
        thin = assembly.depth < 2 * limit.BORROWING_DEPTH
        parents = {
            name: [
                self._haplotype(assembly, self._reads_of(who, pedigree.parent(who), s))
                for s in (1, -1)
            ]
            for name, who in PARENTS.items()
            if final and self._long[name].reads
        }
        borrowed = (mother, father) if thin else (none, none)
        return Inheritance(pedigree.child(), borrowed, pedigree.crossovers(), (), parents)

    def _reads_of(self, who: int, phase: Phase, haplotag: int) -> Integers:
        """A person's reads of one haplotype, and those that could be of either."""
        people = self._collapsed.mapped.store.people
        return np.flatnonzero((people == who) & (phase.reads(len(people))[0] != -haplotag))

    def _haplotype(self, assembly: Assembly, reads: Integers) -> Assembly:
        polisher = self._new()
        polisher.mapped.use_reads(reads)
        follow_layout(
            polisher.mapped, [Draft(contig.bases, contig.circular) for contig in assembly.contigs]
        )
        polisher.polish(final=False)
        return Assembly.of(polisher.mapped)

    def save(self) -> Saved:
        saved = {f"{name}_long": totals.save() for name, totals in self._long.items()}
        return nest(**saved, **{f"{name}_short": self._short[name].save() for name in PARENTS})

    def restore(self, saved: Saved) -> None:
        for name in PARENTS:
            self._long[name].restore(part_of(saved, f"{name}_long"))
            self._short[name].restore(part_of(saved, f"{name}_short"))
        self._collapsed.find_snps &= not self.has_long_reads

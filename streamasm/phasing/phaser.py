"""Phase a sample's reads at the SNP columns of its collapsed contigs, if it has two haplotypes."""

from streamasm.arrays import Saved, nest, part_of
from streamasm.consensus.polisher import Polisher
from streamasm.phasing import thresholds as limit
from streamasm.phasing.conflicts import ConflictGraph
from streamasm.phasing.fragments import SnpMatrix
from streamasm.phasing.pair_links import joined_by_pairs
from streamasm.phasing.ploidy import are_spread, is_diploid
from streamasm.phasing.read_pairs import ReadPairs
from streamasm.phasing.refine import Phase, refine
from streamasm.phasing.removal import colour_fragments
from streamasm.phasing.short_reads import ShortReads
from streamasm.settings import Ploidy


class Phaser:
    def __init__(self, collapsed: Polisher, ploidy: Ploidy) -> None:
        self._collapsed, self._ploidy = collapsed, ploidy
        collapsed.find_snps = ploidy != 1
        self._conflicts = ConflictGraph()
        self._pairs = ReadPairs()
        self.short_reads = ShortReads(self._pairs)

    def link_new_reads(self) -> None:
        """Bring the conflict graph up to date with the SNP columns."""
        self._conflicts.update(self._collapsed.snps, self._collapsed.mapped.workers)

    def phase(self, was_diploid: bool, is_tiled: bool) -> Phase | None:
        """The sites' phase, or None if the sample is haploid.

        Tiled amplicons are taken for haploid, since no read links two tiles.
        """
        forced, mapped = self._ploidy == 2, self._collapsed.mapped
        if self._ploidy == 1 or (is_tiled and not forced):
            return None
        matrix = SnpMatrix.of(self._collapsed, self._collapsed.snps)
        leniency = limit.PLOIDY_HYSTERESIS if was_diploid else 1.0
        if not (forced or are_spread(mapped, matrix.sites[matrix.observed], leniency)):
            return None
        self.link_new_reads()
        phase = refine(matrix, colour_fragments(matrix, self._conflicts.edges()))
        if not (forced or is_diploid(mapped, phase, leniency)):
            return None
        return joined_by_pairs(phase, self._collapsed, self._pairs)

    @property
    def memory_bytes(self) -> int:
        return self.short_reads.memory_bytes + self._pairs.memory_bytes

    def save(self) -> Saved:
        return nest(short_reads=self.short_reads.save(), pairs=self._pairs.save())

    def restore(self, saved: Saved) -> None:
        self._pairs.restore(part_of(saved, "pairs"))
        self.short_reads.restore(part_of(saved, "short_reads"))

"""An assembly with its doubts, and the confidence in each base that follows from them."""

from dataclasses import dataclass

import numpy as np

from streamasm.arrays import ranges
from streamasm.consensus import thresholds as limit
from streamasm.consensus.doubts import FEW_READS, in_order
from streamasm.consensus.polisher import Polisher
from streamasm.sequence import Array, Records
from streamasm.structure.assembly import Assembly, Contig


@dataclass(frozen=True)
class Consensus:
    assembly: Assembly
    doubts: list[Array]  # by contig, in order

    @classmethod
    def of(cls, assembly: Assembly, polisher: Polisher) -> "Consensus":
        regions, by_contig = polisher.mapped.regions, dict[int, list[Array]]()
        places = zip(regions["contig"].tolist(), regions["start"].tolist(), strict=True)
        for (contig, start), own in zip(places, polisher.doubts, strict=True):
            if len(own):
                moved = in_order([own])
                moved["start"] += start
                moved["end"] += start
                by_contig.setdefault(contig, []).append(moved)
        doubts = [in_order(by_contig.get(contig.number, [])) for contig in assembly.contigs]
        for contig, own in zip(assembly.contigs, doubts, strict=True):
            own["start"] = own["start"].clip(max=len(contig.bases) - 1)
            own["end"] = own["end"].clip(max=len(contig.bases))
        return cls(assembly, doubts)

    def shared_errors(self, polisher: Polisher, deep: float) -> float:
        """The errors expected where the reads are this deep and still leave doubt."""
        mapped, total = polisher.mapped, 0.0
        for contig, doubts in zip(self.assembly.contigs, self.doubts, strict=True):
            first, last = mapped.contigs.bin_offsets[contig.number : contig.number + 2]
            bins = doubts["start"].astype(np.int64) * (last - first) // len(contig.bases)
            is_shared = (mapped.depths[first + bins] >= deep) & (doubts["reason"] != FEW_READS)
            total += float(doubts["errors"][is_shared].sum())
        return total


def unplaced_errors(contig: Contig, doubts: Records) -> float:
    """The errors that are expected outside the doubts, and so may lie anywhere."""
    return max(contig.errors - float(doubts["errors"].sum(dtype=np.float64)), 0.0)


def qualities(contig: Contig, doubts: Records) -> Array:
    """Phred scores. Each base of a doubtful site has the site's; a thin stretch shares its own."""
    anywhere = unplaced_errors(contig, doubts) / len(contig.bases) + limit.UNSEEN_ERRORS
    scores = np.full(len(contig.bases), _phred(np.array(anywhere)), np.uint8)
    lengths = doubts["end"] - doubts["start"]
    chances = doubts["errors"] / np.where(doubts["reason"] == FEW_READS, lengths, 1)
    own = np.repeat(_phred(chances + anywhere), lengths)
    np.minimum.at(scores, ranges(doubts["start"], lengths), own)
    return scores


def _phred(chances: Array) -> Array:
    return (-10 * np.log10(chances.clip(max=0.75))).round().astype(np.uint8)

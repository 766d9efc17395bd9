"""The contigs that are shown to the user: named, longest first, with depths and expected errors."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from streamasm.arrays import weighted_median
from streamasm.contigs.contigs import Contigs
from streamasm.contigs.thresholds import REGION_BASES
from streamasm.layout.control_strand import is_control_strand
from streamasm.layout.organisms import Organism, find_organisms
from streamasm.mapping.mapped_contigs import MappedContigs
from streamasm.sequence import Array, Bases, Integers
from streamasm.structure import thresholds as limit
from streamasm.structure.foreign import are_foreign_repeats


@dataclass(frozen=True)
class Contig:
    number: int  # among the mapped contigs
    name: str
    bases: Bases
    circular: bool
    depth: float
    errors: float


@dataclass(frozen=True)
class Assembly:
    contigs: list[Contig]
    controls: tuple[int, ...] = ()  # the mapped contigs that are the kit's control strand
    foreign: tuple[int, ...] = ()  # and those that are of a hybrid's other strain

    @classmethod
    def of(cls, mapped: MappedContigs, foreign: tuple[int, ...] = ()) -> "Assembly":
        """Contigs that few reads choose are left out: they are strays. So are those whose reads
        do not agree: junk reads resemble each other only by chance. And so are the
        repeats of a host.
        """
        contigs, regions = mapped.contigs, mapped.regions
        depths = mapped.contig_depths()
        errors = np.bincount(regions["contig"], regions["errors"], len(contigs))
        organisms = find_organisms([contigs[c] for c in range(len(contigs))], depths).organisms
        typical = organisms[-1].depth if organisms else weighted_median(depths, contigs.lengths)
        share = np.where(_plasmid_like(contigs), limit.STRAY_CIRCLE_SHARE, limit.STRAY_SHARE)
        shown = depths >= np.maximum(limit.MIN_SHOWN_DEPTH, share * typical)
        sizes = regions["end"] - regions["start"]
        usual = weighted_median(regions["disagreement"], sizes)
        disagreement = np.bincount(regions["contig"], regions["disagreement"] * sizes, len(contigs))
        shown &= disagreement / contigs.lengths <= usual + limit.JUNK_DISAGREEMENT
        shown &= ~are_foreign_repeats(mapped, typical)
        controls = [
            c for c in range(len(contigs)) if is_control_strand(contigs[c], contigs.circular[c])
        ]
        shown[[*controls, *foreign]] = False
        order = [c for c in np.argsort(-contigs.lengths, kind="stable").tolist() if shown[c]]
        return cls(
            [
                Contig(
                    c,
                    f"contig_{rank}",
                    contigs[c],
                    bool(contigs.circular[c]),
                    float(depths[c]),
                    float(errors[c]),
                )
                for rank, c in enumerate(order, 1)
            ],
            tuple(controls),
            foreign,
        )

    @property
    def numbers(self) -> list[int]:
        """The contigs that account for reads: those shown, and those known to be others'."""
        return [*(contig.number for contig in self.contigs), *self.controls, *self.foreign]

    @property
    def lengths(self) -> Integers:
        return np.array([len(contig.bases) for contig in self.contigs], np.int64)

    @property
    def length(self) -> int:
        return int(self.lengths.sum())

    @property
    def depth(self) -> float:
        """The depth of the chromosomes: plasmids are too short to move it."""
        return weighted_median(np.array([contig.depth for contig in self.contigs]), self.lengths)

    @cached_property
    def organisms(self) -> list[Organism]:
        """Deepest first. There are several in a mixture, and none if the contigs are few."""
        depths = np.array([contig.depth for contig in self.contigs])
        return find_organisms([contig.bases for contig in self.contigs], depths).organisms

    @property
    def read_bases(self) -> float:
        return sum(contig.depth * len(contig.bases) for contig in self.contigs)

    @property
    def errors(self) -> float:
        return sum(contig.errors for contig in self.contigs)


def _plasmid_like(contigs: Contigs) -> Array:
    circles = contigs.circular.copy()
    for contig in np.flatnonzero(circles).tolist():
        counts = np.sort(np.bincount(contigs[contig][:REGION_BASES], minlength=4))
        circles[contig] = counts[2:].sum() < limit.TWO_BASE_SHARE * counts.sum()
    return circles

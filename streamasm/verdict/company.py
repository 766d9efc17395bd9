"""Who else is in the sample: further species, or a thin background such as a host's DNA."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from streamasm.layout.organisms import Organism
from streamasm.layout.thresholds import ASSEMBLABLE_DEPTH, ORGANISM_DEPTH_RATIO
from streamasm.overlap.census import Census
from streamasm.overlap.thresholds import MIN_LONE_READ, MIN_RECAPTURES
from streamasm.sequence import Array
from streamasm.structure.prophages import Prophage
from streamasm.verdict import thresholds as limit
from streamasm.verdict.wording import bases


@dataclass(frozen=True)
class Background:
    """The reads that fit no contig, where the contigs are deep and those reads are many."""

    share: float  # of all bases
    genome: Organism | None  # None while too few of them overlap to tell

    @property
    def description(self) -> str:
        share = f"{self.share:.0%} of the bases are other DNA"
        if self.genome is None:
            return f"{share}, of a genome too large and thin to measure yet"
        depth = f"{self.genome.depth:.{int(self.genome.depth < 10)}f}x"
        return f"{share}: about {bases(self.genome.size)} at {depth}"


def find_background(
    assembled: Organism, unmapped: Array, total: int, census: Census, meant: bool
) -> Background | None:
    """The other DNA beside the assembled organism, if there is much.

    `unmapped` has the length of each stored read that fits no contig, and 0 for the others.

    Unless the user has said that the assembled organism is `meant`, reads that are about as deep
    are simply the rest of it.
    """
    reads, spare = np.count_nonzero(unmapped >= MIN_LONE_READ), int(unmapped.sum())
    if assembled.depth < ASSEMBLABLE_DEPTH or spare < limit.MIN_BACKGROUND_SHARE * total:
        return None
    size = census.genome_size(unmapped)
    if size is None:
        # Reads of any real genome would have met by now, so these are noise.
        is_noise = reads * spare / 2 / limit.LARGEST_GENOME >= MIN_RECAPTURES
        return None if is_noise else Background(spare / total, None)
    genome = Organism(size, spare / size)
    is_thin = genome.depth * ORGANISM_DEPTH_RATIO < assembled.depth
    return Background(spare / total, genome) if is_thin or meant else None


def may_hide_a_genome(unmapped: Array, total: int, census: Census) -> bool:
    """Whether the reads that fit no contig may be a chromosome's, behind a deep phage or plasmid.

    They are if they overlap one another, and may be until a bacterium's would have.
    """
    reads, spare = np.count_nonzero(unmapped >= MIN_LONE_READ), int(unmapped.sum())
    by_chance = (
        limit.HIDDEN_DEVIATIONS / np.sqrt(reads) if 0 < reads < limit.FEW_HIDDEN_READS else 0
    )
    if not reads or spare * (1 + by_chance) < limit.MIN_HIDDEN_SHARE * total:
        return False
    too_few_to_tell = reads * spare / 2 / limit.LARGEST_BACTERIUM < 2 * limit.MIN_HIDDEN_READS
    return bool(too_few_to_tell or census.reads_that_met(unmapped) >= limit.MIN_HIDDEN_READS)


def describe_mixture(organisms: Sequence[Organism]) -> list[str]:
    """One sentence, or none unless two of them are deep enough for their contigs to tell."""
    deep = [each for each in organisms if each.depth >= ASSEMBLABLE_DEPTH]
    if len(deep) < 2:
        return []
    parts = [f"{bases(each.size)} at {each.depth:.0f}x" for each in deep]
    named = parts[: limit.NAMED_ORGANISMS]
    rest = f"{len(parts) - len(named)} more" if len(parts) > len(named) else named.pop()
    return [f"The sample is a mixture of {len(parts)} organisms: {', '.join(named)} and {rest}."]


def describe_prophage(contig: str, prophage: Prophage) -> str:
    return (
        f"Bases {prophage.start + 1:,} to {prophage.end:,} of {contig} also occur as a circle, in "
        f"about {prophage.copies:.0f} copies. That is taken for an induced prophage and written "
        "once; a tandem repeat with a unit longer than the reads would look the same."
    )

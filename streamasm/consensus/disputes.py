"""Places at which most reads leave a contig, so that its structure there cannot be believed."""

from typing import NamedTuple

import numpy as np

from streamasm.consensus import thresholds as limit
from streamasm.consensus.assembly import Assembly
from streamasm.consensus.contigs import read_beyond, run_across
from streamasm.consensus.polisher import Polisher


class Dispute(NamedTuple):
    contig: str
    position: int


def find_disputes(assembly: Assembly, polisher: Polisher) -> list[Dispute]:
    rows = polisher.placements[~polisher.placements["ambiguous"]]
    going_on = read_beyond(rows, polisher.store.lengths) > limit.MAX_UNPLACED
    disputes, ample = [], limit.UNDISPUTED_SHARE * polisher.usual_depth
    for contig in assembly.contigs:
        here = rows["contig"] == contig.number
        own = rows[here]
        for side, parts in zip(("start", "end"), going_on, strict=True):
            places = np.sort(rows[side][here & parts])
            margin = 0 if contig.circular else limit.REPEAT_END
            margin = max(margin, limit.MAX_UNPLACED)
            places = places[(places > margin) & (places < len(contig.bases) - margin)]
            for near in np.split(places, np.flatnonzero(np.diff(places) > limit.JUMP_SLACK) + 1):
                if len(near) >= limit.MIN_DISPUTING_READS:
                    place = int(near[len(near) // 2])
                    leaving = np.count_nonzero(abs(near - place) <= limit.JUMP_SLACK)
                    if run_across(own, place, place).sum() < min(leaving, ample):
                        disputes.append(Dispute(contig.name, place))
    return disputes

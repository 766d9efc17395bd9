"""Keep the layout from running round a hairpin end and back along the other strand."""

import numpy as np

from streamasm.layout import thresholds as limit
from streamasm.overlap.geometry import spans
from streamasm.sequence import Array, Records


def without_turns(chains: Records) -> Array:
    """Drop the short chains that lie within a longer one of the same reads, the other way round.

    Two reads that both go a little past a hairpin's turn seem to overlap head to head.
    """
    pairs = chains["query"].astype(np.int64) << 32 | chains["target"]
    order = np.lexsort((-spans(chains), pairs))
    longest = chains[order[np.searchsorted(pairs[order], pairs)]]
    turns = (chains["reverse"] != longest["reverse"]) & (spans(chains) <= limit.MAX_TURN)
    for side in "query", "target":
        turns &= chains[f"{side}_start"] >= longest[f"{side}_start"] - limit.MAX_TURN
        turns &= chains[f"{side}_end"] <= longest[f"{side}_end"] + limit.MAX_TURN
    return chains.compress(~turns)

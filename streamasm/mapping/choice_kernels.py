"""Choose among a read's chains, and among the reads of a locus."""

import numpy as np

from streamasm.kernel import kernel
from streamasm.mapping import thresholds as limit
from streamasm.sequence import Array, Integers, Records

REJECTED, UNIQUE, AMBIGUOUS = range(3)


@kernel
def choose_chains(chains: Records, max_shared: int) -> Array:
    """For chains by query and then best first: which to keep, and which of those have a rival."""
    choice = np.zeros(len(chains), np.int8)
    kept = np.empty(len(chains), np.int64)
    count = 0
    for i in range(len(chains)):
        chain = chains[i]
        if i and chain["query"] != chains[i - 1]["query"]:
            count = 0
        span, shared = chain["query_end"] - chain["query_start"], 0
        for j in kept[:count]:
            better = chains[j]
            start = max(chain["query_start"], better["query_start"])
            common = max(0, min(chain["query_end"], better["query_end"]) - start)
            shared += common
            rivals = chain["score"] >= limit.AMBIGUOUS_SCORE * better["score"]
            if rivals and common >= limit.AMBIGUOUS_SCORE * span:
                choice[j] = AMBIGUOUS
        if shared == 0 or (shared <= max_shared and span - shared >= limit.MIN_NEW_PIECE):
            choice[i] = AMBIGUOUS if 2 * shared > span else UNIQUE
            kept[count] = i
            count += 1
    return choice


@kernel
def lowest_depths(depths: Array, firsts: Integers, lasts: Integers) -> Array:
    lowest = np.empty(len(firsts), np.int64)
    for i in range(len(firsts)):
        lowest[i] = depths[firsts[i]]
        for depth in depths[firsts[i] : lasts[i]]:
            lowest[i] = min(lowest[i], depth)
    return lowest


@kernel
def take_while_thin(bins: int, firsts: Integers, lasts: Integers, caps: Array) -> Array:
    """Take each stretch of bins in turn if the depth somewhere under it is still below its cap."""
    depths, taken = np.zeros(bins + 1, np.int64), np.zeros(len(firsts), np.bool_)
    for i in range(len(firsts)):
        under = depths[firsts[i] : max(lasts[i], firsts[i] + 1)]
        for depth in under:
            taken[i] |= depth < caps[i]
        for j in range(len(under)):
            under[j] += taken[i]
    return taken

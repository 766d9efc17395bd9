"""Read trimming points, chimeric joins and repeats off the pile-o-grams."""

import numpy as np

from streamasm.kernel import kernel, step
from streamasm.layout import thresholds as limit
from streamasm.overlap import thresholds as overlap
from streamasm.overlap.seed_kernels import is_junk
from streamasm.sequence import Array, Bases, Integers, Mask, Records

# A piece is a stretch of a backbone member that other reads support throughout.
PIECE = np.dtype(
    [
        ("member", np.int32),
        ("start", np.int32),
        ("length", np.int32),
        ("depth", np.int32),  # the median of its pile
        ("usual_depth", np.float64),  # of single-copy sequence in its organism
        ("neighbour_depth", np.float64),  # of the pieces that it matches, in whole or in part
        ("pile", np.int64),  # the member's
    ]
)


@kernel
def _quantile(pile: Array, share: float) -> int:
    """A quantile of a pile's bins that are above zero."""
    low, high, covered = 1, 1, 0
    for depth in pile:
        covered += depth > 0
        high = max(high, depth)
    while low < high:
        middle, below = (low + high) // 2, 0
        for depth in pile:
            below += (depth > 0) & (depth <= middle)
        low, high = (low, middle) if below >= share * covered else (middle + 1, high)
    return low


@step
def _is_rift(pile: Array, at: int) -> bool:
    """Whether a pile falls to next to nothing there, however many reads that is."""
    reach = limit.RIFT_REACH // overlap.PILE_BIN
    if not reach <= at < len(pile) - reach:
        return False
    return bool(limit.RIFT_RATIO * int(pile[at]) < min(pile[at - reach], pile[at + reach]))


@kernel
def supported_pieces(members: Array, alive: Mask, piles: Integers) -> Array:
    """Trim each living member to what its pile supports, and split it at every rift."""
    room = 0
    for m in range(len(members)):
        room += alive[m] * (members[m]["length"] // limit.MIN_PIECE + limit.MAX_SHORT_PIECES)
    pieces = np.empty(room, PIECE)
    used = 0
    for m in range(len(members)):
        if not alive[m]:
            continue
        origin, length = members[m]["pile"], members[m]["length"]
        pile = piles[origin : origin + length // overlap.PILE_BIN + 1]
        needed = min(1 + _quantile(pile, 0.25) // limit.SUPPORT_STEP, limit.MAX_SUPPORT)
        first, shortest = 0, min(limit.MIN_PIECE, length / limit.MAX_SHORT_PIECES)
        for i in range(len(pile)):  # the last bin is always empty
            if pile[i] >= needed and not _is_rift(pile, i):
                continue
            if (i - first) * overlap.PILE_BIN >= shortest:
                margin = overlap.PILE_MARGIN + overlap.PILE_BIN
                start = max(0, first * overlap.PILE_BIN - margin)
                piece = pieces[used]
                piece["member"], piece["pile"], piece["start"] = m, origin, start
                piece["length"] = min(length, i * overlap.PILE_BIN + margin) - start
                piece["depth"] = _quantile(pile[first:i], 0.5)
                used += 1
            first = i + 1
    return pieces[:used].copy()


@kernel
def _bins(piles: Integers, piece: Array, start: int, end: int) -> Array:
    """The pile under a stretch of a piece, without the sagging ends; never empty."""
    edge = min(limit.PILE_EDGE, piece["length"] // 2)
    start = min(max(start, edge), piece["length"] - edge)
    end = min(max(end, start), piece["length"] - edge)
    first = piece["pile"] + (piece["start"] + start) // overlap.PILE_BIN
    return piles[first : piece["pile"] + (piece["start"] + end) // overlap.PILE_BIN + 1]


@kernel
def thin_ends(piles: Integers, pieces: Records) -> Mask:
    """For each piece's start and end: whether the pile stays far below its highest there."""
    is_thin = np.zeros((len(pieces), 2), np.bool_)
    reach = (limit.MIN_JUNK_TAIL - limit.PILE_EDGE) // overlap.PILE_BIN
    for i in range(len(pieces)):
        pile = _bins(piles, pieces[i], 0, pieces[i]["length"])
        highest, at_start, at_end = 0, 0, 0
        for depth in pile:
            highest = max(highest, depth)
        for at in range(min(reach, len(pile))):
            at_start, at_end = max(at_start, pile[at]), max(at_end, pile[-1 - at])
        is_thin[i, 0] = limit.JUNK_TAIL_DROP * at_start < highest
        is_thin[i, 1] = limit.JUNK_TAIL_DROP * at_end < highest
    return is_thin


@kernel
def junk_reach(bases: Bases, at_end: bool) -> int:
    """How much of a sequence's start, or end, is simple repeats."""
    window, lead, best, reach = limit.JUNK_WINDOW, 0, 0, 0
    for inward in range(0, len(bases) - window + 1, window):
        start = len(bases) - inward - window if at_end else inward
        lead += 1 if is_junk(bases[start : start + window]) else -1
        if lead > best:
            best, reach = lead, inward + window
        if lead < best - limit.JUNK_LAPSE:
            break
    return reach


@kernel
def _has_unique_stretch(pile: Array, typical: float) -> bool:
    width = limit.UNIQUE_STRETCH // overlap.PILE_BIN
    two_copies = 2 * typical - limit.UNIQUE_DEVIATIONS * np.sqrt(2 * typical)
    highest, total = min(limit.UNIQUE_RATIO * typical, two_copies), 0
    for i in range(len(pile)):
        total += int(pile[i]) - (int(pile[i - width]) if i >= width else 0)
        if i + 1 >= width and total <= highest * width:
            return True
    return False


@kernel
def mean_piles(piles: Integers, pieces: Records, chains: Records) -> Array:
    """The mean of each chain's stretch of its query's pile."""
    means = np.zeros(len(chains))
    for i in range(len(chains)):
        chain = chains[i]
        match = _bins(piles, pieces[chain["query"]], chain["query_start"], chain["query_end"])
        for depth in match:
            means[i] += depth / len(match)
    return means


@kernel
def low_piles(piles: Integers, pieces: Records, chains: Records) -> Array:
    """The height that nearly all of each chain's stretch of its query's pile reaches."""
    lows = np.zeros(len(chains))
    for i in range(len(chains)):
        chain = chains[i]
        match = _bins(piles, pieces[chain["query"]], chain["query_start"], chain["query_end"])
        lows[i] = _quantile(match, 1 - limit.RIDGE_SHARE)
    return lows


@kernel
def ridges_beyond(
    piles: Integers, pieces: Records, chains: Records, parts_left: Array
) -> tuple[Array, Array]:
    """For chains that part from their query on one side: is the match a repeat, and to the end?

    Reads of two haplotypes part too, but only over a repeat does the pile rise above both the
    genome's depth and the flank. A match that ends with the other read is followed along the ridge.
    """
    repeat, to_the_end = np.zeros(len(chains), np.bool_), np.zeros(len(chains), np.bool_)
    for i in range(len(chains)):
        piece = pieces[chains[i]["query"]]
        typical = piece["usual_depth"]
        start, end, length = chains[i]["query_start"], chains[i]["query_end"], piece["length"]
        flank = _bins(piles, piece, 0, start) if parts_left[i] else _bins(piles, piece, end, length)
        lowest = flank[0]
        for depth in flank:
            lowest = min(lowest, depth)
            if lowest <= typical:
                break
        ridge = limit.RIDGE_RATIO * max(typical, lowest)
        match, total = _bins(piles, piece, start, end), 0
        for depth in match:
            total += depth
        repeat[i] = total >= ridge * len(match) and not _has_unique_stretch(match, typical)
        rest = _bins(piles, piece, end, length) if parts_left[i] else _bins(piles, piece, 0, start)
        spare = (1 - limit.RIDGE_SHARE) * len(rest)
        for depth in rest:
            spare -= depth < ridge
            if spare < 0:
                break
        to_the_end[i] = spare >= 0
    return repeat, to_the_end

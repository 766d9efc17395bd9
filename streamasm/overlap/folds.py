"""Cut reads that turn back on themselves, as fold-backs do and strands at a hairpin end.

Piles cannot find these: all of a linear molecule's turn at one place, and so support each other.
"""

import numpy as np

from streamasm.overlap import thresholds as limit
from streamasm.overlap.geometry import chance_overhang, spans
from streamasm.sequence import Array, Integers, Records


def longest_arms(among: Records, lengths: Integers) -> tuple[Array, Array]:
    """Start and length of each read, or of its longest arm, given the reads' chains among them."""
    mirrors = among[(among["query"] == among["target"]) & (among["reverse"] == 1)]
    outer_start = np.minimum(mirrors["query_start"], mirrors["target_start"])
    outer_end = np.maximum(mirrors["query_end"], mirrors["target_end"])
    loop = outer_end - outer_start - 2 * spans(mirrors)
    is_tight = loop <= np.minimum(limit.MAX_FOLD_LOOP, limit.FOLD_LOOP_ARMS * spans(mirrors))
    slack = np.maximum(chance_overhang(mirrors), limit.FOLD_OVERHANG_SHARE * spans(mirrors))
    palindromes = np.stack([outer_start, outer_end, slack.astype(np.int64)], axis=1)[is_tight]
    owners = mirrors["query"][is_tight]
    starts, kept = np.zeros_like(lengths), lengths.copy()
    for row in np.unique(owners).tolist():
        edges = _arm_edges(palindromes[owners == row].tolist(), int(lengths[row]))
        arms = np.diff(edges)
        starts[row], kept[row] = edges[arms.argmax()], arms.max()
    return starts, kept


def _arm_edges(palindromes: list[list[int]], length: int) -> list[int]:
    """A read's ends and turns, in order, given rows of (start, end, slack).

    A palindrome is a turn if it runs to an end or to another turn, as when a read goes round both
    ends of a replicon. One with flanks on both sides may be the genome's own.
    """
    edges = {0, length}
    while True:
        turns = {
            (start + end) // 2
            for start, end, slack in palindromes
            if any(min(abs(start - edge), abs(end - edge)) <= slack for edge in edges)
        }
        if turns <= edges:
            return sorted(edges)
        edges |= turns

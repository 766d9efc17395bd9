"""Transitive reduction over edges in flat arrays."""

import numpy as np

from streamasm.kernel import kernel
from streamasm.sequence import Array, Integers


@kernel
def transitive_edges(firsts: Integers, sinks: Array, shifts: Array) -> Array:
    """Mark each edge that two shorter ones replace. Node v's are firsts[v] to firsts[v + 1].

    The two need not add up to the third: indels and structural variants bend lengths, and around
    a small plasmid the same two reads meet at several shifts.
    """
    transitive = np.zeros(len(sinks), np.bool_)
    direct = np.full(len(firsts) - 1, -1, np.int64)
    for node in range(len(firsts) - 1):
        for edge in range(firsts[node], firsts[node + 1]):
            direct[sinks[edge]] = edge
        for first in range(firsts[node], firsts[node + 1]):
            middle = sinks[first]
            for second in range(firsts[middle], firsts[middle + 1]):
                edge = direct[sinks[second]]
                if edge >= firsts[node] and max(shifts[first], shifts[second]) < shifts[edge]:
                    transitive[edge] = True
    return transitive

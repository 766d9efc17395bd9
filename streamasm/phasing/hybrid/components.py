"""Scaffold components: reads of one strain, joined by union-find on the balance of all links."""

import heapq
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, triu

from streamasm.phasing.hybrid import thresholds as limit
from streamasm.sequence import Integers


@dataclass(slots=True)
class _Tie:
    """All links between two components."""

    pull: float
    push: float
    pulling_reads: list[int]  # of both components


class _Components:
    """Union-find that sums the ties of what it joins. The smaller side takes the larger's name."""

    def __init__(self, links: csr_array, small: bool) -> None:
        self._deciding_size = max if small else min
        self.names = list(range(links.shape[0]))
        self._members = [[read] for read in self.names]
        self.ties: list[dict[int, _Tie]] = [{} for _ in self.names]
        pairs = triu(links, format="coo")
        rows = zip(pairs.row.tolist(), pairs.col.tolist(), pairs.data.tolist(), strict=True)
        for one, other, link in rows:
            tie = _Tie(link, 0, [one, other]) if link > 0 else _Tie(0, -link, [])
            self.ties[one][other] = self.ties[other][one] = tie

    def belong_together(self, one: int, other: int) -> bool:
        """Whether to join two components. It takes several reads of each, against chimeras."""
        tie = self.ties[one].get(other)
        if tie is None or tie.pull < max(limit.STRONG_LINK, limit.PULL_RATIO * tie.push):
            return False
        sizes = {name: len(self._members[name]) for name in (one, other)}
        if self._deciding_size(sizes.values()) >= limit.GROWN_COMPONENT_READS:
            return False
        witnesses = [self.names[read] for read in set(tie.pulling_reads)]
        return all(
            witnesses.count(name) >= min(limit.MIN_WITNESSES, size) for name, size in sizes.items()
        )

    def join(self, one: int, other: int) -> tuple[int, list[int]]:
        """Merge two components. Returns the name that stays, and those whose ties have changed."""
        gone, kept = sorted((one, other), key=lambda name: len(self._members[name]))
        for read in self._members[gone]:
            self.names[read] = kept
        self._members[kept] += self._members[gone]
        moved, self.ties[gone] = self.ties[gone], {}
        del self.ties[kept][gone], moved[kept]
        for third, tie in moved.items():
            del self.ties[third][gone]
            if known := self.ties[kept].get(third):
                known.pull += tie.pull
                known.push += tie.push
                known.pulling_reads += tie.pulling_reads
            else:
                self.ties[kept][third] = self.ties[third][kept] = tie
        return kept, [third for third, tie in moved.items() if tie.pull]


def scaffold_components(links: csr_array, small: bool = False) -> Integers:
    """Each read's component, numbered from 0, or -1. The strongest ties are joined first.

    Two grown ones are never joined. To keep them `small`, a grown one takes in nothing more.
    """
    components = _Components(links, small)
    queue = [
        (-tie.pull, one, other)
        for one, ties in enumerate(components.ties)
        for other, tie in ties.items()
        if one < other and tie.pull >= limit.STRONG_LINK
    ]
    heapq.heapify(queue)
    while queue:
        _, one, other = heapq.heappop(queue)
        if components.belong_together(one, other):
            kept, changed = components.join(one, other)
            for third in changed:
                tie = components.ties[kept][third]
                heapq.heappush(queue, (tie.push - tie.pull, kept, third))
    names = np.array(components.names)
    large = np.bincount(names) >= limit.MIN_COMPONENT_READS
    return np.where(large, np.cumsum(large) - 1, -1)[names]

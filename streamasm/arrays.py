"""Small tools for the flat arrays that the stages keep.

NumPy indexes and copies records field by field, some twenty times slower than whole. So large
tables use `take` and `compress` for indexing, and `joined` for copying.
"""

import numpy as np
from numpy.typing import DTypeLike

from streamasm.sequence import Array, Integers, offsets_of

# What a stage hands over to be checkpointed: plain arrays by name, so no pickle is needed.
Saved = dict[str, Array]
# An array's name with this added holds the rows at which its regions begin. Each is then saved only
# when it has changed, even if it has moved.
CUTS = ":cuts"


class Growing:
    """An array that is appended to in amortised constant time."""

    def __init__(self, dtype: DTypeLike) -> None:
        self._room = np.zeros(0, dtype)
        self._used = 0

    def __len__(self) -> int:
        return self._used

    @property
    def values(self) -> Array:
        """The rows, as a view that may be written to and holds until the next append."""
        return self._room[: self._used]

    @property
    def nbytes(self) -> int:
        return self._used * self._room.itemsize

    def append(self, rows: Array) -> None:
        used = self._used
        self.resize(used + len(rows))
        _whole(self.values)[used:] = _whole(np.asarray(rows, self._room.dtype))

    def resize(self, count: int) -> None:
        """Change the number of rows. Those that are gained hold no set value."""
        if count > len(self._room):
            # Room that is not yet written to takes no memory.
            room = np.empty(2 * count, self._room.dtype)
            _whole(room)[: self._used] = _whole(self.values)
            self._room = room
        self._used = count

    def replace(self, rows: Array) -> None:
        self._room, self._used = joined([np.asarray(rows, self._room.dtype)]), len(rows)


def joined(tables: list[Array]) -> Array:
    """A copy of one or more arrays of the same type, end to end."""
    return np.concatenate([_whole(rows) for rows in tables]).view(tables[0].dtype)


def _whole(rows: Array) -> Array:
    return rows.view(f"V{rows.itemsize}") if rows.dtype.names else rows


def stable_order(keys: Integers) -> Array:
    """A stable argsort of integers from 0 to 2^32, by NumPy's far faster plain sort."""
    packed = keys.astype(np.uint64) << np.uint64(32) | np.arange(len(keys), dtype=np.uint64)
    packed.sort()
    packed &= np.uint64(0xFFFFFFFF)
    return packed.view(np.int64)


def count_distinct(values: Array) -> int:
    """How many different values there are. `np.unique` hashes, which is ten times slower."""
    return int(np.count_nonzero(np.diff(np.sort(values)))) + bool(len(values))


def marked(numbers: Integers, count: int) -> Array:
    """Which of 0 to `count` are among the numbers. Far faster than NumPy's set operations."""
    marks = np.zeros(count, np.bool_)
    marks[numbers] = True
    return marks


def ranges(starts: Integers, counts: Array) -> Array:
    """arange(start, start + count) for each pair, end to end."""
    offsets = offsets_of(counts)
    return np.repeat(starts - offsets[:-1], counts) + np.arange(offsets[-1])


def weighted_median(values: Array, weights: Array) -> float:
    return weighted_quantile(values, weights, 0.5)


def weighted_quantile(values: Array, weights: Array, quantile: float) -> float:
    if not len(values):
        return 0.0
    order = np.argsort(values)
    totals = np.cumsum(weights[order], dtype=np.float64)
    return float(values[order[np.searchsorted(totals, totals[-1] * quantile)]])


def nest(**parts: Saved) -> Saved:
    return {f"{part}/{name}": rows for part, saved in parts.items() for name, rows in saved.items()}


def part_of(saved: Saved, part: str) -> Saved:
    prefix = f"{part}/"
    return {name.removeprefix(prefix): saved[name] for name in saved if name.startswith(prefix)}


def covered_length(starts: Integers, ends: Integers) -> int:
    """The size of the union of intervals."""
    return int(covered_lengths(np.zeros(len(starts), np.int64), starts, ends).sum())


def covered_lengths(groups: Array, starts: Integers, ends: Integers) -> Array:
    """The size of the union of each group's intervals. Groups are numbered from 0."""
    apart = groups * np.int64(int(ends.max(initial=0)) - int(starts.min(initial=0)))
    starts, ends = starts + apart, ends + apart
    order = np.argsort(starts)
    reached = np.maximum.accumulate(ends[order])
    begins = np.maximum(starts[order], np.concatenate([starts[order][:1], reached[:-1]]))
    return np.bincount(groups[order], (reached - begins).clip(0)).astype(np.int64)

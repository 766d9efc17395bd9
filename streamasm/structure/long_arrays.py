"""Find the long tandem arrays inside contigs, and ask whether the reads vouch for them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from streamasm.arrays import stable_order
from streamasm.contigs.thresholds import DEPTH_BIN
from streamasm.mapping.by_region import MappingsByPosition
from streamasm.mapping.mapped_contigs import MappedContigs
from streamasm.mapping.mappings import run_across
from streamasm.sequence import Bases
from streamasm.structure import thresholds as limit
from streamasm.structure.assembly import Assembly
from streamasm.structure.words import array_words


class LongArray(NamedTuple):
    contig: int
    start: int
    end: int  # past the origin, if that of a circle lies in it
    unit: int  # its length
    alike: float  # the share of words that the next unit has too

    def parts(self, contig_length: int) -> list[tuple[int, int]]:
        wrapped = [(0, self.end - contig_length)] if self.end > contig_length else []
        return [(self.start, min(self.end, contig_length)), *wrapped]


def find_long_arrays(
    mapped: MappedContigs, recurring_units: float = limit.MIN_RECURRING_UNITS
) -> list[LongArray]:
    """In order, in the contigs that are deep enough for their reads to tell."""
    contigs = mapped.contigs

    def arrays_of(contig: int) -> list[LongArray]:
        is_circle = bool(contigs.circular[contig])
        return list(_arrays_in(contig, contigs[contig], is_circle, recurring_units))

    deep = np.flatnonzero(mapped.contig_depths() >= limit.MIN_JOINING_DEPTH).tolist()
    return [array for own in mapped.workers.map(arrays_of, deep) for array in own]


def _arrays_in(
    contig: int, bases: Bases, is_circle: bool, recurring_units: float
) -> Iterator[LongArray]:
    """Those with so many units besides the last. On a circle one may end past the origin."""
    keys, places = array_words(bases, limit.LONG_ARRAY_SAMPLING)
    turn = len(bases)
    if is_circle:  # with the turns before and after, as far as an array may reach
        before, after = places > turn - limit.MAX_WRAPPED_ARRAY, places < limit.MAX_WRAPPED_ARRAY
        keys = np.concatenate([keys[before], keys, keys[after]])
        places = np.concatenate([places[before] - turn, places, places[after] + turn])
    order = stable_order(keys)
    periods = np.zeros(len(keys), np.int64)
    again = np.flatnonzero(np.diff(keys[order]) == 0)
    periods[order[again]] = places[order[again + 1]] - places[order[again]]
    recurs = (periods > 0) & (periods <= min(limit.MAX_ARRAY_UNIT, turn // 3))
    # An array is where most of the neighbouring words recur too.
    window, rows = limit.ARRAY_NEIGHBOURS, np.flatnonzero(recurs)
    near = rows.searchsorted(rows + window // 2, "right") - rows.searchsorted(rows - window // 2)
    rows = rows[2 * near > window]
    for run in np.split(rows, np.flatnonzero(np.diff(rows) > window) + 1):
        if len(run) < window:
            continue
        unit = int(np.quantile(periods[run], limit.PERIOD_QUANTILE, method="lower"))
        start, last = int(places[run[0]]), int(places[run[-1]])
        is_long = last - start >= max(limit.MIN_LONG_ARRAY, recurring_units * unit)
        if is_long and 0 <= start < turn:
            in_step = abs(periods[run[0] : run[-1] + 1] - unit) <= limit.BRIDGE_DRIFT * unit + 2
            yield LongArray(contig, start, last + unit, unit, float(in_step.mean()))


def unspanned(arrays: list[LongArray], mapped: MappedContigs) -> list[LongArray]:
    """Those with a flank on both sides, of which no read holds both."""
    if not arrays:
        return []
    contigs, slack = mapped.contigs, 2 * limit.JUMP_SLACK
    by_position, found = MappingsByPosition(contigs, mapped.mappings), []
    for array in arrays:
        length, is_circle = len(contigs[array.contig]), contigs.circular[array.contig]
        flanks = (
            length - (array.end - array.start)
            if is_circle
            else min(array.start, length - array.end)
        )
        spanning = []
        for low, high in array.parts(length):
            if is_circle:  # all reads are split at its origin
                low, high = max(low, slack), min(high, length - slack)
            rows = by_position.on(array.contig, min(low, high), max(low, high))
            spanning.append(set(rows["read"][run_across(rows, low, high)].tolist()))
        if flanks >= limit.BRIDGE_FLANK and not set.intersection(*spanning):
            found.append(array)
    return found


def unvouched_arrays(assembly: Assembly, mapped: MappedContigs) -> list[tuple[str, LongArray]]:
    """Those in shown contigs, by name, that no read spans and whose units may be out of order.

    Two units have no order, and count only if their depth is wrong, as a doubled prophage's is.
    """

    def is_doubtful(array: LongArray) -> bool:
        is_pair = array.end - array.start < (1 + limit.MIN_RECURRING_UNITS) * array.unit
        is_vouched = is_pair and has_depth_of_flanks(array, mapped)
        return array.alike >= limit.CONFUSABLE_UNITS and not is_vouched

    names = {contig.number: contig.name for contig in assembly.contigs}
    arrays = find_long_arrays(mapped, limit.RECURRING_OF_A_PAIR)
    arrays = [array for array in arrays if array.contig in names and is_doubtful(array)]
    return [(names[array.contig], array) for array in unspanned(arrays, mapped)]


def has_depth_of_flanks(array: LongArray, mapped: MappedContigs) -> bool:
    depths = mapped.depths[slice(*mapped.contigs.bin_offsets[array.contig : array.contig + 2])]
    inside = np.zeros(len(depths), np.bool_)
    for low, high in array.parts(len(mapped.contigs[array.contig])):
        inside[low // DEPTH_BIN : high // DEPTH_BIN] = True
    ratio = (depths[inside].mean() + 1) / (np.median(depths[~inside]) + 1)
    return bool(1 / limit.ARRAY_LENGTH_RATIO <= ratio <= limit.ARRAY_LENGTH_RATIO)

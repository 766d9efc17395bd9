"""Find a read's chains: rare seeds start them, and common ones only fill them in and extend them.

So a repeat of many copies costs a read no more than unique sequence does, while an overlap that
reaches into the repeat from outside is followed all through it.
"""

import numpy as np

from streamasm.kernel import kernel, loop, step
from streamasm.overlap import thresholds as limit
from streamasm.overlap.chain_kernels import (
    ANCHORS,
    BEST_END,
    CHAIN,
    PARENT,
    SCORE,
    anchor_gain,
    link_hits,
    noisy_gap,
)
from streamasm.overlap.seed_kernels import HASH_RANGE, sample_seeds
from streamasm.overlap.table_kernels import (
    COMMON,
    GROUP,
    KEY,
    PLACE,
    QUERY_AT,
    SEED,
    TARGET_AT,
    Table,
    find_hits,
)
from streamasm.sequence import Array, Bases, Integers

# A trace is a chain in the making: a seed number and target position at each end, and its totals.
# Target positions are negated on the reverse strand, as those of hits are.
_FIRST_SEED, _LAST_SEED, _FIRST_AT, _LAST_AT, _GROUP, _ANCHORS, _SCORE = range(7)
_NOWHERE = 1 << 40
_TANDEM_SLOTS = 4096

# A read's keys and places, and the copies that each seed was allowed.
Query = tuple[Array, Array, Array]


@step
def _first_from(listed: Integers, position: int, guess: int) -> int:
    """The first of a sequence's seeds at or after a position.

    The search widens from the guess, since each far step is a wait for memory.
    """
    low = high = min(max(guess, 0), len(listed))
    reach = 4
    while low > 0 and listed[low - 1, PLACE] >> 1 >= position:
        low, high, reach = max(low - reach, 0), low, 2 * reach
    while high < len(listed) and listed[high, PLACE] >> 1 < position:
        low, high, reach = high, min(high + reach, len(listed)), 2 * reach
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if listed[middle, PLACE] >> 1 < position else (low, middle)
    return low


@step
def _find_near(
    listed: Integers, row: int, key: int, place: int, reverse: int, expected: int, slack: int
) -> tuple[int, int]:
    """Where the target has a seed nearest to where it is expected, and the row to go on from."""
    position = -expected if reverse else expected
    if row == _NOWHERE:  # most chains meet no common seed, and so never read the list
        row = len(listed) * position // int(np.int64(listed[-1, PLACE] >> 1) + 1)
    row = _first_from(listed, position - slack, row)
    found = _NOWHERE
    for other in range(row, len(listed)):
        at = int(np.int64(listed[other, PLACE] >> 1))
        if at > position + slack:
            break
        same = listed[other, KEY] == key and (listed[other, PLACE] ^ place) & 1 == reverse
        if same and abs(at - position) < abs(found - position):
            found = at
    return -found if reverse and found != _NOWHERE else found, row


@loop
def _fill_in(
    trace: Array, query: Query, listed: Integers, hits: Integers, links: Array, last: int, k: int
) -> None:
    """Count the common seeds that match between the anchors of the chain that ends in `last`."""
    keys, places, allowed = query
    reverse, row = trace[_GROUP] & 1, _NOWHERE
    while links[last, PARENT] >= 0:
        earlier = links[last, PARENT]
        diagonal = hits[last, TARGET_AT] - hits[last, QUERY_AT]
        bend = diagonal - hits[earlier, TARGET_AT] + hits[earlier, QUERY_AT]
        for seed in range(hits[last, SEED] - 1, hits[earlier, SEED], -1):
            if allowed[seed] == COMMON:
                at = places[seed] >> 1
                slack = abs(bend) // 2 + limit.COMMON_SEED_SLACK
                found, row = _find_near(
                    listed, row, keys[seed], places[seed], reverse, at + diagonal - bend // 2, slack
                )
                if found != _NOWHERE:
                    trace[_ANCHORS] += 1
                    trace[_SCORE] += min(k, (places[seed + 1] >> 1) - at)
        last = earlier


@loop
def _extend(trace: Array, query: Query, listed: Integers, direction: int, k: int) -> None:
    """Follow one end of a chain through common seeds, and on through whatever matches beyond."""
    keys, places, allowed = query
    seed_end, at_end = (_LAST_SEED, _LAST_AT) if direction > 0 else (_FIRST_SEED, _FIRST_AT)
    reverse, row = trace[_GROUP] & 1, _NOWHERE
    start = trace[seed_end]
    for seed in range(start + direction, len(keys) if direction > 0 else -1, direction):
        gap = abs((places[seed] >> 1) - (places[trace[seed_end]] >> 1))
        seeds = abs(seed - trace[seed_end])
        if noisy_gap(gap, seeds) > limit.MAX_ANCHOR_GAP:
            break
        if allowed[seed] != COMMON and trace[seed_end] == start:
            continue  # chaining has tried these
        slack = min(limit.COMMON_SEED_SLACK + gap // limit.COMMON_SEED_DRIFT, limit.MAX_INDEL)
        expected = trace[at_end] + direction * gap
        found, row = _find_near(listed, row, keys[seed], places[seed], reverse, expected, slack)
        if found != _NOWHERE:
            gain = anchor_gain(gap, direction * (found - trace[at_end]), seeds, k)
            if gain > 0:
                trace[seed_end], trace[at_end] = seed, found
                trace[_ANCHORS] += 1
                trace[_SCORE] += gain


@step
def _is_passed_by(trace: Array, hit: Array, places: Integers) -> bool:
    """Whether a trace runs through a hit."""
    if trace[_GROUP] != hit[GROUP] or not trace[_FIRST_SEED] <= hit[SEED] <= trace[_LAST_SEED]:
        return False
    first = trace[_FIRST_AT] - (places[trace[_FIRST_SEED]] >> 1)
    last = trace[_LAST_AT] - (places[trace[_LAST_SEED]] >> 1)
    diagonal = hit[TARGET_AT] - hit[QUERY_AT]
    return bool(min(first, last) - limit.MAX_INDEL < diagonal < max(first, last) + limit.MAX_INDEL)


@step
def _is_only_kit(hits: Integers, links: Array, last: int, length: int) -> bool:
    """Unrelated reads of one length match at both ends, by their adapters and barcodes."""
    start, end = limit.KIT_REACH, length - limit.KIT_REACH
    if end - start < limit.MIN_INSERT or hits[last, QUERY_AT] < end:
        return False
    while last >= 0 and hits[last, QUERY_AT] >= end:
        last = links[last, PARENT]
    return bool(last >= 0 and hits[last, QUERY_AT] < start)


@loop
def _mark_tandem(keys: Integers, places: Integers, allowed: Integers, latest: Array) -> None:
    """Treat as common the seeds that soon recur: they cannot tell one unit from the next.

    `latest` holds seed numbers by part of their key. What other reads left in it does no harm.
    """
    for seed in range(len(keys)):
        slot = keys[seed] >> 1 & len(latest) - 1
        other, latest[slot] = latest[slot], seed
        recurs = other < seed and keys[other] == keys[seed]
        if recurs and places[seed] - places[other] <= 2 * limit.TANDEM_REACH:
            allowed[seed] = allowed[other] = COMMON


@loop
def _send_scouts(allowed: Integers, common: int, hits: Integers, length: int) -> bool:
    """Allow some common seeds all their copies, if the read has little else to go by."""
    matched = 0
    for i in range(len(hits)):
        matched += i == 0 or hits[i, SEED] != hits[i - 1, SEED]
    if common <= max(matched, limit.REPEAT_READ_SHARE * len(allowed)):
        return False
    stride, seen = max(common // (limit.MIN_SCOUTS + length // limit.SCOUT_SPACING), 1), 0
    for seed in range(len(allowed)):
        if allowed[seed] == COMMON:
            allowed[seed] = limit.MAX_SEED_COPIES if seen % stride == 0 else COMMON
            seen += 1
    return True


@kernel
def _best_roots(hits: Integers, links: Array, length: int, k: int) -> Array:
    """The first hits of the chains that are no chance, best first."""
    ranks, count = np.empty(len(hits), np.int64), 0
    for root in range(len(hits)):
        end = links[root, BEST_END]
        if links[root, PARENT] >= 0 or links[end, ANCHORS] < limit.MIN_CHAIN_ANCHORS:
            continue
        long_enough = hits[end, QUERY_AT] + k - hits[root, QUERY_AT] >= limit.MIN_CHAIN_SPAN
        if long_enough and not _is_only_kit(hits, links, end, length):
            ranks[count] = -np.int64(links[end, SCORE]) << 32 | root
            count += 1
    ranks[:count].sort()
    return ranks[: min(count, limit.MAX_CHAINS * (length // limit.MAX_CHAINS_LENGTH + 1))]


@kernel
def _trace_chains(
    query: Query,
    has_common: bool,
    seeds: Array,
    firsts: Integers,
    hits: Integers,
    length: int,
    k: int,
) -> Array:
    links = link_hits(hits, k)
    roots = _best_roots(hits, links, length, k)
    traces, used = np.empty((len(roots), 7), np.int64), 0
    # Traces that were extended, and so may hold later chains, are threaded on lists by target.
    latest, earlier = np.full(len(roots), -1, np.int32), np.full(len(roots), -1, np.int32)
    budget = limit.TRACED_SEEDS + limit.TRACED_DEPTH * len(query[0])
    for rank in roots:
        if budget < 0:
            break
        root = rank & 0xFFFFFFFF
        thread = hits[root, GROUP] % len(roots)
        other = latest[thread]
        while other >= 0 and not _is_passed_by(traces[other], hits[root], query[1]):
            other = earlier[other]
        if other >= 0:
            continue
        end, trace = links[root, BEST_END], traces[used]
        trace[_FIRST_SEED], trace[_FIRST_AT] = hits[root, SEED], hits[root, TARGET_AT]
        trace[_LAST_SEED], trace[_LAST_AT] = hits[end, SEED], hits[end, TARGET_AT]
        trace[_GROUP] = hits[root, GROUP]
        trace[_ANCHORS], trace[_SCORE] = links[end, ANCHORS], links[end, SCORE]
        if has_common:
            target = hits[root, GROUP] >> 1
            listed = seeds[firsts[target] : firsts[target + 1]]
            _fill_in(trace, query, listed, hits, links, end, k)
            for direction in 1, -1:
                _extend(trace, query, listed, direction, k)
            if trace[_FIRST_SEED] < hits[root, SEED] or trace[_LAST_SEED] > hits[end, SEED]:
                earlier[used], latest[thread] = latest[thread], used
            budget -= trace[_LAST_SEED] - trace[_FIRST_SEED] + limit.TRACE_OVERHEAD
        used += 1
    return traces[:used]


@step
def _describe(chain: Array, trace: Array, places: Integers, k: int) -> None:
    reverse = trace[_GROUP] & 1
    chain["target"], chain["reverse"] = trace[_GROUP] >> 1, reverse
    chain["query_start"] = places[trace[_FIRST_SEED]] >> 1
    chain["query_end"] = (places[trace[_LAST_SEED]] >> 1) + k
    chain["target_start"] = -trace[_LAST_AT] if reverse else trace[_FIRST_AT]
    chain["target_end"] = k + (-trace[_FIRST_AT] if reverse else trace[_LAST_AT])
    chain["anchors"], chain["score"] = trace[_ANCHORS], trace[_SCORE]
    chain["seeds"] = trace[_LAST_SEED] - trace[_FIRST_SEED] + 1


@kernel
def find_chains(
    index: tuple[tuple[Table, Table], Array, Array, Array],
    data: Bases,
    offsets: Integers,
    queries: Array,
    k: int,
    cutoff: int,
) -> Array:
    """The chains between some sequences and the indexed ones, in query order.

    The index is its tables, which sequences are alive, all their seeds, and where each one's begin.
    """
    tables, alive, seeds, firsts = index
    chains, hits, used = np.empty(256, CHAIN), np.empty((4096, 4), np.int32), 0
    latest = np.zeros(_TANDEM_SLOTS, np.int32)
    for number in queries:
        bases = data[offsets[number] : offsets[number + 1]]
        own = sample_seeds(bases, k, cutoff)
        keys, places = own[0], own[1].view(np.int32)  # a query is a read or a window
        allowed = np.full(len(keys), limit.RARE_SEED_COPIES, np.int32)
        _mark_tandem(keys, places, allowed, latest)
        hits, count = find_hits(tables, alive, own, allowed, hits)
        common = 0
        for copies in allowed:
            common += copies == COMMON
        if common and _send_scouts(allowed, common, hits[:count], len(bases)):
            hits, count = find_hits(tables, alive, own, allowed, hits)
            for seed in range(len(allowed)):
                allowed[seed] = COMMON if allowed[seed] == limit.MAX_SEED_COPIES else allowed[seed]
        query = keys, places, allowed
        few = min(limit.FEW_COMMON_SHARE * len(keys), limit.FEW_COMMON_BASES * cutoff / HASH_RANGE)
        traces = _trace_chains(query, common > few, seeds, firsts, hits[:count], len(bases), k)
        if used + len(traces) > len(chains):
            larger = np.empty(2 * (used + len(traces)), CHAIN)
            for i in range(used):
                larger[i] = chains[i]
            chains = larger
        for i in range(len(traces)):
            _describe(chains[used], traces[i], places, k)
            chains[used]["query"] = number
            used += 1
    return chains[:used].copy()

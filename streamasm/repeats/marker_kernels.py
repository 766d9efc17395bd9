"""Find the words of reads that hold a variant, and compare two reads at them."""

import numpy as np

from streamasm.kernel import kernel, loop, prefetch, step
from streamasm.repeats import thresholds as limit
from streamasm.sequence import Array, Bases, Integers, Records

# Columns of a call: what one read shows at one marker. ALLELE is on the marker's own strand.
MARKER, ALLELE, REVERSE, AT = range(4)
# Columns of a comparison. Conflicts are ordered along the query.
SHARED, CONFLICTS, FIRST_QUERY, FIRST_TARGET, LAST_QUERY, LAST_TARGET = range(6)

# A word has a marker's flanks, its middle base, and its strand in the lowest bit.
ALLELE_SHIFT, FLANKS_SHIFT = 1, 3
NO_WORD = 0xFFFFFFFF

# Most words are no allele's, and in so sparse a table the first look tells.
_LEAST_SLOTS, _SLOTS_PER_ALLELE = 1 << 15, 6
_MIX = np.uint64(0x9E3779B97F4A7C15)
_LOOKAHEAD = 16


@step
def _word(kmer: int) -> int:
    half = 2 * limit.MARKER_FLANK
    flanks = kmer >> half + 2 << half | kmer & (1 << half) - 1
    return flanks << FLANKS_SHIFT | (kmer >> half & 3) << ALLELE_SHIFT


@loop
def _spell_words(read: Bases, least_quality: int, words: Array) -> None:
    """The word around each base, on the strand whose flanks are the lesser."""
    k = 2 * limit.MARKER_FLANK + 1
    forward = backward = 0
    words[:] = NO_WORD
    for i in range(len(read)):
        base = int(np.int64(read[i] & 3))
        forward = (forward << 2 | base) & (1 << 2 * k) - 1
        backward = backward >> 2 | (base ^ 3) << 2 * k - 2
        if i + 1 >= k and read[i - limit.MARKER_FLANK] >> 2 >= least_quality:
            one, other = _word(forward), _word(backward) | 1
            if one >> FLANKS_SHIFT != other >> FLANKS_SHIFT:
                words[i - limit.MARKER_FLANK] = min(one, other)


@kernel
def list_words(data: Bases, offsets: Integers, least_quality: int) -> Array:
    """A word for each base of the reads; NO_WORD where there is none to trust."""
    words = np.empty(offsets[-1] - offsets[0], np.uint32)
    for i in range(len(offsets) - 1):
        own = words[offsets[i] - offsets[0] : offsets[i + 1] - offsets[0]]
        _spell_words(data[offsets[i] : offsets[i + 1]], least_quality, own)
    return words


@step
def _is_allele(forward: int, backward: int, total: int, error_rate: float) -> bool:
    reads, errors = forward + backward, error_rate * total
    balanced = abs(forward - backward) <= limit.STRAND_DEVIATIONS * np.sqrt(reads)
    on_both = 2 * min(forward, backward) > errors
    return bool(reads >= limit.MIN_ALLELE_READS + errors and on_both and balanced)


@kernel
def variant_words(words: Array, error_rate: float) -> Array:
    """Of sorted words, those of the alleles that share their flanks with another, on strand 0."""
    found, used = np.empty(len(words) // limit.MIN_ALLELE_READS + 4, np.uint32), 0
    counts, first = np.zeros(1 << FLANKS_SHIFT, np.int64), 0
    for end in range(1, len(words) + 1):
        flanks = words[first] >> FLANKS_SHIFT
        if end < len(words) and words[end] >> FLANKS_SHIFT == flanks:
            continue
        if end - first >= 2 * limit.MIN_ALLELE_READS:
            counts[:], alleles = 0, 0
            for i in range(first, end):
                counts[words[i] & 7] += 1
            for allele in range(0, 8, 2):
                if _is_allele(counts[allele], counts[allele + 1], end - first, error_rate):
                    found[used + alleles] = flanks << FLANKS_SHIFT | allele
                    alleles += 1
            used += alleles * (alleles > 1)
        first = end
    return found[:used].copy()


@step
def _slot(word: int, table: Array) -> int:
    """Where the search for a word of either strand begins."""
    mixed = np.uint64(word >> ALLELE_SHIFT) * _MIX >> np.uint64(32)
    return int(np.int64(mixed)) & len(table) - 1


@kernel
def table_of(alleles: Array, markers: Array) -> Array:
    """A hash table whose rows are an allele's word, or NO_WORD, and its marker."""
    size = _LEAST_SLOTS
    while size < _SLOTS_PER_ALLELE * len(alleles):
        size *= 2
    table = np.full((size, 2), NO_WORD, np.uint32)
    for i in range(len(alleles)):
        slot = _slot(int(np.int64(alleles[i])), table)
        while table[slot, 0] != NO_WORD:
            slot = slot + 1 & size - 1
        table[slot, 0], table[slot, 1] = alleles[i], markers[i]
    return table


@kernel
def call_alleles(words: Array, offsets: Integers, table: Array) -> tuple[Array, Array]:
    """The calls of reads whose words lie at these offsets, along each, and how many each has."""
    # Room that is not written to takes no memory.
    calls, counts = np.empty((len(words), 4), np.int32), np.zeros(len(offsets) - 1, np.int64)
    used = 0
    for read in range(len(counts)):
        own = words[offsets[read] - offsets[0] : offsets[read + 1] - offsets[0]]
        for at in range(len(own)):
            ahead = int(np.int64(own[min(at + _LOOKAHEAD, len(own) - 1)]))
            prefetch(table, _slot(ahead, table))
            word = int(np.int64(own[at]))
            slot = _slot(word, table)
            while table[slot, 0] != NO_WORD and table[slot, 0] != word & ~1:
                slot = slot + 1 & len(table) - 1
            if table[slot, 0] != NO_WORD:
                calls[used, MARKER], calls[used, ALLELE] = table[slot, 1], word >> 1 & 3
                calls[used, REVERSE], calls[used, AT] = word & 1, at
                counts[read] += 1
                used += 1
    return calls[:used].copy(), counts


@kernel
def recurrences(calls: Records, offsets: Integers, markers: int) -> Array:
    """How often each marker follows itself closely in one read."""
    counts, latest = np.zeros(markers, np.int64), np.full(markers, -1, np.int64)
    for read in range(len(offsets) - 1):
        for i in range(offsets[read], offsets[read + 1]):
            marker = calls[i, MARKER]
            before, latest[marker] = latest[marker], i
            if before >= offsets[read] and calls[i, AT] - calls[before, AT] <= limit.TANDEM_REACH:
                counts[marker] += 1
    return counts


@step
def _first_call_from(calls: Array, position: int) -> int:
    low, high = 0, len(calls)
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if calls[middle, AT] < position else (low, middle)
    return low


@loop
def _compare(
    chain: Array, own: Array, latest: Array, earlier: Array, other: Array, found: Array
) -> None:
    """The query's calls are threaded by marker on `latest` and `earlier`."""
    start, end = chain["query_start"], chain["query_end"]
    slope = (end - start) / (chain["target_end"] - chain["target_start"])
    slack = limit.DIAGONAL_SLACK + limit.DIAGONAL_DRIFT * (end - start)
    for j in range(_first_call_from(other, int(chain["target_start"])), len(other)):
        at = other[j, AT]
        if at >= chain["target_end"]:
            break
        along = (at - chain["target_start"]) * slope
        expected = end - along if chain["reverse"] else start + along
        i = latest[other[j, MARKER]]
        while i >= 0 and (
            abs(own[i, AT] - expected) > slack
            or own[i, REVERSE] ^ other[j, REVERSE] != chain["reverse"]
        ):
            i = earlier[i]
        if i < 0 or not start <= own[i, AT] < end:
            continue
        found[SHARED] += 1
        if own[i, ALLELE] != other[j, ALLELE]:
            if not found[CONFLICTS] or own[i, AT] < found[FIRST_QUERY]:
                found[FIRST_QUERY], found[FIRST_TARGET] = own[i, AT], at
            if own[i, AT] >= found[LAST_QUERY]:
                found[LAST_QUERY], found[LAST_TARGET] = own[i, AT], at
            found[CONFLICTS] += 1


@kernel
def compare_calls(
    chains: Records,
    query_calls: Array,
    query_offsets: Array,
    target_calls: Array,
    target_offsets: Array,
    markers: int,
) -> Array:
    """A comparison for each chain. It is fastest if they come in query order."""
    found = np.zeros((len(chains), LAST_TARGET + 1), np.int32)
    latest, earlier = np.full(markers, -1, np.int32), np.empty(len(query_calls), np.int32)
    own = query_calls[:0]
    for c in range(len(chains)):
        query, target = chains[c]["query"], chains[c]["target"]
        if c == 0 or query != chains[c - 1]["query"]:
            for i in range(len(own)):
                latest[own[i, MARKER]] = -1
            own = query_calls[query_offsets[query] : query_offsets[query + 1]]
            for i in range(len(own)):
                earlier[i], latest[own[i, MARKER]] = latest[own[i, MARKER]], i
        other = target_calls[target_offsets[target] : target_offsets[target + 1]]
        _compare(chains[c], own, latest, earlier, other, found[c])
    return found

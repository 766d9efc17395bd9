"""Cut short reads down to one molecule, without its native barcodes.

Barcodes are a quarter of a tiled amplicon's read, and make unrelated tiles overlap. And when two
tiles are read as one, the join lies at the same place in many reads, so no pile can show it.
"""

from dataclasses import replace

import numpy as np

from streamasm.reads.adapter_kernels import match_ends
from streamasm.reads.batch import ReadBatch
from streamasm.sequence import Bases, Integers, Sequences, reverse_complement

# Longer reads are left alone: a genome that happens to resemble an adapter keeps those to span it.
MAX_LENGTH = 3000
# Barcodes are looked for in a batch only if they are found in this share of so many first reads.
MIN_BARCODED_SHARE = 0.15
SAMPLED_READS = 60
# The end of the ligation adapter, and a native barcode between its flanks.
_PATTERN = "TTACGTATTGCT" + "AAGGTTAA" + "N" * 24 + "CAGCACCT"
_MASKS = np.array(
    [sum(1 << at for at, letter in enumerate(_PATTERN) if letter in base + "N") for base in "ACGT"],
    np.uint64,
)
# The last flank stays, so that the consensus can be trimmed to the base.
_FLANK = 8
# Edits allowed this near a read's start, where a barcode is expected, and anywhere else.
_NEAR_START = 130
_EDITS_NEAR_START = 7
_EDITS_INSIDE = 5
_EDITS_IF_PLAIN = 2


def longest_inserts(batch: ReadBatch) -> ReadBatch:
    """The same reads, each short one cut to its longest stretch between barcodes."""
    reads = batch.sequences
    short = np.flatnonzero(reads.lengths <= MAX_LENGTH).tolist()
    barcoded = [_has_plain_barcode(reads[row]) for row in short[:SAMPLED_READS]]
    if not short or np.mean(barcoded) < MIN_BARCODED_SHARE:
        return batch
    pieces = [reads[row] for row in range(len(reads))]
    for row in short:
        pieces[row] = _longest_insert(reads[row])
    return replace(batch, sequences=Sequences.of(pieces))


def _has_plain_barcode(read: Bases) -> bool:
    """Whether a read starts with a barcode, with few edits: an adapter alone matches much."""
    return len(match_ends(read[:_NEAR_START], _MASKS, len(_PATTERN), _EDITS_IF_PLAIN)[0]) > 0


def _barcode_ends(read: Bases) -> Integers:
    ends, edits = match_ends(read, _MASKS, len(_PATTERN), _EDITS_NEAR_START)
    return ends[(ends <= _NEAR_START) | (edits <= _EDITS_INSIDE)]


def _longest_insert(read: Bases) -> Bases:
    size = len(_PATTERN)
    opening = _barcode_ends(read).tolist()
    closing = (len(read) - _barcode_ends(reverse_complement(read))).tolist()
    cuts = [(end - size, end - _FLANK) for end in opening]
    cuts += [(start + _FLANK, start + size) for start in closing]
    inserts, done = [], 0
    for start, end in [*sorted(cuts), (len(read), len(read))]:
        inserts.append(read[done : max(start, done)])
        done = max(done, end)
    return max(inserts, key=len) if any(map(len, inserts)) else read

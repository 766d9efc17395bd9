"""BAM records, aligned or not, out of decompressed bytes.

htslib would do, but it writes to stderr, gives up on a file with no end marker, and holds the GIL
while it formats each read.
"""

import struct
from collections.abc import Iterator

import numpy as np

from streamasm.reads.cursor import Cursor
from streamasm.reads.headers import Read, read_from_fields
from streamasm.reads.letters import IUPAC, pack
from streamasm.reads.limits import MAX_RECORD_BYTES, BadRecordError, UnreadableError
from streamasm.reads.parsing_kernels import PHRED_OFFSET
from streamasm.sequence import MAX_QUALITY

MAGIC = b"BAM\x01"
REVERSED = 0x10
NOT_PRIMARY = 0x100 | 0x800  # secondary and supplementary records repeat a read

# Of the fixed part: name length, CIGAR operations, flag, read length.
_FIXED = struct.Struct("<8xB3xHHI12x")
_NO_QUALITIES = b"\xff"
_WIDTHS = dict(zip(b"AcCsSiIf", (1, 1, 1, 2, 2, 4, 4, 4), strict=True))
_MAX_TAG_LENGTH = 250
_LETTER_PAIRS = np.frombuffer(bytes(x for a in IUPAC for b in IUPAC for x in (a, b)), np.uint16)
_QUALITY_CHARACTERS = bytes(min(q, MAX_QUALITY) + PHRED_OFFSET for q in range(256))


def bam_reads(cursor: Cursor) -> Iterator[Read]:
    _skip_header(cursor)
    number = 0
    while size := cursor.take(4):
        number += 1
        record = _exactly(cursor, _size(size))
        try:
            read = _parse(record)
        except (BadRecordError, struct.error, LookupError, ValueError) as error:
            raise UnreadableError(f"is corrupt: BAM record {number:,} is malformed") from error
        if read is not None:
            yield read


def _skip_header(cursor: Cursor) -> None:
    cursor.take(len(MAGIC))
    _exactly(cursor, _size(cursor.take(4)))
    for _ in range(_size(cursor.take(4))):  # reference sequences: a name and a length each
        _exactly(cursor, _size(cursor.take(4)) + 4)


def _size(raw: bytes) -> int:
    if len(raw) < 4:
        raise UnreadableError("is truncated: it ends inside a BAM record")
    size = int.from_bytes(raw, "little")
    if size > MAX_RECORD_BYTES:
        raise UnreadableError(
            f"is corrupt, or has a BAM record above the limit of {MAX_RECORD_BYTES:,} bytes"
        )
    return size


def _exactly(cursor: Cursor, count: int) -> bytes:
    data = cursor.take(count)
    if len(data) < count:
        raise UnreadableError("is truncated: it ends inside a BAM record")
    return data


def _parse(record: bytes) -> Read | None:
    name_length, operations, flag, length = _FIXED.unpack_from(record)
    if flag & NOT_PRIMARY:
        return None
    letters_at = _FIXED.size + name_length + 4 * operations
    qualities_at = letters_at + (length + 1) // 2
    pairs = np.frombuffer(record, np.uint8, qualities_at - letters_at, letters_at)
    qualities = record[qualities_at : qualities_at + length]
    bases = pack(
        _LETTER_PAIRS.take(pairs).tobytes()[:length],
        None if qualities.startswith(_NO_QUALITIES) else qualities.translate(_QUALITY_CHARACTERS),
        bool(flag & REVERSED),
    )
    name = record[_FIXED.size : _FIXED.size + name_length - 1]
    return read_from_fields(name, _tags(record, qualities_at + length), bases)


def _tags(record: bytes, at: int) -> dict[bytes, bytes]:
    """Text tags and the duplex tag, as SAM would spell their values."""
    tags = {}
    while at < len(record):
        key, kind = record[at : at + 2], record[at + 2]
        at += 3
        if kind in b"ZH":
            end = record.index(0, at)
            tags[key] = record[at : min(end, at + _MAX_TAG_LENGTH)]
            at = end + 1
        elif kind in b"B":
            at += 5 + _WIDTHS[record[at]] * int.from_bytes(record[at + 1 : at + 5], "little")
        else:
            end = at + _WIDTHS[kind]
            if key == b"dx":
                tags[key] = b"%d" % int.from_bytes(record[at:end], "little", signed=True)
            at = end
    return tags

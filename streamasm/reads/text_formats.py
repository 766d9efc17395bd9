"""FASTQ, FASTA and SAM. A damaged record is skipped, and reported after the sound ones."""

from collections.abc import Callable, Iterator

import numpy as np

from streamasm.reads.bam import NOT_PRIMARY, REVERSED
from streamasm.reads.cursor import Cursor
from streamasm.reads.headers import Read, read_from_header
from streamasm.reads.letters import pack
from streamasm.reads.limits import BadRecordError, UnreadableError, check_read_length
from streamasm.reads.parsing_kernels import scan_plain_fastq

# Past this many faults in a row the rest is noise, and searching it would only take time.
MAX_FAULTS_IN_A_ROW = 1_000
_RECORDS_PER_SCAN = 4_096
_SAM_COLUMNS = 11
_SAM_HEADERS = (b"@HD\t", b"@SQ\t", b"@RG\t", b"@PG\t", b"@CO\t")
_COMMENTS = (b"#", b";")


def text_reads(cursor: Cursor) -> Iterator[Read]:
    """The reads of FASTQ, FASTA or SAM.

    The first line that is neither blank nor a comment tells the format.
    """
    while (first := cursor.filled_line()) and first.startswith(_COMMENTS):
        pass
    if first is None:
        return
    cursor.put_line_back()
    if first.startswith(_SAM_HEADERS) or (first[:1] not in b"@>" and _sam_columns(first)):
        yield from _past_faults(cursor, _next_sam)
    elif first.startswith((b"@", b">")):
        yield from _past_faults(cursor, _next_fastx)
    else:
        raise UnreadableError(f"is not FASTQ, FASTA, BAM or SAM: it starts with {first[:20]!r}")


def _past_faults(
    cursor: Cursor, next_reads: Callable[[Cursor], list[Read] | None]
) -> Iterator[Read]:
    first_fault = ""
    faults_in_a_row = 0
    while faults_in_a_row < MAX_FAULTS_IN_A_ROW:
        try:
            reads = next_reads(cursor)
        except BadRecordError as fault:
            first_fault = first_fault or f"the record at line {cursor.line_number:,} {fault}"
            faults_in_a_row += 1
            continue
        if reads is None:
            break
        faults_in_a_row = 0
        yield from reads
    if first_fault:
        raise UnreadableError(f"is truncated or corrupt: {first_fault}")


def _next_fastx(cursor: Cursor) -> list[Read] | None:
    if reads := _plain_fastq(cursor):
        return reads
    header = cursor.filled_line()
    if header is None:
        return None
    # Files joined with cat may each bring a byte-order mark.
    header = header.removeprefix(b"\xef\xbb\xbf")
    if header.startswith(b"@"):
        return [read_from_header(header[1:], pack(*_fastq_body(cursor)))]
    if header.startswith(b">"):
        return [read_from_header(header[1:], pack(_letters(cursor)[0], None))]
    if header.startswith(_COMMENTS) or header in (b"", b"\x1a"):
        return []
    raise BadRecordError("does not start with '@' or '>'")


def _plain_fastq(cursor: Cursor) -> list[Read]:
    """The fast path: the run of ordinary four-line records that lies ahead in this block."""
    text = cursor.data
    if not text.startswith(b"@", cursor.position):
        return []
    bases = np.empty((len(text) - cursor.position) // 2, np.uint8)
    spans = np.empty((_RECORDS_PER_SCAN, 3), np.int64)
    count, end = scan_plain_fastq(np.frombuffer(text, np.uint8), cursor.position, bases, spans)
    reads = []
    start = 0
    for header_start, header_end, stop in spans[:count].tolist():
        try:
            reads.append(read_from_header(text[header_start:header_end], bases[start:stop]))
        except UnreadableError:
            end = header_start - 1  # the slow path meets the fault again, and reports it
            break
        start = stop
    cursor.position = end
    cursor.line_number += 4 * len(reads)
    if 2 * start < len(bases):  # or a few short reads would keep the whole buffer alive
        return [read._replace(bases=read.bases.copy()) for read in reads]
    return reads


def _letters(cursor: Cursor) -> tuple[bytes, int]:
    """The sequence lines ahead, joined, and the length of the first."""
    letters = bytearray()
    width = 0
    while line := cursor.filled_line():
        if line[0] in b"@>+\xef":
            cursor.put_line_back()
            break
        if not line.startswith(_COMMENTS):
            check_read_length(len(letters) + len(line) - line.count(b" "))
            letters += line.replace(b" ", b"")
            width = width or len(letters)
    return bytes(letters), width


def _fastq_body(cursor: Cursor) -> tuple[bytes, bytes | None]:
    letters, width = _letters(cursor)
    separator = cursor.filled_line()
    if separator is None:
        raise BadRecordError("ends before its qualities")
    if not separator.startswith(b"+"):
        cursor.put_line_back()
        raise BadRecordError("has no '+' line")
    if not letters:
        return letters, None
    line = cursor.line()
    if line == b"":  # either a stray blank line, or all that there is of the qualities
        line = cursor.filled_line()
        if line is None:
            return letters, None
        if line.startswith(b"@") and len(line) != width:
            cursor.put_line_back()
            return letters, None
    if line is None:
        raise BadRecordError("ends before its qualities")
    if line == b"*" and width > 1:
        return letters, None
    qualities = bytearray(line)
    # Qualities may start with '@', so only their number tells where wrapped ones end.
    while width < len(letters) > len(qualities) and (line := cursor.filled_line()):
        qualities += line
    return letters, bytes(qualities)


def _sam_columns(line: bytes) -> list[bytes] | None:
    columns = line.split(b"\t", _SAM_COLUMNS)
    if len(columns) >= _SAM_COLUMNS and columns[1].isdigit() and len(columns[1]) <= 5:
        return columns
    return None


def _next_sam(cursor: Cursor) -> list[Read] | None:
    line = cursor.filled_line()
    if line is None:
        return None
    if line.startswith(b"@"):
        return []
    columns = _sam_columns(line)
    if columns is None:
        raise BadRecordError(f"does not have the {_SAM_COLUMNS} columns of SAM")
    flag, letters, qualities = int(columns[1]), columns[9], columns[10]
    if flag & NOT_PRIMARY or letters == b"*":
        return []
    bases = pack(letters, None if qualities == b"*" else qualities, bool(flag & REVERSED))
    return [read_from_header(b"\t".join([columns[0], *columns[_SAM_COLUMNS:]]), bases)]

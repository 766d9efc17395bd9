"""Reads out of FASTQ, FASTA, BAM and SAM files. Content tells format and compression, not name."""

import codecs
import os
import re
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import numpy as np

from streamasm.errors import InputError
from streamasm.reads import bam
from streamasm.reads.batch import ReadBatch
from streamasm.reads.compression import content_blocks
from streamasm.reads.cursor import Cursor
from streamasm.reads.duplex import each_strand_once
from streamasm.reads.headers import Read
from streamasm.reads.limits import UnreadableError
from streamasm.reads.text_formats import text_reads
from streamasm.sequence import Sequences

# Bounds a batch of tiny reads, whose names outweigh their bases.
MAX_BATCH_READS = 50_000

_READ_FILE_NAME = re.compile(
    r"[^.].*\.(fastq|fq|fasta|fa|fna|fas|bam|ubam|sam)(\.(gz|gzip|bgz|bgzf|zst|zstd|bz2|xz))*",
    re.IGNORECASE | re.DOTALL,
)
_RAW_SIGNAL = "holds raw signal ({}), not bases: turn basecalling on, or basecall it with Dorado"
_OTHER_FORMATS = {
    b"\x8bPOD": _RAW_SIGNAL.format("POD5"),
    b"\x89HDF": _RAW_SIGNAL.format("FAST5"),
    b"CRAM": "is CRAM: convert it with `samtools view -b` first",
    b"PK\x03\x04": "is a zip archive: unpack it first",
    b"\x00\x05\x16\x07": "is a macOS resource file, not reads",
}
_TAR_MARK = slice(257, 262)
# UTF-32 comes first, since its mark begins like UTF-16's.
_WIDE_ENCODINGS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    b"@\x00": "utf-16-le",
    b">\x00": "utf-16-le",
    b"\x00@": "utf-16-be",
    b"\x00>": "utf-16-be",
}


def is_read_file(path: str | os.PathLike[str]) -> bool:
    """By name alone. Hidden files, which include macOS's and rsync's temporary ones, are not."""
    return _READ_FILE_NAME.fullmatch(Path(path).name) is not None


def read_batches(path: str | os.PathLike[str], max_bases: int = 8_000_000) -> Iterator[ReadBatch]:
    """The file's reads in order, without empty ones; only a lone read may exceed `max_bases`.

    A truncated or corrupt file yields its good reads and then raises InputError.
    """
    pending: list[Read] = []
    bases = 0
    fault = None
    try:
        for read in each_strand_once(read for read in _reads(Path(path)) if len(read.bases)):
            if pending and (bases + len(read.bases) > max_bases or len(pending) >= MAX_BATCH_READS):
                yield _batch(pending)
                pending, bases = [], 0
            pending.append(read)
            bases += len(read.bases)
    except UnreadableError as error:
        fault = error
    if pending:
        yield _batch(pending)
    if fault:
        raise InputError(f"{path}: {fault}") from fault


def _reads(path: Path) -> Iterator[Read]:
    blocks = content_blocks(path)
    first = next(blocks, b"")
    for magic, problem in _OTHER_FORMATS.items():
        if first.startswith(magic):
            raise UnreadableError(problem)
    if first[_TAR_MARK] == b"ustar" and 0 in first[: _TAR_MARK.start]:
        raise UnreadableError("is a tar archive: unpack it first")
    if first.startswith(bam.MAGIC):
        return bam.bam_reads(Cursor(chain([first], blocks)))
    return text_reads(Cursor(_plain_text(first, blocks)))


def _plain_text(first: bytes, rest: Iterator[bytes]) -> Iterator[bytes]:
    """UTF-8 whose lines end in a line feed, whatever an editor or PowerShell made of it."""
    blocks: Iterator[bytes] = chain([first.removeprefix(codecs.BOM_UTF8)], rest)
    encoding = next((e for mark, e in _WIDE_ENCODINGS.items() if first.startswith(mark)), None)
    if encoding:
        blocks = (text.encode() for text in codecs.iterdecode(blocks, encoding, "replace"))
    if b"\n" not in first and b"\r" in first:
        blocks = (block.replace(b"\r", b"\n") for block in blocks)
    return blocks


def _batch(reads: list[Read]) -> ReadBatch:
    return ReadBatch(
        [read.name for read in reads],
        Sequences.of(read.bases for read in reads),
        np.array([read.start_time for read in reads], np.float64),
        [read.barcode for read in reads],
        [read.run_id for read in reads],
    )

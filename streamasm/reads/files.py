"""Reads out of FASTQ, FASTA, BAM, SAM and CRAM files. Content tells the format, not name."""

import codecs
import os
from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path

import numpy as np

from streamasm.errors import InputError
from streamasm.reads import archives, bam, cram
from streamasm.reads.batch import ReadBatch
from streamasm.reads.compression import content_blocks, stream_blocks
from streamasm.reads.cursor import Cursor
from streamasm.reads.duplex import each_strand_once
from streamasm.reads.headers import Read
from streamasm.reads.limits import UnreadableError
from streamasm.reads.text_formats import text_reads
from streamasm.sequence import Sequences

# Bounds a batch of tiny reads, whose names outweigh their bases.
MAX_BATCH_READS = 50_000

_RAW_SIGNAL = "holds raw signal ({}), not bases: turn basecalling on, or basecall it with Dorado"
_OTHER_FORMATS = {
    b"\x8bPOD": _RAW_SIGNAL.format("POD5"),
    b"\x89HDF": _RAW_SIGNAL.format("FAST5"),
    cram.MAGIC: "is CRAM inside an archive: unpack it first",
    b"\x00\x05\x16\x07": "is a macOS resource file, not reads",
}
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


def read_batches(
    path: str | os.PathLike[str],
    max_bases: int = 8_000_000,
    *,
    on_progress: Callable[[int], object] | None = None,
) -> Iterator[ReadBatch]:
    """The file's reads in order, without empty ones; only a lone read may exceed `max_bases`.

    A truncated or corrupt file yields its good reads and then raises InputError.
    `on_progress` is told how many bytes of the file have been read.
    """
    pending: list[Read] = []
    bases = 0
    fault = None
    try:
        reads = _reads(Path(path), on_progress)
        for read in each_strand_once(read for read in reads if len(read.bases)):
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


def _reads(path: Path, on_progress: Callable[[int], object] | None) -> Iterator[Read]:
    blocks = content_blocks(path, on_progress)
    first = next(blocks, b"")
    if kind := archives.archive_kind(first):
        return _archived_reads(path, kind)
    if first.startswith(cram.MAGIC):
        return text_reads(Cursor(cram.sam_lines(path)))
    return _reads_in(first, blocks)


def _archived_reads(path: Path, kind: str) -> Iterator[Read]:
    """The reads of a zip or tar file. A damaged member is reported after the sound ones."""
    fault = None
    with archives.read_files_in(path, kind) as members:
        for name, stream in members:
            barcode, blocks = archives.barcode_named_in(name), stream_blocks(stream)
            try:
                for read in _reads_in(next(blocks, b""), blocks):
                    yield read._replace(barcode=read.barcode or barcode)
            except UnreadableError as error:
                fault = fault or UnreadableError(f"{name} in it {error}")
    if fault:
        raise fault


def _reads_in(first: bytes, blocks: Iterator[bytes]) -> Iterator[Read]:
    for magic, problem in _OTHER_FORMATS.items():
        if first.startswith(magic):
            raise UnreadableError(problem)
    if first.startswith(bam.MAGIC):
        return bam.bam_reads(Cursor(chain([first], blocks)))
    return text_reads(Cursor(plain_text(first, blocks)))


def plain_text(first: bytes, rest: Iterator[bytes]) -> Iterator[bytes]:
    """The blocks as UTF-8 with line feeds, whatever an editor or PowerShell made of them."""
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
        [read.model for read in reads],
    )

"""Reads as FASTQ."""

from collections.abc import Iterable
from typing import Any

from isal import igzip

from streamasm.export.stored_reads import StoredRead


def write_fastq(file: Any, reads: Iterable[StoredRead], compressed: bool) -> int:
    """Write the reads, and return their number."""
    if compressed:
        with igzip.IGzipFile("", "wb", fileobj=file) as packing:
            return write_fastq(packing, reads, compressed=False)
    count = 0
    for read in reads:
        file.write(f"@{read.name}\n{read.bases}\n+\n{read.qualities}\n".encode())
        count += 1
    return count

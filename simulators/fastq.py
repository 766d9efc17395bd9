"""Reads as gzipped FASTQ, with the headers that MinKNOW gives them."""

import math
from datetime import UTC, datetime
from pathlib import Path

from isal import igzip

from streamasm.reads.batch import ReadBatch
from streamasm.reads.unpacking import unpack


def write_fastq(path: Path, reads: ReadBatch, append: bool = False) -> None:
    with (
        path.open("ab" if append else "wb") as raw,
        igzip.IGzipFile("", "wb", compresslevel=1, fileobj=raw, mtime=0) as file,
    ):
        for row in range(len(reads)):
            letters, qualities = unpack(reads.sequences[row])
            file.write(b"@%b\n%b\n+\n%b\n" % (_header(reads, row).encode(), letters, qualities))


def _header(reads: ReadBatch, row: int) -> str:
    seconds = reads.start_times[row]
    started = None if math.isnan(seconds) else datetime.fromtimestamp(seconds, UTC).isoformat()
    fields = {"runid": reads.run_ids[row], "start_time": started, "barcode": reads.barcodes[row]}
    return " ".join([reads.names[row], *(f"{k}={v}" for k, v in fields.items() if v)])

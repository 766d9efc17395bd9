"""Which files in a folder hold reads, going by their names."""

import os
import re
from pathlib import Path

# What browsers, mail programs and file managers add: `x.fastq (1).gz`, `x.fastq copy.gz`.
_COPY = r"(?: ?\(\d+\)|[ -]\d+|(?: -)? copy(?: \d+)?)?"
_WRAPPERS = rf"{_COPY}(?:\.(?:gz|gzip|bgz|bgzf|zst|zstd|bz2|xz|txt){_COPY})*"
_FLAGS = re.IGNORECASE | re.DOTALL
_READS = re.compile(rf"[^.].*\.(?:fastq|fq|fasta|fa|fna|fas|bam|ubam|sam|cram){_WRAPPERS}", _FLAGS)
_ARCHIVE = re.compile(rf"[^.].*\.(?:zip|tar|tgz|tbz2|txz){_WRAPPERS}", _FLAGS)
_LOOKALIKE = re.compile(r"[^.].*\.(?:(?:fastq|fq|bam|cram)\b.*|7z|rar)", _FLAGS)
# Indexes, checksums and reports take the name of the file that they describe.
_SIDECAR = re.compile(
    r".*\.(?:bai|csi|crai|fai|fxi|gzi|pbi|index|readdb|md5|md5sum|sha\d*|log|html|json|[ct]sv)",
    _FLAGS,
)


def is_read_file(path: str | os.PathLike[str]) -> bool:
    """Whether a file's name is that of reads. Hidden files, as macOS's and rsync's, are not."""
    return _READS.fullmatch(Path(path).name) is not None


def is_archive(name: str) -> bool:
    return _ARCHIVE.fullmatch(name) is not None


def may_hide_reads(name: str) -> bool:
    """Whether another file's name suggests reads, as `x.fastq.bak` and `reads.7z` do."""
    return bool(_LOOKALIKE.fullmatch(name) and not _SIDECAR.fullmatch(name))

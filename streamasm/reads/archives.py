"""The read files inside a zip or tar archive, without unpacking it."""

import re
import tarfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any

from streamasm.reads.compression import DAMAGE, decompressed
from streamasm.reads.limits import UnreadableError
from streamasm.reads.names import is_read_file

_ZIP_MARK = b"PK\x03\x04"
_TAR_MARK = slice(257, 262)
_BARCODE = re.compile(r"barcode\d+", re.IGNORECASE)
# zipfile raises RuntimeError for a password, and for a compression that it lacks.
_BAD_ARCHIVE: tuple[type[Exception], ...] = (zipfile.BadZipFile, tarfile.TarError, RuntimeError)
_BAD_ARCHIVE += DAMAGE


def archive_kind(first: bytes) -> str | None:
    """`zip` or `tar`, from a file's first decompressed bytes."""
    if first.startswith(_ZIP_MARK):
        return "zip"
    return "tar" if first[_TAR_MARK] == b"ustar" and 0 in first[: _TAR_MARK.start] else None


@contextmanager
def read_files_in(path: Path, kind: str) -> Iterator[Iterator[tuple[str, Any]]]:
    """Each read file's name and open stream. An archive of several samples is refused."""
    members = _zip_members if kind == "zip" else _tar_members
    try:
        names = [name for name, _ in members(path)]
        if not names:
            raise UnreadableError(f"is a {kind} archive with no FASTQ, FASTA, BAM or SAM file")
        if len({(PurePosixPath(name).parent, barcode_named_in(name)) for name in names}) > 1:
            raise UnreadableError(
                f"is a {kind} archive of several folders or barcodes: unpack it first"
            )
        yield members(path)
    except _BAD_ARCHIVE as error:
        raise UnreadableError(f"is a {kind} archive that cannot be unpacked ({error})") from error


def barcode_named_in(member: str) -> str | None:
    found = _BARCODE.findall(member)
    return found[-1].lower() if found else None


def _zip_members(path: Path) -> Iterator[tuple[str, Any]]:
    with zipfile.ZipFile(path) as archive:
        for member in archive.infolist():
            if not member.is_dir() and is_read_file(member.filename):
                with archive.open(member) as stream:
                    yield member.filename, stream


def _tar_members(path: Path) -> Iterator[tuple[str, Any]]:
    with (
        path.open("rb") as file,
        decompressed(file) as stream,
        tarfile.open(fileobj=stream, mode="r|") as archive,
    ):
        for member in archive:
            if member.isfile() and is_read_file(member.name):
                yield member.name, archive.extractfile(member)

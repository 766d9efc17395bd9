"""What a read's header says, be it in `key=value` pairs, in SAM tags, or nothing."""

import math
import re
import zlib
from datetime import UTC, datetime
from functools import lru_cache
from typing import NamedTuple

from streamasm.reads.limits import MAX_NAME_LENGTH, BadRecordError, check_read_length
from streamasm.sequence import Bases

# The cap on a value's length keeps a damaged header out of memory and out of folder names.
_FIELD = re.compile(
    rb" (runid|start_time|barcode|(?:basecall_)?model_version_id|st|RG|BC|SM|dx)"
    rb"(?:=|:[Zi]:)([^ ]{0,250})"
)
_MODEL = re.compile(rb"(?:^|_)([dr]na[\w.]*@v\d+(?:\.\d+)*)")
_SPACES = bytes.maketrans(b"\t\r", b"  ")
_NAMED_BARCODE = re.compile(rb"(?:^|_)(barcode\d+|unclassified)$")


class Read(NamedTuple):
    name: str
    bases: Bases
    start_time: float
    barcode: str | None
    run_id: str | None
    duplex_tag: bytes | None  # Dorado's dx: 1 for a duplex read, -1 for its parents, else 0
    model: str | None


def read_from_header(header: bytes, bases: Bases) -> Read:
    """Parse a FASTQ or FASTA header line, given without its first character."""
    name, _, comment = header.translate(_SPACES).lstrip().partition(b" ")
    return read_from_fields(name, dict(_FIELD.findall(b" " + comment)), bases)


def read_from_fields(name: bytes, fields: dict[bytes, bytes], bases: Bases) -> Read:
    check_read_length(len(bases))
    if len(name) > MAX_NAME_LENGTH:
        raise BadRecordError(f"has a name longer than the limit of {MAX_NAME_LENGTH:,} characters")
    get = fields.get
    group = get(b"RG", b"")
    return Read(
        _text(name) or f"unnamed-{len(bases)}-{zlib.crc32(bases.tobytes()):08x}",
        bases,
        _seconds(get(b"start_time") or get(b"st")),
        _barcode(get(b"barcode") or get(b"BC", b""), get(b"SM", b""), group),
        _run_id(get(b"runid", b""), group),
        get(b"dx"),
        _model(get(b"basecall_model_version_id") or get(b"model_version_id", b""), group),
    )


def _text(raw: bytes) -> str:
    return raw.decode(errors="backslashreplace")


@lru_cache(maxsize=1024)
def _barcode(stated: bytes, sample: bytes, group: bytes) -> str | None:
    """The barcode without the kit's name, which Dorado adds, so that FASTQ and BAM agree."""
    for value in (stated, sample) if stated else (sample, group):
        if match := _NAMED_BARCODE.search(value):
            return _text(match[1])
    return _text(stated) or None


@lru_cache(maxsize=1024)
def _run_id(stated: bytes, group: bytes) -> str | None:
    """The run's id, as stated or from the read group.

    A read group is named <run id>_<model>, or <run id>_<model>_<barcode>.
    """
    return _text(stated or group.partition(b"_")[0]) or None


@lru_cache(maxsize=1024)
def _model(stated: bytes, group: bytes) -> str | None:
    """The basecalling model. Of a duplex read's two, it is the one that its parents have."""
    match = _MODEL.search(stated or group)
    return _text(match[1] if match else stated) or None


def _seconds(stamp: bytes | None) -> float:
    if not stamp:
        return math.nan
    try:
        moment = datetime.fromisoformat(stamp.decode())
    except ValueError:
        return math.nan
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()

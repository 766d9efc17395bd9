"""Read the small text files that people save from Excel and Notepad."""

import codecs
import logging
from pathlib import Path

from streamasm.errors import InputError

log = logging.getLogger("streamasm")

# A sheet of thousands of samples is under 1 MB; anything larger is some other file.
MAX_BYTES = 4_000_000

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_DOS_END_OF_FILE = "\x1a"


def read_text(path: Path) -> str:
    """The file's text with plain newlines, whichever Unicode encoding it was saved in."""
    try:
        with open(path, "rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"{path} is over {MAX_BYTES // 10**6} MB. Is it the right file?")
    if data.startswith(_WORKBOOK_MARKS):
        raise InputError(f"{path} is an Office document. Save it as 'CSV UTF-8' or plain text.")
    try:
        text = data.decode(_encoding_of(data))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        # Excel's plain CSV. Only names can come out wrong, and the user is told.
        text = data.decode("cp1252", errors="replace")
        log.warning(
            "%s, line %d: the text is not UTF-8, so it is read as Western European. If letters "
            "come out wrong, save it as UTF-8 ('CSV UTF-8' in Excel).",
            path,
            line,
        )
    text = text.replace("\ufeff", "").rstrip(_DOS_END_OF_FILE + "\0")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _encoding_of(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    if data[1:2] == b"\0":
        return "utf-16-le"
    return "utf-16-be" if data[:1] == b"\0" else "utf-8"

"""One read's letters and quality characters, as packed bases."""

import numpy as np

from streamasm.reads.limits import BadRecordError, check_read_length
from streamasm.reads.parsing_kernels import PHRED_OFFSET, pack_plain, resolve_ambiguous
from streamasm.sequence import Bases

# A middling value: reads without qualities neither outvote others nor are ignored.
MISSING_QUALITY = 15

# The position of a letter is its set of bases, a bit each for A, C, G and T. BAM does the same.
IUPAC = b"=ACMGRSVTWYHKDBN"
_SYNONYMS = bytes.maketrans(b"UX.-=", b"TNNNN")
_CHOICES = bytes(max(IUPAC.find(bytes([c]).upper().translate(_SYNONYMS)), 0) for c in range(256))
_COMPLEMENTS = bytes.maketrans(b"ACGTUMRVHYKDBacgtumrvhykdb", b"TGCAAKYBDRMHVTGCAAKYBDRMHV")
_PRINTABLE = bytes(range(PHRED_OFFSET, 127))


def pack(letters: bytes, qualities: bytes | None, reverse: bool = False) -> Bases:
    """Turn letters and quality characters into packed bases.

    With `reverse`, undo the reverse complement that an aligner applied.
    """
    check_read_length(len(letters))
    if qualities is None:
        qualities = bytes([MISSING_QUALITY + PHRED_OFFSET]) * len(letters)
    if len(qualities) != len(letters):
        raise BadRecordError(f"has {len(letters):,} bases but {len(qualities):,} qualities")
    if reverse:
        letters, qualities = letters.translate(_COMPLEMENTS)[::-1], qualities[::-1]
    out = np.empty(len(letters), np.uint8)
    if not pack_plain(np.frombuffer(letters, np.uint8), np.frombuffer(qualities, np.uint8), out):
        choices = letters.translate(_CHOICES)
        if (at := choices.find(0)) >= 0:
            raise BadRecordError(f"has {chr(letters[at])!a} among its bases")
        if strays := qualities.translate(None, _PRINTABLE):
            raise BadRecordError(f"has {chr(strays[0])!a} among its qualities")
        resolve_ambiguous(np.frombuffer(choices, np.uint8), out)
    return out

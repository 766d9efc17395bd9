"""Packed bases as the two lines of text that FASTQ and SAM hold."""

from streamasm.sequence import QUALITY_SHIFT, Bases, letters

_QUALITIES = bytes(ord("!") + (code >> QUALITY_SHIFT) for code in range(256))


def unpack(bases: Bases) -> tuple[bytes, bytes]:
    """The letters, and the quality characters."""
    return letters(bases), bases.tobytes().translate(_QUALITIES)

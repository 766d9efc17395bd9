"""Tell whether some bytes have changed, at the speed of memory."""

from isal import isal_zlib

from streamasm.sequence import Bases


def checksum(data: Bases) -> int:
    """64 bits, of a contiguous array."""
    return int(isal_zlib.crc32(data.data) << 32 | isal_zlib.adler32(data.data))

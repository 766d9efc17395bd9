"""A file's content as blocks of bytes, decompressed according to its first bytes."""

import bz2
import gzip
import lzma
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from isal import igzip, isal_zlib

from streamasm.reads.limits import UnreadableError

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

# Every block costs a wait for the GIL, but larger ones fall out of the processor's cache.
BLOCK_BYTES = 1 << 20
# A failed read loses all that it had decompressed, so the damage is approached in small steps.
SALVAGE_BYTES = 256
# Downloads and careless scripts compress files that were compressed already.
MAX_LAYERS = 3

_GZIP = b"\x1f\x8b"
_OPENERS: dict[bytes, Any] = {
    _GZIP: igzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
    b"\x28\xb5\x2f\xfd": zstd.open,
    b"\x50\x2a\x4d\x18": zstd.open,  # the skippable frame with which pzstd starts
}
# zlib is slower than ISA-L, but hands over the last bytes before the damage.
_CAREFUL_OPENERS = _OPENERS | {_GZIP: gzip.open}
_CODEC_ERRORS: tuple[Any, ...] = (isal_zlib.error, zlib.error, lzma.LZMAError, zstd.ZstdError)
DAMAGE: tuple[type[Exception], ...] = (EOFError, OSError, OverflowError, *_CODEC_ERRORS)


def content_blocks(
    path: Path, on_progress: Callable[[int], object] | None = None
) -> Iterator[bytes]:
    """Yield all that can be decompressed; then raise UnreadableError if there was more."""
    delivered = 0
    try:
        with path.open("rb") as file, decompressed(file) as stream:
            while block := stream.read(BLOCK_BYTES):
                delivered += len(block)
                if on_progress and file.seekable():
                    on_progress(file.tell())
                yield block
    except DAMAGE as error:
        if isinstance(error, OSError) and error.errno:
            raise UnreadableError(f"cannot be read ({error.strerror})") from error
        if path.is_file() and (rest := _salvage(path, delivered)):
            yield rest
        if isinstance(error, EOFError):
            raise UnreadableError("is truncated: its compressed data ends early") from error
        raise UnreadableError(f"is corrupt: it cannot be decompressed ({error})") from error


def stream_blocks(file: Any) -> Iterator[bytes]:
    """Yield the blocks of a stream. It cannot be opened again, so nothing is salvaged."""
    try:
        with decompressed(file) as stream:
            while block := stream.read(BLOCK_BYTES):
                yield block
    except DAMAGE as error:
        raise UnreadableError(f"is truncated or corrupt ({error})") from error


@contextmanager
def decompressed(
    stream: Any, openers: dict[bytes, Any] = _OPENERS, layers: int = MAX_LAYERS
) -> Iterator[Any]:
    with ExitStack() as stack:
        for _ in range(layers):
            start = stream.peek(8)
            opener = next((o for magic, o in openers.items() if start.startswith(magic)), None)
            if opener is None:
                break
            stream = stack.enter_context(opener(stream, "rb"))
        yield stream


def _salvage(path: Path, delivered: int) -> bytes:
    """The part of the failed block that lies before the damage."""
    rest = bytearray()
    try:
        # Looking for a further layer reads ahead, and may itself be what ran into the damage.
        layers = MAX_LAYERS if delivered else 1
        with path.open("rb") as file, decompressed(file, _CAREFUL_OPENERS, layers) as stream:
            while delivered and (skipped := stream.read1(min(delivered, BLOCK_BYTES))):
                delivered -= len(skipped)
            while len(rest) < 2 * BLOCK_BYTES and (piece := stream.read1(SALVAGE_BYTES)):
                rest += piece
    except DAMAGE:
        pass
    return b"" if rest.startswith(tuple(_OPENERS)) else bytes(rest)

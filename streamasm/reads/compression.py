"""A file's content as blocks of bytes, decompressed according to its first bytes."""

import bz2
import lzma
import sys
from collections.abc import Iterator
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
STEP_TO_TRUNCATION, STEP_TO_CORRUPTION = 4_096, 1
# Downloads and careless scripts compress files that were compressed already.
MAX_LAYERS = 3

_OPENERS: dict[bytes, Any] = {
    b"\x1f\x8b": igzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
    b"\x28\xb5\x2f\xfd": zstd.open,
    b"\x50\x2a\x4d\x18": zstd.open,  # the skippable frame with which pzstd starts
}
_DAMAGE: tuple[type[Exception], ...] = (
    EOFError,
    OSError,
    OverflowError,
    isal_zlib.error,
    lzma.LZMAError,
    zstd.ZstdError,
)


def content_blocks(path: Path) -> Iterator[bytes]:
    """Everything that can be decompressed; then UnreadableError if that was not the whole file."""
    delivered = 0
    try:
        with _opened(path) as stream:
            while block := stream.read(BLOCK_BYTES):
                delivered += len(block)
                yield block
    except _DAMAGE as error:
        if isinstance(error, OSError) and error.errno:
            raise UnreadableError(f"cannot be read ({error.strerror})") from error
        truncated = isinstance(error, EOFError)
        step = STEP_TO_TRUNCATION if truncated else STEP_TO_CORRUPTION
        if path.is_file() and (rest := _salvage(path, delivered, step)):
            yield rest
        if truncated:
            raise UnreadableError("is truncated: its compressed data ends early") from error
        raise UnreadableError(f"is corrupt: it cannot be decompressed ({error})") from error


@contextmanager
def _opened(path: Path, sniff_inside: bool = True) -> Iterator[Any]:
    with ExitStack() as stack:
        stream = stack.enter_context(path.open("rb"))
        for _ in range(MAX_LAYERS if sniff_inside else 1):
            start = stream.peek(8)
            opener = next((o for magic, o in _OPENERS.items() if start.startswith(magic)), None)
            if opener is None:
                break
            stream = stack.enter_context(opener(stream, "rb"))
        yield stream


def _salvage(path: Path, delivered: int, step: int) -> bytes:
    """The part of the failed block that lies before the damage."""
    rest = bytearray()
    try:
        # Looking for a further layer reads ahead, and may itself be what ran into the damage.
        with _opened(path, sniff_inside=delivered > 0) as stream:
            while delivered and (skipped := stream.read1(min(delivered, BLOCK_BYTES))):
                delivered -= len(skipped)
            while len(rest) < 2 * BLOCK_BYTES and (piece := stream.read1(step)):
                rest += piece
    except _DAMAGE:
        pass
    return b"" if rest.startswith(tuple(_OPENERS)) else bytes(rest)

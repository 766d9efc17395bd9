"""A sample's stored reads, straight from its files, whether or not a run is adding to them."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np
import zstandard

from streamasm.errors import InputError, StateError
from streamasm.reads.unpacking import unpack

# What follows a frame in its block is copied once for each read, so blocks are small.
_BLOCK_BYTES = 1 << 15


class StoredRead(NamedTuple):
    name: str
    bases: str
    qualities: str


def stored_reads(folder: Path, on_progress: Callable[[float], object]) -> Iterator[StoredRead]:
    """The sample's own reads as of now. `on_progress` is told the share that has been read."""
    names_path, frames_path = folder / ".state" / "names.txt", folder / ".state" / "reads.zst"
    if not (names_path.exists() and frames_path.exists()):
        raise InputError(f"{folder} holds no stored reads: its .state folder is missing or empty.")
    # A read's name is written after its bases, so each of these has them.
    names = names_path.read_bytes().split(b"\n")[:-1]
    with open(frames_path, "rb") as file:
        frames, size = _frames(file), frames_path.stat().st_size
        for name in names:
            try:
                packed = next(frames)
            except (zstandard.ZstdError, StopIteration) as error:
                cause = str(error) or "it ends early"
                raise StateError(f"{frames_path} is damaged: {cause}") from None
            on_progress(min(file.tell() / size, 1.0))
            if name:  # a parent's read has none, nor has a bridge across a repeat
                letters, qualities = unpack(np.frombuffer(packed, np.uint8))
                yield StoredRead(
                    name.decode(errors="replace"), letters.decode(), qualities.decode()
                )


def _frames(file: BinaryIO) -> Iterator[bytes]:
    decompressor, block = zstandard.ZstdDecompressor(), b""
    while True:
        frame, pieces = decompressor.decompressobj(), []
        while not frame.eof:
            if not (block := block or file.read(_BLOCK_BYTES)):
                return
            pieces.append(frame.decompress(block))
            block = frame.unused_data if frame.eof else b""
        yield b"".join(pieces)

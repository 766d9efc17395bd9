"""Bases as bytes: A, C, G, T are 0 to 3 in the low two bits, the Phred quality is in the rest."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from operator import index
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Bases = NDArray[np.uint8]  # packed as above
Integers = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]
Records = NDArray[np.void]  # with the fields of a dtype such as CHAIN or MAPPING

BASE_MASK = 3
QUALITY_SHIFT = 2
MAX_QUALITY = 63

_BLOCK = 1 << 18
_LETTERS = bytes(b"ACGT"[code & BASE_MASK] for code in range(256))
_CODES = bytes(max(b"ACGT".find(bytes([letter]).upper()), 0) for letter in range(256))


def encode(text: str) -> Array:
    """Codes of clean ACGT text, with no qualities."""
    return np.frombuffer(text.encode().translate(_CODES), np.uint8).copy()


def letters(codes: Bases) -> bytes:
    return codes.tobytes().translate(_LETTERS)


def letters_in_blocks(codes: Bases) -> Iterator[bytes]:
    """The same, for writing a chromosome without two more copies of it."""
    return (letters(codes[at : at + _BLOCK]) for at in range(0, len(codes), _BLOCK))


def decode(codes: Bases) -> str:
    return letters(codes).decode()


def reverse_complement(codes: Bases) -> Array:
    """Qualities stay with their bases."""
    return codes[::-1] ^ np.uint8(BASE_MASK)


def plain(codes: Bases) -> Bases:
    """Contiguous and writable: copied only if a kernel would have to be compiled anew for it."""
    return np.require(codes, requirements=["C_CONTIGUOUS", "WRITEABLE"])


def offsets_of(lengths: Iterable[int] | Array) -> Array:
    """Where each of these stretches starts when laid end to end, and where the last one ends."""
    sizes = lengths if isinstance(lengths, np.ndarray) else np.fromiter(lengths, np.int64)
    offsets = np.zeros(len(sizes) + 1, np.int64)
    sizes.cumsum(dtype=np.int64, out=offsets[1:])
    return offsets


def n50(lengths: Iterable[int] | Array) -> int:
    """The length such that pieces at least as long hold half of all bases."""
    ordered = np.sort(np.diff(offsets_of(lengths)))[::-1]
    if not len(ordered):
        return 0
    totals = np.cumsum(ordered)
    return int(ordered[np.searchsorted(totals, totals[-1] / 2)])


@dataclass(frozen=True)
class Sequences:
    """Many sequences in one array: number i is data[offsets[i]:offsets[i + 1]]."""

    data: Bases  # uint8, writable and contiguous, so that each kernel compiles once
    offsets: Integers  # int64

    @classmethod
    def of(cls, pieces: Iterable[Array]) -> "Sequences":
        listed = list(pieces)
        data = np.concatenate([np.zeros(0, np.uint8), *listed])
        return cls(data, offsets_of(len(piece) for piece in listed))

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, row: SupportsIndex) -> Array:
        return self.data[self.offsets[index(row)] : self.offsets[index(row) + 1]]

    @property
    def lengths(self) -> Integers:
        return np.diff(self.offsets)

    def take(self, rows: Array) -> "Sequences":
        return Sequences.of(self[row] for row in rows)

    def between(self, first: int, last: int) -> "Sequences":
        """Consecutive sequences, without a copy."""
        offsets = self.offsets[first : last + 1]
        return Sequences(self.data[offsets[0] : offsets[-1]], offsets - offsets[0])

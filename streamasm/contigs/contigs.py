"""The sequences of a set of contigs, and positions on them."""

from dataclasses import dataclass
from functools import cached_property
from typing import SupportsIndex

import numpy as np

from streamasm.contigs import thresholds as limit
from streamasm.sequence import Array, Integers, Mask, Sequences, offsets_of


@dataclass(frozen=True)
class Contigs:
    sequences: Sequences
    circular: Mask

    @classmethod
    def empty(cls) -> "Contigs":
        return cls(Sequences.of([]), np.zeros(0, np.bool_))

    def __len__(self) -> int:
        return len(self.sequences)

    def __getitem__(self, contig: SupportsIndex) -> Array:
        return self.sequences[contig]

    @cached_property
    def lengths(self) -> Integers:
        return self.sequences.lengths

    @property
    def bases(self) -> int:
        return len(self.sequences.data)

    @cached_property
    def bin_offsets(self) -> Array:
        """Where each contig's depth bins begin."""
        return offsets_of(-(-self.lengths // limit.DEPTH_BIN))

    def are_shaped_like(self, other: "Contigs") -> bool:
        """Whether they are the same lines and circles, but for what polishing changes."""
        if len(self) != len(other) or self.circular.sum() != other.circular.sum():
            return False
        gained = np.sort(self.lengths) - np.sort(other.lengths)
        return bool((abs(gained) <= limit.POLISHING_SLACK).all())

    def bin_of(self, rows: Array, field: str) -> Array:
        return self.bin_offsets[rows["contig"]] + rows[field] // limit.DEPTH_BIN

    def overall(self, rows: Array, field: str) -> Array:
        """A position of rows that have a `contig`, counted through all contigs end to end."""
        return self.sequences.offsets[rows["contig"]] + rows[field]

    def padded(self, contig: int, start: int, end: int) -> tuple[Array, int]:
        """A stretch with its flanks, round the origin of a circle, and its first position."""
        bases, flank = self[contig], limit.REGION_FLANK
        if self.circular[contig] and (start < flank or end + flank > len(bases)):
            return bases.take(np.arange(start - flank, end + flank), mode="wrap"), start - flank
        first = max(0, start - flank)
        return bases[first : end + flank], first

"""Reads in the flat form that every stage works on."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from streamasm.sequence import Array, Integers, Sequences


@dataclass(frozen=True)
class ReadBatch:
    """Some reads, in file order."""

    names: list[str]
    sequences: Sequences
    start_times: Array  # float64 seconds since the epoch, NaN where the header has none
    barcodes: list[str | None]  # from the header, as written there
    run_ids: list[str | None]
    basecall_models: list[str | None] = field(default_factory=list)  # empty if not known

    def __len__(self) -> int:
        return len(self.names)

    @property
    def bases(self) -> int:
        return len(self.sequences.data)

    def take(self, rows: Sequence[int] | Integers) -> "ReadBatch":
        """The reads at these positions."""
        rows = np.asarray(rows, np.int64)
        return ReadBatch(
            [self.names[row] for row in rows],
            self.sequences.take(rows),
            self.start_times[rows],
            [self.barcodes[row] for row in rows],
            [self.run_ids[row] for row in rows],
            [self.basecall_models[row] for row in rows] if self.basecall_models else [],
        )

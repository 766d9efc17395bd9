"""A backbone in which reads of two copies neither overlap nor hide each other."""

import numpy as np

from streamasm.mapping.mapped_contigs import MappedContigs
from streamasm.overlap.backbone import Backbone
from streamasm.repeats.markers import Calls, Markers
from streamasm.sequence import Array, Sequences, offsets_of


class CopyBackbone(Backbone):
    def __init__(self, mapped: MappedContigs, markers: Markers) -> None:
        super().__init__(mapped.store, mapped.workers)
        self._markers, self._whole = markers, mapped.backbone
        self._calls: dict[int, Array] = {}  # by the member's read
        self._reseed(self._whole.seeding)

    @property
    def poor_sharing(self) -> float:
        return self._whole.poor_sharing

    def _tune_seeding(self) -> None:
        """The whole run has told the reads' accuracy better than a repeat can."""

    def search(self, reads: Sequences, others: Sequences | None = None) -> Array:
        own = self._markers.call(reads, self.workers)
        if others is None:
            theirs = self._member_calls()
        else:
            theirs = own if others is reads else self._markers.call(others, self.workers)
        return self._markers.sift(super().search(reads, others), own, theirs)

    def _member_calls(self) -> Calls:
        numbers = self.members["read"].tolist()
        new = [m for m in np.flatnonzero(self.alive).tolist() if numbers[m] not in self._calls]
        rows, offsets = self._markers.call(self.sequences(np.array(new, np.int64)), self.workers)
        self._calls |= {numbers[m]: rows[offsets[i] : offsets[i + 1]] for i, m in enumerate(new)}
        each = [self._calls.get(number, rows[:0]) for number in numbers]
        return Calls(np.concatenate([rows[:0], *each]), offsets_of(map(len, each)))

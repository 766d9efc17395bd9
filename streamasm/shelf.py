"""Large arrays that wait on disk while no stage needs them."""

import tempfile
import threading
from contextlib import ExitStack
from io import BufferedRandom
from pathlib import Path

import numpy as np
from numpy.typing import DTypeLike

from streamasm.arrays import Growing
from streamasm.sequence import Array


class Shelvable(Growing):
    """Rows that can be put away in a nameless file, and come back when they are next used.

    No checkpoint depends on that file, so it is never synced, and goes with the process.
    """

    def __init__(self, dtype: DTypeLike) -> None:
        super().__init__(dtype)
        self._file: BufferedRandom | None = None
        self._moving = threading.Lock()

    def put_away(self, folder: Path) -> None:
        with self._moving:
            if self._file or not len(self):
                return
            with ExitStack() as unless_written:
                file = unless_written.enter_context(tempfile.TemporaryFile(dir=folder))
                file.write(super().values.view(np.uint8).data)
                file.flush()
                unless_written.pop_all()
            self._file, self._room = file, np.zeros(0, self._room.dtype)

    @property
    def values(self) -> Array:
        self._bring_back()
        return super().values

    def resize(self, count: int) -> None:
        self._bring_back()
        super().resize(count)

    def replace(self, rows: Array) -> None:
        self._bring_back()
        super().replace(rows)

    def __del__(self) -> None:
        if self._file:
            self._file.close()

    def _bring_back(self) -> None:
        with self._moving:
            if not self._file:
                return
            with self._file as file:
                room = np.empty(2 * len(self), self._room.dtype)
                rows = room[: len(self)].view(np.uint8)
                file.seek(0)
                if file.readinto(rows.data) != len(rows):
                    raise OSError("a temporary file in the output folder has been cut short")
            self._file, self._room = None, room

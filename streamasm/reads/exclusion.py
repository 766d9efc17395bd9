"""Leave out the reads of a host, or of any other DNA that the user names, by mapping them."""

from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from streamasm.arrays import Saved
from streamasm.errors import InputError
from streamasm.sequence import Bases, Integers, Sequences, letters
from streamasm.workers import Workers

# Only windows of a read are mapped, at these shares of its length, until two agree. So the cost is
# by the read and not by the base, and a gene that the sample shares with its host loses few reads.
WINDOW = 400
WINDOW_PLACES = (0.2, 0.8, 0.5)
# A window is the host's if this share of its bases match, which reads of 85% accuracy still give.
MIN_MATCHED_SHARE = 0.6
# Half of minimap2's usual seeds halve the index of a human genome, and are ample for that.
SEED_WINDOW = 19
_SHARED_INDEXES = 8


class Exclusion:
    def __init__(self, paths: Sequence[str], workers: Workers) -> None:
        self._files = [_identify(Path(path)) for path in paths]
        self._workers = workers
        self.bases = 0  # of all the reads that were left out
        self.is_new = False  # whether the stored reads came in under other files, or none

    def __bool__(self) -> bool:
        return bool(self._files)

    def passes(self, reads: Sequences) -> Integers:
        """The rows of the reads that stay. The others are counted."""
        aligners = [_index(*file) for file in self._files]

        def screen(rows: tuple[int, int]) -> list[bool]:
            return [_is_excluded(reads[row], aligners) for row in range(*rows)]

        shares = self._workers.map(screen, self._workers.shares(reads.offsets))
        excluded = np.array([verdict for share in shares for verdict in share], np.bool_)
        self.bases += int(reads.lengths[excluded].sum())
        return np.flatnonzero(~excluded)

    @property
    def _sizes(self) -> Integers:
        """The files' sizes, which tell one set of files from another, also after a move."""
        return np.array(sorted(size for _, size, _ in self._files), np.int64)

    def save(self) -> Saved:
        return {"bases": np.array(self.bases), "sizes": self._sizes[: 0 if self.is_new else None]}

    def restore(self, saved: Saved) -> None:
        self.bases = int(saved.get("bases", 0))
        self.is_new = bool(self) and not np.array_equal(saved.get("sizes", []), self._sizes)


def _identify(path: Path) -> tuple[str, int, int]:
    try:
        with open(path, "rb"):
            status = path.stat()
    except OSError as error:
        raise InputError(f"{path}: the DNA to exclude cannot be read: {error.strerror}.") from None
    return str(path), status.st_size, status.st_mtime_ns


@lru_cache(_SHARED_INDEXES)
def _index(path: str, _size: int, _changed: int) -> Any:
    """A file's minimap2 index, shared by all samples: a human's takes minutes and gigabytes."""
    import mappy

    aligner = mappy.Aligner(path, preset="map-ont", w=SEED_WINDOW, best_n=1)
    if not aligner or not aligner.n_seq:
        raise InputError(f"{path}: the DNA to exclude should be FASTA, plain or gzipped.")
    return aligner


def _is_excluded(read: Bases, aligners: list[Any]) -> bool:
    if len(read) <= WINDOW:
        return _maps(read, aligners)
    first, last, middle = (read[int(at * (len(read) - WINDOW)) :][:WINDOW] for at in WINDOW_PLACES)
    verdict = _maps(first, aligners)
    return verdict if verdict == _maps(last, aligners) else _maps(middle, aligners)


def _maps(window: Bases, aligners: list[Any]) -> bool:
    text, needed = letters(window), MIN_MATCHED_SHARE * len(window)
    return any(hit.mlen >= needed for aligner in aligners for hit in aligner.map(text))

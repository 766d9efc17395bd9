"""The references that the user named: read early, so that a bad one is told of before the run."""

from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path

from daemons.options import Options
from protocols.quantities import MIN_GENOME_SIZE
from protocols.sample_sheet import SheetRow
from streamasm.comparison.reference import Reference, read_reference
from streamasm.comparison.swaps import better_fit, words_of
from streamasm.comparison.thresholds import MAX_SWAPPED_LENGTH
from streamasm.sequence import Integers

# A plate of bacteria may have 96 references, which need not all be in memory.
HELD_IN_MEMORY = 4


class References:
    def __init__(self, paths: Iterable[Path | None]) -> None:
        """Read them all once. Raises InputError for one that cannot be read."""
        self._lengths: dict[Path, int] = {}
        self._words: dict[Path, Integers] = {}
        self.read = lru_cache(HELD_IN_MEMORY)(self._read)
        for path in dict.fromkeys(filter(None, paths)):
            self.read(path)

    @classmethod
    def named_in(cls, options: Options, sheet: Iterable[SheetRow]) -> "References":
        return cls([options.reference, *(row.reference for row in sheet)])

    def size_hint(self, path: Path) -> int | None:
        length = self._lengths.get(path) or self.read(path).length
        return length if length >= MIN_GENOME_SIZE else None

    def better_than(self, own: Path, contigs: list[str]) -> Path | None:
        """Another of the run's references that the contigs fit clearly better."""
        known = dict(self._words)
        if own not in known or len(known) < 2 or sum(map(len, contigs)) > MAX_SWAPPED_LENGTH:
            return None
        return better_fit(words_of(contigs), own, known)

    def _read(self, path: Path) -> Reference:
        reference = read_reference(path)
        self._lengths[path] = reference.length
        if reference.length <= MAX_SWAPPED_LENGTH:
            self._words[path] = words_of(molecule.bases for molecule in reference.molecules)
        return reference

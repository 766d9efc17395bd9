"""Count a molecule once when a file holds both its duplex read and that read's two parents."""

import re
from collections.abc import Iterable, Iterator

from streamasm.reads.headers import Read

# Basecallers write a duplex read close to its parents, so memory need not grow with the file.
REMEMBERED_NAMES = 100_000
_DUPLEX_NAME = re.compile(r"[0-9a-f-]{36};[0-9a-f-]{36}")


def each_strand_once(reads: Iterable[Read]) -> Iterator[Read]:
    """Keep the parents, unless their duplex read came first or the file has none of them.

    A choice rests only on earlier reads, so it stands when the file is appended to.
    """
    simplex, covered = _RecentNames(), _RecentNames()
    has_parents = False
    for read in reads:
        if read.duplex_tag == b"1" or _DUPLEX_NAME.fullmatch(read.name):
            parents = read.name.split(";")
            if has_parents or any(parent in simplex for parent in parents):
                continue
            for parent in parents:
                covered.add(parent)
        else:
            has_parents |= read.duplex_tag == b"-1"
            if read.name in covered:
                continue
            simplex.add(read.name)
        yield read


class _RecentNames:
    def __init__(self) -> None:
        self._newer: set[str] = set()
        self._older: set[str] = set()

    def add(self, name: str) -> None:
        if len(self._newer) >= REMEMBERED_NAMES:
            self._older, self._newer = self._newer, set()
        self._newer.add(name)

    def __contains__(self, name: str) -> bool:
        return name in self._newer or name in self._older

"""Spell the lines and circles that pieces make when their ends are joined."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from streamasm.layout.draft import Draft
from streamasm.sequence import reverse_complement

# A piece's number, and 0 for its start or 1 for its end.
Side = tuple[int, int]


def join(pieces: list[Draft], pairs: list[tuple[Side, Side]]) -> Iterator[Draft]:
    """The sides abut. A piece that has no joint comes out as it is."""
    joints = dict(pairs) | {other: one for one, other in pairs}
    sides = [(piece, side) for side in (0, 1) for piece in range(len(pieces))]
    done: set[int] = set()
    for first in sorted(sides, key=lambda side: side in joints):
        entered: Side | None = first
        walk = []
        while entered and entered[0] not in done:
            done.add(entered[0])
            walk.append(_turned(pieces[entered[0]]) if entered[1] else pieces[entered[0]])
            entered = joints.get((entered[0], 1 - entered[1]))
        if len(walk) == 1 and first not in joints:
            yield walk[0]
        elif walk:
            resolved, length = [], 0
            for piece in walk:
                resolved += [(length + start, length + end) for start, end in piece.resolved]
                length += len(piece.bases)
            bases = np.concatenate([piece.bases for piece in walk])
            depth = max(walk, key=lambda piece: len(piece.bases)).depth
            is_new = any(piece.is_new for piece in walk)
            yield Draft(
                bases, first in joints, depth=depth, resolved=tuple(resolved), is_new=is_new
            )


def _turned(piece: Draft) -> Draft:
    length = len(piece.bases)
    resolved = tuple((length - end, length - start) for start, end in piece.resolved)
    return replace(piece, bases=reverse_complement(piece.bases), resolved=resolved)

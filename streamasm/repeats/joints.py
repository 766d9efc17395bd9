"""Spell the lines and circles that pieces make when their ends are joined."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from streamasm.contigs.walks import Side, walks
from streamasm.layout.draft import Draft
from streamasm.sequence import reverse_complement


def join(pieces: list[Draft], pairs: list[tuple[Side, Side]]) -> Iterator[Draft]:
    """The sides abut. A piece that has no joint comes out as it is."""
    for entered, circular in walks(len(pieces), pairs):
        walk = [_turned(pieces[piece]) if side else pieces[piece] for piece, side in entered]
        if len(walk) == 1 and not circular:
            yield walk[0]
        else:
            resolved, length = [], 0
            for piece in walk:
                resolved += [(length + start, length + end) for start, end in piece.resolved]
                length += len(piece.bases)
            bases = np.concatenate([piece.bases for piece in walk])
            depth = max(walk, key=lambda piece: len(piece.bases)).depth
            is_new = any(piece.is_new for piece in walk)
            yield Draft(bases, circular, depth=depth, resolved=tuple(resolved), is_new=is_new)


def _turned(piece: Draft) -> Draft:
    length = len(piece.bases)
    resolved = tuple((length - end, length - start) for start, end in piece.resolved)
    return replace(piece, bases=reverse_complement(piece.bases), resolved=resolved)

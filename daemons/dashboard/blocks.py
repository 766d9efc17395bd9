"""Pieces of the screen as lists of lines, and ways to fit them together.

Text from a message only ever enters through `text`, which takes no markup and no escapes.
"""

from collections.abc import Sequence
from itertools import zip_longest

from rich.cells import cell_len, chop_cells
from rich.text import Text

from daemons.dashboard import theme
from daemons.wording import printable

Block = list[Text]

GUTTER = 3


def text(content: str, style: str = "") -> Text:
    line = Text()
    return line.append(printable(content), style)


def fit(line: Text, width: int, right: bool = False) -> Text:
    """A copy that is exactly `width` cells wide."""
    line = line.copy()
    if right:
        line.pad_left(max(width - line.cell_len, 0))
    line.truncate(max(width, 1), overflow="ellipsis", pad=True)
    return line


def spread(left: Text, right: Text, width: int) -> Text:
    """One line with a text at each end. The left one is cut if they do not fit."""
    return fit(fit(left, width - right.cell_len - 1) + " " + right, width)


def wrapped(content: str, width: int, most: int | None = None) -> list[str]:
    """Break text into lines at spaces. An ellipsis shows if it went over `most` lines."""
    width = max(width, 2)
    lines: list[str] = []
    for word in printable(content).split():
        if lines and cell_len(lines[-1]) + 1 + cell_len(word) <= width:
            lines[-1] += f" {word}"
        else:
            lines += chop_cells(word, width)
    if most is not None and len(lines) > most:
        lines[most - 1 :] = [chop_cells(lines[most - 1], width - 1)[0] + "…"]
    return lines


def bullets(sentences: Sequence[str], width: int) -> Block:
    return [
        text("  " if place else "• ", theme.MUTED) + text(line)
        for sentence in sentences
        for place, line in enumerate(wrapped(sentence, width - 2))
    ]


def heading(title: str, width: int, note: Text | None = None) -> Text:
    start = text(f"{title} ", "bold")
    end = text(" ") + note if note else Text()
    return fit(start + text("─" * (width - start.cell_len - end.cell_len), theme.RULE) + end, width)


def shortened(lines: Block, height: int, hint: str) -> Block:
    """At most `height` lines; the last becomes `hint` if some had to go."""
    if len(lines) <= height:
        return lines
    return [*lines[: height - 1], text(hint, theme.MUTED)] if height > 0 else []


def exactly(lines: Block, height: int) -> Block:
    return lines[: max(height, 0)] + [Text()] * (height - len(lines))


def shares(width: int, count: int) -> list[int]:
    """The widths of `count` columns that fill `width`, with gutters between them."""
    each, spare = divmod(width - GUTTER * (count - 1), count)
    return [each + (place < spare) for place in range(count)]


def side_by_side(blocks: Sequence[Block], widths: Sequence[int]) -> Block:
    return [
        Text(" " * GUTTER).join(fit(line, width) for line, width in zip(row, widths, strict=True))
        for row in zip_longest(*blocks, fillvalue=Text())
    ]


def table(rows: Sequence[Sequence[Text]], right: Sequence[bool], gap: int = 2) -> Block:
    """Lay out rows in columns as wide as their cells; `right` marks the right-aligned ones."""
    widths = [max(cell.cell_len for cell in column) for column in zip(*rows, strict=True)]
    return [Text(" " * gap).join(map(fit, row, widths, right)) for row in rows]


def elided(name: str, width: int) -> str:
    """Shorten a name in the middle, because names of one run tend to differ at the end."""
    name = printable(name)
    if cell_len(name) <= width:
        return name
    head = chop_cells(name, max((width - 1) // 2, 2))[0]
    tail = chop_cells(name[::-1], max(width - 1 - cell_len(head), 2))[0][::-1]
    return f"{head}…{tail}"

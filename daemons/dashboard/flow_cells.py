"""The flow cells of an experiment: a strip above the samples, and a page of their own."""

from collections.abc import Sequence

from rich.text import Text

from daemons import wording
from daemons.dashboard import blocks, theme
from daemons.dashboard.blocks import Block, text
from protocols.messages import FlowCell

# Four lines of twelve hold a PromethION's 48 positions at 80 columns.
STRIP_LINES = 4


def strip(cells: Sequence[FlowCell], width: int) -> Block:
    """Draw each flow cell's mark and position; nothing for a lone one, which has the banner."""
    if len(cells) < 2:
        return []
    labels = [_marked(cell, cell.position or cell.name) for cell in _in_order(cells)]
    each = max(label.cell_len for label in labels) + 1
    across = max(width // each, 1)
    lines = [
        Text().join(blocks.fit(label, each) for label in labels[first : first + across])
        for first in range(0, len(labels), across)
    ]
    return [_heading(cells, width), *blocks.shortened(lines, STRIP_LINES, "… press f for all")]


def flow_cells_view(cells: Sequence[FlowCell], width: int) -> Block:
    lines = [_heading(cells, width)]
    for cell in _in_order(cells):
        ended = ", ended" if cell.ended else ""
        lines.append(_marked(cell, f"{wording.flow_cell_name(cell)}: {cell.verdict.state}{ended}"))
        outlook = wording.forecast(cell.verdict.forecast) if cell.verdict.forecast else ""
        why = blocks.wrapped(f"{cell.verdict.reason} {outlook}", width - 2)
        lines += [text(f"  {line}") for line in why]
    return lines


def _in_order(cells: Sequence[FlowCell]) -> list[FlowCell]:
    return sorted(cells, key=lambda cell: wording.natural_order(wording.flow_cell_name(cell)))


def _heading(cells: Sequence[FlowCell], width: int) -> Text:
    done = sum(cell.verdict.state != "collecting" for cell in cells)
    return blocks.heading(wording.counted(len(cells), "flow cell"), width, text(f"{done} can stop"))


def _marked(cell: FlowCell, words: str) -> Text:
    return text(f"{theme.MARKS[cell.verdict.state]} {words}", theme.COLOURS[cell.verdict.state])

"""All samples of a run at once: a table if they fit, else a grid that holds 96 at 80x24."""

import re
from collections.abc import Sequence
from math import ceil

from rich.cells import cell_len
from rich.text import Text

from daemons import wording
from daemons.dashboard import blocks, theme
from daemons.dashboard.blocks import Block, fit, text
from daemons.dashboard.log_lines import sample_line
from protocols.messages import SampleStatus

# A mark and six letters: eight such columns of twelve make a 96-well plate at 80x24.
MIN_CELL = 8
# Cell widths from which depth, and then QV and contigs, fit beside the name.
CELL_WITH_DEPTH = 17
CELL_WITH_QUALITY = 30
MAX_NAME = 24
SELECTION_LINES = 2


def overview(
    samples: Sequence[SampleStatus], selected: int, width: int, height: int
) -> tuple[Block, int]:
    """Draw the samples. Also returns how many of them one step to the right passes."""
    title = blocks.heading(wording.counted(len(samples), "sample"), width, _legend(samples))
    room = max(height - 1 - SELECTION_LINES, 1)
    if len(samples) > room * _most_columns(width):
        room += 1  # at the cost of a line about the selected sample
    if len(samples) < room:
        lines, stride = _table(samples, selected, width), 1
    else:
        lines, stride = _grid(samples, selected, width, room)
    summary = blocks.wrapped(sample_line(samples[selected]), width, SELECTION_LINES)
    gap = [Text()] * (len(lines) < room)
    return [title, *lines, *gap, *map(text, summary)], stride


def _most_columns(width: int) -> int:
    return max((width + 1) // (MIN_CELL + 1), 1)


def _legend(samples: Sequence[SampleStatus]) -> Text:
    return Text("  ").join(
        text(f"{theme.MARKS[standing]} {count} {standing}", theme.COLOURS[standing])
        for standing, count in wording.tally(samples).items()
    )


def _table(samples: Sequence[SampleStatus], selected: int, width: int) -> Block:
    names = ("", "verdict", "yield", "depth", "contigs", "QV")
    rows = [[text(name, theme.MUTED) for name in names]]
    for status in samples:
        standing = wording.standing(status)
        rows.append(
            [
                text(blocks.elided(status.sample, min(width // 5, MAX_NAME)), "bold"),
                text(f"{theme.MARKS[standing]} {standing}", theme.COLOURS[standing]),
                text(wording.bases(status.bases)),
                text(wording.depth(status.depth)),
                text(f"{status.contigs:,}"),
                text(wording.quality(status.estimated_qv, status.target_qv)),
            ]
        )
    rows[selected + 1][0].stylize("reverse")
    header, *lines = blocks.table(rows, (False, False, True, True, True, True))
    outlooks = (text(f"  {_outlook(status)}", theme.MUTED) for status in samples)
    return [header, *(line + outlook for line, outlook in zip(lines, outlooks, strict=True))]


def _outlook(status: SampleStatus) -> str:
    needed = status.verdict.forecast
    if needed is None or wording.standing(status) != "collecting":
        return wording.reason(status)
    amount = wording.duration(needed.seconds) if needed.seconds else wording.bases(needed.bases)
    return f"About {amount} more. {wording.reason(status)}"


def _grid(
    samples: Sequence[SampleStatus], selected: int, width: int, height: int
) -> tuple[Block, int]:
    """Draw the page that holds the selected sample, down each column and then across."""
    across = min(ceil(len(samples) / height), _most_columns(width))
    down = min(ceil(len(samples) / across), height)
    first = selected - selected % (across * down)
    gap = 1 if width // across < CELL_WITH_DEPTH else 2
    cell_width = (width + gap) // across - gap
    longest = max(cell_len(wording.printable(status.sample)) for status in samples)
    cells = [_cell(each, cell_width, longest) for each in samples[first : first + across * down]]
    cells[selected - first].stylize("reverse")
    return [Text(" " * gap).join(cells[row::down]) for row in range(down)], down


def _cell(status: SampleStatus, width: int, longest_name: int) -> Text:
    standing = wording.standing(status)
    figures = ""
    if width >= CELL_WITH_DEPTH:
        figures += f" {wording.depth(status.depth):>5}"
    if width >= CELL_WITH_QUALITY:
        figures += (
            f" {wording.quality(status.estimated_qv, status.target_qv):>3} {status.contigs:>4} ctg"
        )
    room = min(width - 2 - len(figures), longest_name)
    name = status.sample
    if len(name) > room:
        name = re.sub(r"^barcode(?=\d+$)", "bc", name)
    label = fit(text(f"{theme.MARKS[standing]} {blocks.elided(name, room)}"), room + 2)
    label.stylize(theme.COLOURS[standing])
    return fit(label + text(figures), width)

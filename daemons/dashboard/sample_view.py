"""One sample below its banner: figures, contigs, the checks behind the verdict, and curves."""

from collections.abc import Sequence
from math import ceil

from rich.text import Text

from daemons import wording
from daemons.dashboard import blocks, curves, theme
from daemons.dashboard.blocks import Block, heading, text
from protocols.messages import MAX_CONTIGS, Contig, HistoryPoint, SampleStatus

# From this height on there is room for every figure, and for blank lines between sections.
ROOMY_HEIGHT = 22
MAIN_FIGURES = 4
TWO_COLUMNS = 61
MAX_NAME = 16
MIN_BAR = 6
WARNING_LINES = 2
CHECK_INDENT = len("▸ waiting ")


def sample_view(
    status: SampleStatus, history: Sequence[HistoryPoint], width: int, height: int
) -> Block:
    gap = [Text()] * (height >= ROOMY_HEIGHT)
    lines = gap + _warnings(status, width, WARNING_LINES)
    lines += _figures(status, history, width, None if gap else MAIN_FIGURES) + gap
    left = height - len(lines) - len(gap)
    for_lists = left // 2 if left >= 2 * curves.MIN_HEIGHT else left
    lines += _contigs_and_checks(status, width, for_lists) + gap
    return lines + curves.growth(status, history, width, height - len(lines))


def details_view(status: SampleStatus, history: Sequence[HistoryPoint], width: int) -> Block:
    """Draw in full all that the sample view may have had to cut short."""
    said = {check.sentence for check in status.verdict.checks}
    sentences = [wording.reason(status)]
    sentences += [each for each in wording.further_checks(status) if each not in said]
    if status.verdict.forecast:
        sentences.append(wording.forecast(status.verdict.forecast))
    if status.comparison:
        sentences.append(status.comparison.sentence)
    lines = _warnings(status, width, None)
    lines += [heading("Why", width), *blocks.bullets(sentences, width), Text()]
    if status.verdict.checks:
        lines += [heading("Checks", width), *_checks(status, width), Text()]
    lines += [*_figures(status, history, width, None), Text()]
    lines += _contigs(status, width, MAX_CONTIGS + 3)
    return lines


def _warnings(status: SampleStatus, width: int, most: int | None) -> Block:
    lines = blocks.wrapped(" ".join(status.warnings), width, most)
    return [text(line, theme.COLOURS["plateau"]) for line in lines]


def _figures(
    status: SampleStatus, history: Sequence[HistoryPoint], width: int, most: int | None
) -> Block:
    groups = {
        "Reads": wording.read_figures(status, history),
        "Assembly": wording.assembly_figures(status),
    }
    if status.phasing:
        groups["Phasing"] = wording.phasing_figures(status.phasing)
    needs = [max(len(name) + len(value) for name, value in each) for each in groups.values()]
    widths = blocks.shares(width, len(groups))
    if max(needs) >= min(widths):
        spare = blocks.shares(width - sum(needs), len(groups))
        widths = [need + extra for need, extra in zip(needs, spare, strict=True)]
    columns = [
        [heading(title, each), *_figure_lines(figures, each, most)]
        for (title, figures), each in zip(groups.items(), widths, strict=True)
    ]
    return blocks.side_by_side(columns, widths)


def _figure_lines(figures: wording.Figures, width: int, most_lines: int | None) -> Block:
    """Draw names and values, in two columns where one would set them far apart."""
    widths = blocks.shares(width, 2 if width >= TWO_COLUMNS else 1)
    down = ceil(len(figures) / len(widths))
    columns = [
        [
            blocks.spread(text(name, theme.MUTED), text(value, "bold"), each)
            for name, value in figures[place * down : (place + 1) * down]
        ]
        for place, each in enumerate(widths)
    ]
    return blocks.side_by_side(columns, widths)[:most_lines]


def _contigs_and_checks(status: SampleStatus, width: int, height: int) -> Block:
    widths = blocks.shares(width, 2)
    listed = _checks(status, widths[1]) or blocks.bullets(wording.further_checks(status), widths[1])
    if not listed:
        return _contigs(status, width, height)
    checks = [heading("Checks", widths[1]), *listed]
    checks = blocks.shortened(checks, height, "… press d for the rest")
    return blocks.side_by_side([_contigs(status, widths[0], height), checks], widths)


def _checks(status: SampleStatus, width: int) -> Block:
    """Draw the checks, with those that are not met first, since the list may be cut short."""
    lines = []
    for check in sorted(status.verdict.checks, key=lambda check: check.outcome == "met"):
        standing = theme.STANDING_OF_OUTCOME[check.outcome]
        mark = f"{theme.MARKS[standing]} {check.outcome} "
        for place, line in enumerate(blocks.wrapped(check.sentence, width - CHECK_INDENT)):
            lead = text(("" if place else mark).ljust(CHECK_INDENT), theme.COLOURS[standing])
            lines.append(blocks.fit(lead + text(line), width))
    return lines


def _contigs(status: SampleStatus, width: int, height: int) -> Block:
    if not status.contig_list:
        return [heading("Contigs", width), text("None yet.", theme.MUTED)]
    total = max(status.contigs, len(status.contig_list))
    circular = sum(contig.circular for contig in status.contig_list)
    title = heading("Contigs", width, text(f"{total:,} ({circular} circular)", "bold"))
    room = height - 2
    shown = status.contig_list[: room if total <= room else max(room - 1, 1)]
    header = [text(name, theme.MUTED) for name in ("", "length", "depth", "copies", "")]
    rows = [header, *(_contig_cells(contig, width) for contig in shown)]
    lines = blocks.table(rows, (False, True, True, True, False), gap=1 if width < 50 else 2)
    if (bar_width := width - lines[0].cell_len - 2) >= MIN_BAR:
        longest = max(contig.length for contig in shown) or 1
        for line, contig in zip(lines[1:], shown, strict=True):
            bar = "━" * round(bar_width * contig.length / longest) or "╸"
            line.append(f"  {bar}", _contig_colour(contig))
    if len(shown) < total:
        lines.append(text(f"… and {total - len(shown):,} shorter", theme.MUTED))
    return [title, *lines]


def _contig_cells(contig: Contig, width: int) -> list[Text]:
    return [
        text(blocks.elided(contig.name, min(max(width - 30, 6), MAX_NAME))),
        text(wording.bases(contig.length)),
        text(wording.depth(contig.depth)),
        text(f"{contig.copy_number:.1f}"),
        text(_shape(contig), _contig_colour(contig)),
    ]


def _shape(contig: Contig) -> str:
    return "circular" if contig.circular else contig.kind or "no circle"


def _contig_colour(contig: Contig) -> str:
    return theme.COLOURS["enough" if contig.circular else "collecting"]

"""One whole frame: the title line, the banner, the page, the latest problem and the keys."""

import time

from rich.text import Text

from daemons import wording
from daemons.dashboard import blocks, headline, theme
from daemons.dashboard.banner import banner
from daemons.dashboard.blocks import Block, fit, text
from daemons.dashboard.board import Board, Run
from daemons.dashboard.flow_cells import flow_cells_view, strip
from daemons.dashboard.log_lines import problem_line
from daemons.dashboard.navigation import Page, Place
from daemons.dashboard.overview import overview
from daemons.dashboard.sample_view import details_view, sample_view
from protocols.messages import SampleStatus


def frame(board: Board, place: Place, width: int, height: int, quit_label: str = "quit") -> Block:
    """Draw the screen, as exactly `height` lines of `width` cells."""
    run = place.run(board)
    samples = run.samples if run else []
    page = _page(place, samples)
    alert = headline.alert(board, run)
    top = [_title(run, page, samples, place, width)]
    top += [text(f" {line}".ljust(width), theme.ALERT) for line in blocks.wrapped(alert, width, 1)]
    if page in ("overview", "sample"):
        words = _headline(
            board, run, samples[place.selected(samples)] if page == "sample" else None
        )
        top += banner(words, width, height, live=not alert)
    bottom = _latest_problem(run) if run and page != "problems" else []
    cells = len(run.flow_cells) if run else 0
    bottom.append(_keys(page, len(samples), cells, len(board.runs), quit_label))
    room = height - len(top) - len(bottom)
    body = _body(run, page, samples, place, width - 2, room) if run and room > 0 else []
    lines = top + [text(" ") + line for line in blocks.exactly(body, room)] + bottom
    return [fit(line, width) for line in lines[:height]]


def _page(place: Place, samples: list[SampleStatus]) -> Page:
    if place.page in ("problems", "flow cells"):
        return place.page
    if not samples:
        return "overview"
    return "sample" if place.page == "overview" and len(samples) == 1 else place.page


def _headline(board: Board, run: Run | None, status: SampleStatus | None) -> headline.Headline:
    if run is None:
        return headline.waiting_headline(board)
    return headline.sample_headline(run, status) if status else headline.run_headline(run)


def _body(
    run: Run, page: Page, samples: list[SampleStatus], place: Place, width: int, height: int
) -> Block:
    if page == "problems":
        return _scrolled(_problems_view(run, width), place, height)
    if page == "flow cells":
        return _scrolled(flow_cells_view(run.flow_cells, width), place, height)
    if not samples:
        return _folders(run, width)
    selected = place.selected(samples)
    if page == "overview":
        cells = strip(run.flow_cells, width)
        lines, place.stride = overview(samples, selected, width, height - len(cells))
        return cells + lines
    status = samples[selected]
    history = run.histories.get(status.sample, ())
    if page == "details":
        return _scrolled(details_view(status, history, width), place, height)
    return sample_view(status, history, width, height)


def _title(
    run: Run | None, page: Page, samples: list[SampleStatus], place: Place, width: int
) -> Text:
    left = text(" streamasm", "bold")
    if run is None:
        return left
    if page in ("sample", "details") and len(samples) > 1:
        selected = place.selected(samples)
        left += text(f"  {blocks.elided(samples[selected].sample, width // 3)}", "bold")
        left += text(f" ({selected + 1} of {len(samples)})")
    left += text(f"  {run.name}", theme.MUTED)
    return blocks.spread(left, text(f"{_activity(run)} {_clock(run.heard_at)} "), width)


def _activity(run: Run) -> str:
    if run.daemon != "online" or run.status is None:
        return f"{run.daemon if run.ended else 'last heard'} at"
    waiting = f", {run.status.files_waiting:,} to go" if run.status.files_waiting else ""
    return f"{run.status.activity} · {wording.counted(run.status.files_read, 'file')}{waiting} ·"


def _clock(timestamp: float) -> str:
    """The time of day, and the date unless it is today: old figures must not pass for new."""
    then = time.localtime(timestamp)
    return time.strftime("%H:%M" if then[:3] == time.localtime()[:3] else "%d %b %H:%M", then)


def _folders(run: Run, width: int) -> Block:
    if run.status is None:
        return []
    folders = (("Reads from  ", run.status.run_dir), ("Results in  ", run.status.out_dir))
    return [Text()] + [
        text(label, theme.MUTED) + text(blocks.elided(path, width - len(label)))
        for label, path in folders
        if path
    ]


def _latest_problem(run: Run) -> Block:
    if not run.problems:
        return []
    count = text(f" ! {wording.counted(len(run.problems), 'problem')}: ", "bold")
    line = count + text(problem_line(run.problems[-1]))
    line.stylize(theme.COLOURS["failed"])
    return [line]


def _problems_view(run: Run, width: int) -> Block:
    problems = [f"{_clock(each.time)}  {problem_line(each)}" for each in reversed(run.problems)]
    lines = [blocks.heading("Problems, latest first", width)]
    lines += blocks.bullets(problems, width) or [text("None.", theme.MUTED)]
    if run.notes:
        lines += [Text(), blocks.heading("Notes", width), *blocks.bullets(run.notes, width)]
    events = [
        f"{_clock(event.time)}  {event.message}"
        for event in reversed(run.events)
        if event.kind != "problem"
    ]
    if events:
        lines += [Text(), blocks.heading("Events", width), *blocks.bullets(events, width)]
    return lines


def _scrolled(lines: Block, place: Place, height: int) -> Block:
    place.scroll = min(place.scroll, max(len(lines) - height, 0))
    return blocks.shortened(lines[place.scroll :], height, "… ↓ for more")


def _keys(page: Page, samples: int, flow_cells: int, runs: int, quit_label: str) -> Text:
    keys = {"q": quit_label}
    if page in ("details", "problems", "flow cells"):
        keys |= {"esc": "back", "↑↓": "scroll"}
    elif samples > 1 and page == "overview":
        keys |= {"arrows": "select", "enter": "open"}
    elif samples > 1:
        keys |= {"←→": "sample", "esc": "overview"}
    if samples and page != "details":
        keys["d"] = "details"
    if runs and page != "problems":
        keys["p"] = "problems"
    if flow_cells > 1 and page != "flow cells":
        keys["f"] = "flow cells"
    if runs > 1:
        keys["r"] = "next run"
    hints = (text(f" {key} ", "bold") + text(does, theme.MUTED) for key, does in keys.items())
    return Text(" ").join(hints)

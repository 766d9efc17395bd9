"""OUT/report.html: one offline page, made from the files in each sample's folder."""

import base64
import hashlib
import time
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from daemons import wording
from daemons.report import files
from daemons.report.against_reference import dot_plot, listed_differences
from daemons.report.depth_tracks import depth_tracks
from daemons.report.graph_drawing import draw_graph
from daemons.report.growth_plots import growth_plots, stop_point
from daemons.report.methods import methods
from daemons.report.overview import Row, kind_of, likenesses, worst_first
from protocols.messages import SampleStatus
from protocols.out_folder import REPORT_FILE, read_run
from streamasm.output import atomic

if TYPE_CHECKING:
    from jinja2 import Environment

__all__ = ["write_report"]

# Beyond this many samples each gets coarser drawings, so that the page stays a few MB.
FEW_SAMPLES = 12
LISTED_CONTIGS = 12
REFRESH_SECONDS = 15
# <meta refresh> stops working once a link within the page has been followed.
_REFRESH = (
    f"setInterval(() => String(getSelection()) || location.reload(), {REFRESH_SECONDS * 1000})"
)


@dataclass(frozen=True)
class _Section:
    name: str
    status: SampleStatus | None
    html: str
    drawn_from: object


_latest_sections: dict[Path, _Section] = {}


def write_report(out: Path, is_live: bool = False) -> None:
    """Replace OUT/report.html, which reloads itself while `is_live`.

    Only samples whose files have changed are drawn again.
    """
    folders = files.sample_folders(out)
    coarse = len(folders) > FEW_SAMPLES
    sections = {folder: _section(folder, coarse) for folder in folders}
    _latest_sections.clear()
    _latest_sections.update(sections)
    page = _templates().get_template("page.html")
    run = read_run(out)
    rows = [Row(each.name, number, each.status) for number, each in enumerate(sections.values(), 1)]
    named = {row.name for row in rows}
    empty = [Row(name) for name in (run.without_reads if run else ()) if name not in named]
    html = page.render(
        rows=worst_first(rows + empty),
        without_reads=len(empty),
        likenesses=likenesses(rows),
        kind_of=kind_of,
        has_references=any(row.status and row.status.comparison for row in rows),
        refresh=_REFRESH if is_live else "",
        refresh_hash=base64.b64encode(hashlib.sha256(_REFRESH.encode()).digest()).decode(),
        flow_cells=run.flow_cells if run else (),
        run=out.resolve().name,
        samples=list(sections.values()),
        tally=wording.tally(each.status for each in sections.values() if each.status),
        written=time.strftime("%d %b %Y, %H:%M %Z"),
    )
    atomic.write_text(out / REPORT_FILE, html)


def _section(folder: Path, coarse: bool) -> _Section:
    drawn_from = files.fingerprint(folder), coarse
    if (latest := _latest_sections.get(folder)) and latest.drawn_from == drawn_from:
        return latest
    history = files.read_history(folder)
    status = files.read_status(folder)
    blocks = files.read_phase_blocks(folder)
    name = status.sample if status else folder.name
    template = _templates().get_template("sample.html")
    html = template.render(
        name=name,
        status=status,
        history=history,
        stop=stop_point(history),
        plots=growth_plots(history, status),
        depth=depth_tracks(files.read_depth(folder), blocks, coarse),
        graph=draw_graph(files.read_graph(folder), coarse),
        dot_plot=dot_plot(folder) if status and status.comparison else None,
        differences=listed_differences(folder),
        methods=methods(status),
        listed_contigs=LISTED_CONTIGS,
    )
    return _Section(name, status, html, drawn_from)


@cache
def _templates() -> "Environment":
    from jinja2 import Environment, PackageLoader, StrictUndefined

    environment = Environment(
        loader=PackageLoader("daemons.report"),
        autoescape=True,
        finalize=_printable,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.globals["say"] = wording
    return environment


def _printable(value: object) -> object:
    """Replace control characters and undecodable bytes, which escaping leaves alone."""
    if type(value) is str and not value.isprintable():
        return wording.printable(value)
    return value

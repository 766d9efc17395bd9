"""OUT/report.html: one offline page, made from the files in each sample's folder."""

import time
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from daemons import wording
from daemons.report import files
from daemons.report.depth_tracks import depth_tracks
from daemons.report.graph_drawing import draw_graph
from daemons.report.growth_plots import growth_plots, stop_point
from protocols.messages import SampleStatus
from protocols.out_folder import read_run
from streamasm.output import atomic

if TYPE_CHECKING:
    from jinja2 import Environment

__all__ = ["write_report"]

# Beyond this many samples each gets coarser drawings, so that the page stays a few MB.
FEW_SAMPLES = 12
LISTED_CONTIGS = 12


@dataclass(frozen=True)
class _Section:
    name: str
    status: SampleStatus | None
    html: str
    drawn_from: object


_latest_sections: dict[Path, _Section] = {}


def write_report(out: Path) -> None:
    """Replace OUT/report.html. Only samples whose files have changed are drawn again."""
    folders = files.sample_folders(out)
    coarse = len(folders) > FEW_SAMPLES
    sections = {folder: _section(folder, coarse) for folder in folders}
    _latest_sections.clear()
    _latest_sections.update(sections)
    page = _templates().get_template("page.html")
    run = read_run(out)
    html = page.render(
        flow_cells=run.flow_cells if run else (),
        run=out.resolve().name,
        samples=list(sections.values()),
        tally=wording.tally(each.status for each in sections.values() if each.status),
        written=time.strftime("%d %b %Y, %H:%M %Z"),
    )
    atomic.write_text(out / "report.html", html)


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
    """Escaping leaves control characters and undecodable file names alone, so mend those."""
    if type(value) is str and not value.isprintable():
        return wording.printable(value)
    return value

"""OUT/report.html: one offline page, made from the files in each sample's folder."""

import time
from functools import cache, lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from daemons import wording
from daemons.report import files
from daemons.report.depth_tracks import depth_tracks
from daemons.report.graph_drawing import draw_graph
from daemons.report.growth_plots import growth_plots, stop_point
from protocols.messages import SampleStatus
from streamasm.output import atomic

if TYPE_CHECKING:
    from jinja2 import Environment

__all__ = ["write_report"]

# Beyond this many samples each gets coarser drawings, so that the page stays a few MB.
FEW_SAMPLES = 12
# Sections kept between calls: a 384-well plate, with room to spare.
CACHED_SECTIONS = 512
LISTED_CONTIGS = 12


def write_report(out: Path) -> None:
    """Replace OUT/report.html. Only samples whose files have changed are drawn again."""
    folders = files.sample_folders(out)
    coarse = len(folders) > FEW_SAMPLES
    drawn = [_section(folder, files.fingerprint(folder), coarse) for folder in folders]
    samples = [
        {"name": folder.name, "status": status, "html": html}
        for folder, (status, html) in zip(folders, drawn, strict=True)
    ]
    page = _templates().get_template("page.html")
    html = page.render(
        run=out.resolve().name,
        samples=samples,
        tally=wording.tally(status for status, _ in drawn if status),
        written=time.strftime("%d %b %Y, %H:%M %Z"),
    )
    atomic.write_text(out / "report.html", html)


@lru_cache(maxsize=CACHED_SECTIONS)
def _section(folder: Path, _fingerprint: object, coarse: bool) -> tuple[SampleStatus | None, str]:
    history = files.read_history(folder)
    status = files.read_status(folder)
    blocks = files.read_phase_blocks(folder)
    section = _templates().get_template("sample.html")
    return status, section.render(
        name=status.sample if status else folder.name,
        status=status,
        history=history,
        stop=stop_point(history),
        plots=growth_plots(history, status),
        depth=depth_tracks(files.read_depth(folder), blocks, coarse),
        graph=draw_graph(files.read_graph(folder), coarse),
        listed_contigs=LISTED_CONTIGS,
    )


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

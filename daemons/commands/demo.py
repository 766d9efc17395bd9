"""`streamasm demo`"""

from pathlib import Path
from typing import Annotated

import typer

from daemons.commands import shared_options as shared


def demo(
    out: Annotated[
        Path | None,
        typer.Option("--out", "-o", metavar="OUT", help="Default: a new temporary folder."),
    ] = None,
    no_dashboard: shared.NoDashboard = False,
) -> None:
    """Watch a simulated run being assembled, until it has enough."""
    from daemons.demo import run_demo

    raise typer.Exit(run_demo(out, no_dashboard))

"""`streamasm status`"""

from pathlib import Path
from typing import Annotated

import typer

# 1 is an error and 2 a mistake on the command line, as everywhere.
EXIT_CODES = {"enough": 0, "collecting": 3, "plateau": 4}


def status(
    out: Annotated[Path, typer.Argument(metavar="OUT", help="Output folder of watch or assemble.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print everything, as JSON.")] = False,
) -> None:
    """Show where a run stands. Exit code: 0 enough, 3 collecting, 4 plateau."""
    from daemons.snapshot import Snapshot

    snapshot = Snapshot.of(out)
    print(snapshot.as_json() if as_json else snapshot.as_text())
    raise typer.Exit(EXIT_CODES[snapshot.run.verdict.state])

"""`streamasm check`"""

from pathlib import Path
from typing import Annotated

import typer

from daemons.commands import shared_options as shared


def check(
    context: typer.Context,
    run_dir: Annotated[
        Path, typer.Argument(metavar="RUN_DIR", help="MinKNOW's folder. It need not exist yet.")
    ],
    out: Annotated[
        Path | None,
        typer.Option("--out", "-o", metavar="OUT", help="The output folder that you will use."),
    ] = None,
    config: shared.Config = None,
    sample_sheet: shared.SampleSheet = None,
    reference: shared.Reference = None,
    mqtt: shared.Mqtt = None,
    mqtt_listen: shared.MqttListen = None,
    stop_minknow: Annotated[
        bool, typer.Option("--stop-minknow", help="Fail unless MinKNOW could be told to stop.")
    ] = False,
    no_compile: Annotated[
        bool, typer.Option("--no-compile", help="Leave the kernels to compile when first needed.")
    ] = False,
) -> None:
    """Before a run: look at its folder, the disk, the broker and MinKNOW, and compile."""
    from daemons.preflight import findings

    is_inside = Path.cwd().is_relative_to(run_dir.resolve())
    options = shared.options_of(context, out or (Path.home() if is_inside else Path.cwd()), config)
    levels = set()
    for finding in findings(run_dir, options, compile_kernels=not no_compile):
        print(finding, flush=True)
        levels.add(finding.level)
    raise typer.Exit(1 if "fault" in levels else 0)

"""`streamasm watch`"""

from pathlib import Path
from typing import Annotated

import typer

from daemons.commands import shared_options as shared

_ACTING = "When there is enough"


def watch(
    context: typer.Context,
    run_dir: Annotated[
        Path, typer.Argument(metavar="RUN_DIR", help="MinKNOW's folder. It need not exist yet.")
    ],
    out: shared.Out,
    config: shared.Config = None,
    ploidy: shared.Ploidy = None,
    target_qv: shared.TargetQv = None,
    target_depth: shared.TargetDepth = None,
    genome_size: shared.GenomeSize = None,
    until_enough: Annotated[
        bool,
        typer.Option(
            "--until-enough",
            help="Finish once every sample is `enough` or `plateau`.",
            rich_help_panel=_ACTING,
        ),
    ] = False,
    on_enough: Annotated[
        str | None,
        typer.Option(metavar="CMD", help="Run this shell command then.", rich_help_panel=_ACTING),
    ] = None,
    stop_minknow: Annotated[
        bool,
        typer.Option(
            "--stop-minknow", help="Tell MinKNOW to stop this run then.", rich_help_panel=_ACTING
        ),
    ] = False,
    sample_sheet: shared.SampleSheet = None,
    reference: shared.Reference = None,
    mother: shared.Mother = None,
    father: shared.Father = None,
    short_reads: shared.ShortReads = None,
    exclude: shared.Exclude = None,
    include_failed: shared.IncludeFailed = False,
    include_unclassified: shared.IncludeUnclassified = False,
    mqtt: shared.Mqtt = None,
    mqtt_listen: shared.MqttListen = None,
    no_dashboard: shared.NoDashboard = False,
    verbose: shared.Verbose = False,
    threads: shared.Threads = None,
    max_memory: shared.MaxMemory = None,
    nice: shared.Nice = None,
    scheduler: shared.Scheduler = None,
) -> None:
    """Follow a run, assemble it as it grows, and say when it can stop."""
    from daemons.daemon import watch_folder

    raise typer.Exit(watch_folder(run_dir, shared.options_of(context, out, config)))

"""`streamasm assemble`"""

from pathlib import Path
from typing import Annotated

import typer

from daemons.commands import shared_options as shared


def assemble(
    context: typer.Context,
    paths: Annotated[
        list[Path],
        typer.Argument(
            metavar="PATH...", help="FASTQ, FASTA, BAM or SAM; folders; or - for standard input."
        ),
    ],
    out: shared.Out,
    config: shared.Config = None,
    ploidy: shared.Ploidy = None,
    target_qv: shared.TargetQv = None,
    target_depth: shared.TargetDepth = None,
    genome_size: shared.GenomeSize = None,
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
    """Assemble reads that already exist, in one go."""
    from daemons.daemon import assemble_paths

    raise typer.Exit(assemble_paths(paths, shared.options_of(context, out, config)))

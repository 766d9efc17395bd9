"""The options that `watch` and `assemble` have in common. daemons.options checks their values."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from daemons.options import NAMES, Options, gather_options
from daemons.provenance import command_line


def options_of(context: typer.Context, out: Path, config: Path | None) -> Options:
    given = {name: value for name, value in context.params.items() if name in NAMES}
    return replace(gather_options(out, config, **given), command=command_line(sys.argv[1:]))


def _option(panel: str, *names: str, text: str, value: str | None = None) -> Any:
    return typer.Option(*names, help=text, metavar=value, rich_help_panel=panel, show_default=False)


_TARGETS, _SAMPLES, _DISPLAY, _COMPUTER = "Targets", "Samples", "Display", "This computer"
_MORE_READS = "Parents and short reads"

Out = Annotated[
    Path,
    typer.Option("--out", "-o", metavar="OUT", help="Output folder. Use it again to resume."),
]
Config = Annotated[
    Path | None, typer.Option(metavar="TOML", help="File of options; the command line wins.")
]
Ploidy = Annotated[str | None, _option(_TARGETS, text="Default: auto.", value="auto|1|2")]
TargetQv = Annotated[
    str | None,
    _option(_TARGETS, text="Accuracy to reach. Default: 50, one error in 100 kb.", value="Q"),
]
TargetDepth = Annotated[
    str | None, _option(_TARGETS, text="Also collect at least this depth.", value="D")
]
GenomeSize = Annotated[
    str | None, _option(_TARGETS, text="A hint such as 5m; never required.", value="SIZE")
]
SampleSheet = Annotated[
    Path | None, _option(_SAMPLES, text="Names, controls and targets by barcode.", value="CSV")
]
Reference = Annotated[
    Path | None,
    _option(
        _SAMPLES,
        text="What you expect, as FASTA or GenBank. The contigs are compared with it.",
        value="FILE",
    ),
]
Mother = Annotated[
    list[str] | None,
    _option(_MORE_READS, text="Her long or short reads, or her barcode.", value="PATH..."),
]
Father = Annotated[
    list[str] | None,
    _option(_MORE_READS, text="His long or short reads, or his barcode.", value="PATH..."),
]
ShortReads = Annotated[
    list[str] | None,
    _option(_MORE_READS, text="The sample's own short reads, such as Illumina.", value="PATH..."),
]
Exclude = Annotated[
    list[str] | None,
    _option(
        _SAMPLES,
        text="A host or other DNA whose reads are left out. May be repeated.",
        value="FASTA",
    ),
]
IncludeFailed = Annotated[
    bool, _option(_SAMPLES, "--include-failed", text="Also use reads that failed basecalling QC.")
]
IncludeUnclassified = Annotated[
    bool,
    _option(_SAMPLES, "--include-unclassified", text="Assemble unclassified reads as a sample."),
]
Mqtt = Annotated[
    str | None, _option(_DISPLAY, text="Use this broker, not the built-in one.", value="URL")
]
MqttListen = Annotated[
    str | None,
    _option(
        _DISPLAY,
        text="Address of the built-in broker. Beyond this computer it needs a password.",
        value="HOST:PORT",
    ),
]
NoDashboard = Annotated[
    bool, _option(_DISPLAY, "--no-dashboard", text="Log plain lines, even in a terminal.")
]
Verbose = Annotated[
    bool, _option(_DISPLAY, "--verbose", text="Also log what each pass of each round did.")
]
Threads = Annotated[
    int | None, _option(_COMPUTER, text="Default: leave some cores for MinKNOW.", value="N")
]
MaxMemory = Annotated[
    str | None, _option(_COMPUTER, text="Such as 8G. Default: half of all memory.", value="SIZE")
]
Nice = Annotated[
    int | None, _option(_COMPUTER, text="0 is normal priority, 19 lowest. Default: 10.", value="N")
]
Scheduler = Annotated[
    str | None, _option(_COMPUTER, text="Assemble on this Dask cluster instead.", value="URL")
]

"""The `streamasm` command. Only the command that is asked for gets imported."""

import gc
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated

import typer

from streamasm.errors import StreamasmError

COMMANDS = (
    "demo",
    "check",
    "watch",
    "assemble",
    "dashboard",
    "status",
    "export",
    "simulate",
    "replay",
)
_ON_WINDOWS = (
    "streamasm: it needs Linux or macOS. On Windows, install WSL 2 with `wsl --install` and run "
    "streamasm there; MinKNOW's C:\\data is then /mnt/c/data. See docs/minknow.md."
)
_TAKE_SEVERAL = ("--mother", "--father", "--short-reads")


def _print_version(wanted: bool) -> None:
    if wanted:
        from daemons.provenance import version

        print(f"streamasm {version()}")
        raise typer.Exit


def _top_level(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Assemble a nanopore run while it is sequencing, and learn when it can stop."""


def build_app(names: Sequence[str] = COMMANDS) -> typer.Typer:
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
    app.callback()(_top_level)
    for name in names:
        app.command(name)(getattr(import_module(f"daemons.commands.{name}"), name))
    return app


def one_value_a_flag(words: Sequence[str]) -> list[str]:
    """`--mother a b` becomes `--mother a --mother b`, the only form that typer knows."""
    spelled_out: list[str] = []
    flag = None
    for word in words:
        if word.startswith("-"):
            name = word.partition("=")[0]
            flag = name if name in _TAKE_SEVERAL else None
        elif flag and spelled_out[-1] != flag:
            spelled_out.append(flag)
        spelled_out.append(word)
    return spelled_out


def main() -> None:
    if sys.platform == "win32":
        sys.exit(_ON_WINDOWS)
    # Our matrices are small, and BLAS's own threads would spin on cores that are not ours.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from daemons.resources import tune_interpreter  # which needs Linux or macOS

    tune_interpreter()
    if isinstance(sys.stdout, io.TextIOWrapper):  # names may not fit the terminal's encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    asked_for = [name for name in sys.argv[1:2] if name in COMMANDS]
    words = one_value_a_flag(sys.argv[1:]) if asked_for in (["watch"], ["assemble"]) else None
    try:
        build_app(asked_for or COMMANDS)(words, prog_name="streamasm")
    except (StreamasmError, OSError) as error:
        print(f"streamasm: {error}", file=sys.stderr)
        sys.exit(1)
    finally:
        gc.freeze()  # else Python searches all that was imported for garbage on its way out

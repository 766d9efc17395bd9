"""Which release made a result, and by which command."""

import shlex
from collections.abc import Sequence
from functools import cache
from importlib import metadata

from daemons.wording import MAX_TEXT, printable

# The status is published and the report passed on, and these values may hold a login or a token.
_PRIVATE = ("--on-enough", "--mqtt", "--scheduler")


@cache
def version() -> str:
    try:
        return metadata.version("streamasm")
    except metadata.PackageNotFoundError:  # run from a checkout that was not installed
        return "unknown"


def command_line(arguments: Sequence[str]) -> str:
    """The command as a shell would take it, without private values or a long middle."""
    words = ["streamasm"]
    for before, word in zip(["", *arguments], arguments, strict=False):
        flag = word.partition("=")[0]
        if before in _PRIVATE or (flag in _PRIVATE and flag != word):
            words.append("..." if before in _PRIVATE else f"{flag}=...")
        else:
            words.append(shlex.quote(word))
    line, half = " ".join(words), MAX_TEXT // 2 - len(" ... ")
    return printable(line if len(line) <= MAX_TEXT else f"{line[:half]} ... {line[-half:]}")

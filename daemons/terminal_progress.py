"""Show how far a short command is: a bar in a terminal, and elsewhere a line now and then."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from daemons import wording

LINE_SECONDS = 10.0


@contextmanager
def showing_progress(what: str) -> Iterator[Callable[[float], object]]:
    """Gives a function to call with the share that is done."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import Progress

        with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
            task = bar.add_task(what, total=1.0)
            yield lambda share: bar.update(task, completed=share)
        return
    started = last_line = time.monotonic()

    def tell(share: float) -> None:
        nonlocal last_line
        if share and (now := time.monotonic()) - last_line >= LINE_SECONDS:
            last_line, left = now, wording.duration((now - started) * (1 - share) / share)
            print(f"{what}: {share:.0%}, about {left} left.", file=sys.stderr, flush=True)

    yield tell

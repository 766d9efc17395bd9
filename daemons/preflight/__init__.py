"""`streamasm check`: find out before a run what would go wrong during it."""

from collections.abc import Iterator
from pathlib import Path

from daemons.options import Options
from daemons.preflight.finding import Finding
from daemons.preflight.folder import check_folder
from daemons.preflight.kernels import check_kernels
from daemons.preflight.services import check_broker, check_disk, check_minknow


def findings(run_dir: Path, options: Options, compile_kernels: bool) -> Iterator[Finding]:
    """Make all checks, the slow ones last. Nothing is written but the cache of kernels."""
    yield from check_folder(run_dir, options)
    yield check_disk(run_dir, options.out)
    yield check_broker(options)
    yield from check_minknow(options.stop_minknow)
    if compile_kernels:
        yield from check_kernels()

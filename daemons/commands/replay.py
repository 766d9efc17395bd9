"""`streamasm replay`"""

from pathlib import Path
from typing import Annotated

import typer


def replay(
    path: Annotated[
        Path, typer.Argument(metavar="PATH", help="A finished run's folder, or one file of reads.")
    ],
    run_dir: Annotated[
        Path, typer.Argument(metavar="RUN_DIR", help="A new folder, for `streamasm watch`.")
    ],
    speed: Annotated[
        float, typer.Option(help="Times faster than the real run; `inf` does not wait at all.")
    ] = 60,
) -> None:
    """Feed finished reads into a folder by their start times, as the sequencer did."""
    from simulators import replay as replaying
    from simulators.spec import SimulationError

    def report(batch: Path, number: int, total: int) -> None:
        print(f"Batch {number} of {total}: {batch.name!r}", flush=True)

    try:
        replaying.replay(path, run_dir, speed, on_batch=report)
    except OSError as error:
        raise SimulationError(f"cannot replay {path} into {run_dir}: {error}") from error
    print("The run has ended.")

"""`streamasm dashboard`"""

from typing import Annotated

import typer


def dashboard(
    where: Annotated[
        str,
        typer.Argument(
            metavar="[OUT | URL]", help="An output folder, or a broker such as mqtt://host:1883."
        ),
    ] = "mqtt://127.0.0.1:1883",
) -> None:
    """Follow a run from another terminal or computer."""
    import asyncio
    from contextlib import suppress

    from daemons.attach import attach

    with suppress(KeyboardInterrupt, BrokenPipeError):
        asyncio.run(attach(where))

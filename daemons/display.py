"""What the daemon's own terminal shows: the dashboard, or else the log."""

import asyncio
import sys
from collections.abc import AsyncIterator
from contextlib import ExitStack, asynccontextmanager

from daemons import logs
from daemons.logs import log
from protocols.broker_address import BrokerAddress

# Time for the last messages to come back through the broker.
LAST_FRAME_SECONDS = 0.2


class Display:
    def __init__(self, wants_dashboard: bool, stack: ExitStack) -> None:
        self._stack = stack
        self._task: asyncio.Task[None] | None = None
        self._draws = wants_dashboard and sys.stdout.isatty() and _can_draw()
        if not self._draws:
            stack.enter_context(logs.to_terminal())

    def open(self, address: BrokerAddress, run: str) -> None:
        if self._draws:
            self._task = asyncio.create_task(self._draw(address, run))

    async def close(self) -> None:
        if self._task and not self._task.done():
            await asyncio.sleep(LAST_FRAME_SECONDS)
            self._task.cancel()
            await asyncio.wait([self._task])

    async def _draw(self, address: BrokerAddress, run: str) -> None:
        """Show the dashboard, and the log once that has ended or failed. The run goes on."""
        from daemons.dashboard import show

        try:
            await show(address, run, quit_label="hide")
        except Exception as error:
            log.warning("The dashboard failed: %r", error, exc_info=error)
        self._stack.enter_context(logs.to_terminal())
        log.info("The dashboard is closed, and assembly goes on. Ctrl-C stops it.")


@asynccontextmanager
async def displaying(wants_dashboard: bool) -> AsyncIterator[Display]:
    with ExitStack() as stack:
        yield Display(wants_dashboard, stack)


def _can_draw() -> bool:
    from daemons.dashboard import can_draw

    return can_draw()

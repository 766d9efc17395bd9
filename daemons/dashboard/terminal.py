"""Keep the terminal showing the latest frame, at little cost."""

import asyncio
import os
import sys
from collections.abc import AsyncIterator
from contextlib import suppress

from rich.console import Console, Group
from rich.live import Live

from daemons.dashboard import headline, keyboard, theme
from daemons.dashboard.blocks import Block, text
from daemons.dashboard.board import Board
from daemons.dashboard.navigation import Place
from daemons.dashboard.screen import frame
from protocols.client import Connection
from protocols.messages import Message

# How often to look for news or a resized window. A key press is drawn at once.
REDRAW_SECONDS = 0.4


def can_draw() -> bool:
    """Is this a terminal that can show the dashboard, and are we in its foreground?"""
    if not sys.stdout.isatty():
        return False
    console = Console()
    if console.is_dumb_terminal or not console.encoding.startswith("utf"):
        return False
    try:
        # A background job that touched the terminal would be suspended, and the run with it.
        return os.tcgetpgrp(sys.stdout.fileno()) == os.getpgrp()
    except OSError:
        return True  # not our controlling terminal, so job control does not apply


async def draw_live(
    messages: AsyncIterator[Message | Connection], until_finished: bool, quit_label: str
) -> None:
    dashboard = _Dashboard(Console(), quit_label)
    try:
        with (
            keyboard.listening(dashboard.press),
            Live(console=dashboard.console, screen=True, auto_refresh=False) as live,
        ):
            tasks = [
                asyncio.create_task(dashboard.follow(messages, until_finished)),
                asyncio.create_task(dashboard.keep_drawing(live)),
            ]
            try:
                done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
                done.pop().result()
            finally:
                for task in tasks:
                    task.cancel()
                await asyncio.wait(tasks)
    finally:
        with suppress(OSError):
            dashboard.print_last_verdict()


class _Dashboard:
    def __init__(self, console: Console, quit_label: str) -> None:
        self.console = console
        self.quit_label = quit_label
        self.board = Board()
        self.place = Place()
        self.changed = True
        self.quitting = False
        self.pressed = asyncio.Event()

    def press(self, key: str) -> None:
        self.quitting |= key == "q"
        self.place.press(key, self.board)
        self.changed = True
        self.pressed.set()

    async def follow(
        self, messages: AsyncIterator[Message | Connection], until_finished: bool
    ) -> None:
        async for message in messages:
            self.board.take(message)
            self.changed = True
            if until_finished and self.board.all_ended:
                return

    async def keep_drawing(self, live: Live) -> None:
        drawn: Block = []
        drawn_size = None
        while not self.quitting:
            self.pressed.clear()
            size = self.console.size
            if self.changed or size != drawn_size:
                self.changed = False
                lines = frame(self.board, self.place, size.width, size.height, self.quit_label)
                if lines != drawn:
                    # On a thread, so that a stalled ssh connection cannot hold up the daemon.
                    await asyncio.to_thread(live.update, Group(*lines), refresh=True)
                drawn, drawn_size = lines, size
            with suppress(TimeoutError):
                async with asyncio.timeout(REDRAW_SECONDS):
                    await self.pressed.wait()

    def print_last_verdict(self) -> None:
        """Print the verdict as plain text, since the full screen leaves nothing behind."""
        run = self.place.run(self.board)
        if run is None or not (samples := run.samples):
            return
        alone = len(samples) == 1
        last = headline.sample_headline(run, samples[0]) if alone else headline.run_headline(run)
        words = text(f"{last.words}. ", f"bold {theme.COLOURS[last.standing]}")
        self.console.print(words + text(f"{last.reason} {last.outlook}"))

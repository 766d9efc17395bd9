"""Key presses from the terminal, without blocking the event loop."""

import asyncio
import os
import re
import sys
import termios
import tty
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

_KEY = re.compile(r"\x1b\[[0-9;]*[@-~]|\x1bO.|.", re.DOTALL)
_ARROWS = {"A": "up", "B": "down", "C": "right", "D": "left"}
_NAMES = {
    "\r": "enter",
    "\n": "enter",
    "\t": "tab",
    "\x1b": "escape",
    "\x7f": "escape",
    "\x1b[5~": "pageup",
    "\x1b[6~": "pagedown",
    **{f"\x1b{mode}{letter}": name for letter, name in _ARROWS.items() for mode in "[O"},
}


def key_names(typed: bytes) -> list[str]:
    return [_NAMES.get(key, key.lower()) for key in _KEY.findall(typed.decode(errors="ignore"))]


@contextmanager
def listening(on_key: Callable[[str], None]) -> Iterator[None]:
    """Call `on_key` for each press. Ctrl-C still sends its signal."""
    if sys.stdin is None or not sys.stdin.isatty():
        yield
        return
    terminal = sys.stdin.fileno()
    loop = asyncio.get_running_loop()

    def read() -> None:
        try:
            typed = os.read(terminal, 1024)
        except OSError:
            typed = b""
        if not typed:  # the terminal was closed, and would now be readable for ever
            loop.remove_reader(terminal)
        for key in key_names(typed):
            on_key(key)

    before = termios.tcgetattr(terminal)
    _take_single_keys(terminal)
    loop.add_reader(terminal, read)
    try:
        yield
    finally:
        loop.remove_reader(terminal)
        with suppress(termios.error):
            termios.tcsetattr(terminal, termios.TCSANOW, before)


def _take_single_keys(terminal: int) -> None:
    """Read keys without Enter, and turn off Ctrl-S and Ctrl-Z, which would freeze a run."""
    tty.setcbreak(terminal, termios.TCSANOW)
    mode = termios.tcgetattr(terminal)
    mode[tty.IFLAG] &= ~termios.IXON
    mode[tty.CC][termios.VSUSP] = os.fpathconf(terminal, "PC_VDISABLE")
    termios.tcsetattr(terminal, termios.TCSANOW, mode)

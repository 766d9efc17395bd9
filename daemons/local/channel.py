"""Messages between the daemon and a helper process, over a socket pair that only they hold."""

import pickle
import socket
import threading
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple


class Answer(NamedTuple):
    call: int
    result: Any
    errors: list[BaseException]  # each the cause of the one before


class Channel:
    """Any thread may send, and one receives."""

    def __init__(self, end: socket.socket) -> None:
        self._socket, self._sending = end, threading.Lock()

    def send(self, message: object) -> None:
        data = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
        with self._sending:
            self._socket.sendall(data)

    def messages(self) -> Iterator[Any]:
        """All that comes, until either end hangs up or dies."""
        ended = suppress(EOFError, OSError, pickle.UnpicklingError)
        with self._socket, self._socket.makefile("rb") as incoming, ended:
            while True:
                yield pickle.load(incoming)

    def hang_up(self) -> None:
        with suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)

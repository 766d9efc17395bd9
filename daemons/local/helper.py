"""The program of a helper process: it runs the daemon's calls, and ends when the daemon does."""

import logging
import os
import pickle
import signal
import socket
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from logging.handlers import QueueHandler
from pathlib import Path
from typing import Any, NoReturn

from daemons import resources
from daemons.local.channel import Answer, Channel
from daemons.samples import hosted
from streamasm.settings import Settings
from streamasm.thread_pool import ThreadPool


def open_engine(token: str, folder: Path, settings: Settings) -> hosted.Reply:
    from streamasm import Assembler

    return hosted.open_engine(token, folder, lambda: Assembler(folder, settings))


def serve(descriptor: int, threads: int, log_level: int) -> NoReturn:
    for number in signal.SIGINT, signal.SIGTERM, signal.SIGHUP:  # the daemon decides when to end
        signal.signal(number, signal.SIG_IGN)
    resources.tune_interpreter()
    channel, pool = Channel(socket.socket(fileno=descriptor)), ThreadPool.acquire(threads)
    passes = logging.getLogger("streamasm.passes")
    passes.setLevel(log_level)
    passes.addHandler(_Forwarder(channel))
    for message in channel.messages():
        if isinstance(message, int):
            pool.limit_helping(message)
        else:
            threading.Thread(target=_answer, args=(channel, *message), daemon=True).start()
    # At once, as if killed with the daemon: checkpoints allow for that, and no call may go on.
    os._exit(0)


class _Forwarder(QueueHandler):
    def __init__(self, channel: Channel) -> None:
        logging.Handler.__init__(self)
        self._channel = channel

    def enqueue(self, record: logging.LogRecord) -> None:
        with suppress(OSError):
            self._channel.send(record)


def _answer(
    channel: Channel, number: int, function: Callable[..., Any], arguments: tuple[Any, ...]
) -> None:
    try:
        answer = Answer(number, function(*arguments), [])
    except BaseException as error:
        error.add_note("In a helper process:\n" + "".join(traceback.format_exception(error)))
        answer = Answer(number, None, _with_causes(error))
    with suppress(OSError):
        channel.send(answer)


def _with_causes(error: BaseException | None) -> list[BaseException]:
    """An error and its causes, which pickling would drop, each in a form that can be sent."""
    if error is None:
        return []
    try:
        portable = pickle.loads(pickle.dumps(error))
    except Exception:
        portable = RuntimeError(repr(error))
    return [portable, *_with_causes(error.__cause__)]


if __name__ == "__main__":
    serve(*map(int, sys.argv[1:]))

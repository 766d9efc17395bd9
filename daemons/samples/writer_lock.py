"""One writer to a sample's folder, even when a worker that was given up for lost is still alive.

The daemon writes a token into the folder. A worker's engine works only while it holds the lock on
that file and finds its own token there.
"""

import fcntl
import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from protocols.out_folder import STATE_FOLDER
from streamasm.errors import StreamasmError

PATIENCE_SECONDS = 120.0
_RETRY_SECONDS = 0.1


class LockedOut(StreamasmError):
    """The folder has been given to another engine, or this computer cannot see it."""


def new_writer_token(folder: Path) -> str:
    """Write a new token, which shuts out every earlier engine once its present call has ended."""
    (folder / STATE_FOLDER).mkdir(parents=True, exist_ok=True)
    token = secrets.token_hex(16)
    with open(_token_file(folder), "a+b", buffering=0) as file:
        _lock(file, folder)
        file.truncate(0)
        file.write(token.encode())
    return token


def lock_out_workers(folder: Path) -> None:
    if _token_file(folder).exists():
        new_writer_token(folder)


@contextmanager
def as_writer(folder: Path, token: str) -> Iterator[None]:
    path = _token_file(folder)
    if not path.exists():
        raise LockedOut(f"a worker cannot see {folder}. All need OUT, under that same path")
    with open(path, "r+b") as file:
        _lock(file, folder)
        if file.read() != token.encode():
            raise LockedOut(f"{folder} has been taken over by another streamasm")
        yield


def _lock(file: BinaryIO, folder: Path) -> None:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while True:
        try:
            return fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            if time.monotonic() > deadline:
                raise StreamasmError(f"a worker is still writing to {folder}") from None
            time.sleep(_RETRY_SECONDS)


def _token_file(folder: Path) -> Path:
    return folder / STATE_FOLDER / "tenant"

"""One daemon to an output folder. The system drops the lock however the process ends."""

import fcntl
import hashlib
import os
import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from daemons.wording import printable
from protocols.out_folder import STATE_FOLDER
from streamasm.errors import StreamasmError

# `status` holds the lock for an instant to see if it is free; that must not turn a daemon away.
_TRIES = 10
_RETRY_SECONDS = 0.05


def run_name(out: Path) -> str:
    """The run's name in MQTT: the same on resuming, and unlike any other folder's."""
    place = out.resolve()
    digest = hashlib.sha256(os.fsencode(f"{socket.gethostname()}:{place}")).hexdigest()
    return f"{printable(place.name)[:40]}-{digest[:6]}"


@contextmanager
def claim(out: Path) -> Iterator[None]:
    try:
        (out / STATE_FOLDER).mkdir(parents=True, exist_ok=True)
        lock = os.open(out / STATE_FOLDER / "lock", os.O_RDWR | os.O_CREAT, 0o666)
    except OSError as error:
        raise StreamasmError(f"{out} cannot be the output folder: {error.strerror}.") from None
    try:
        _acquire(lock, out)
        _broker_file(out).unlink(missing_ok=True)
        yield
    finally:
        os.close(lock)


def _acquire(lock: int, out: Path) -> None:
    for _ in range(_TRIES):
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return
        except BlockingIOError:
            time.sleep(_RETRY_SECONDS)
        except OSError as error:
            raise StreamasmError(
                f"{out} cannot be locked ({error.strerror}). Choose a folder on a local disk."
            ) from None
    raise StreamasmError(
        f"Another streamasm is already writing to {out}. Follow it with "
        f"`streamasm dashboard {out}`, or choose another output folder."
    )


def is_claimed(out: Path) -> bool:
    try:
        with open(out / STATE_FOLDER / "lock", "rb") as lock:
            fcntl.flock(lock, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False


def note_broker(out: Path, url: str) -> None:
    """Leave word of where the messages go, for `streamasm dashboard OUT`."""
    with suppress(OSError):  # a full disk is reported by the pause that it causes
        _broker_file(out).write_text(f"{url}\n")


def noted_broker(out: Path) -> str | None:
    """The URL of a live daemon's broker. A dead one's port may be someone else's by now."""
    with suppress(OSError):
        if is_claimed(out) and (text := _broker_file(out).read_text()).endswith("\n"):
            return text.strip()
    return None


def _broker_file(out: Path) -> Path:
    return out / STATE_FOLDER / "broker"

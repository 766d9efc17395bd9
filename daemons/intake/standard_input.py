"""Reads from a pipe. They are saved first, so that a sample that fails can have them again."""

import os
from contextlib import suppress
from pathlib import Path

from daemons.background import in_background
from daemons.intake.backlog import ABANDONED_SECONDS, Backlog, Stamp
from daemons.intake.source import ExistingFiles
from daemons.intake.survey import Wanted
from daemons.notices import Notices
from protocols.minknow_layout import Place, RunKey
from protocols.out_folder import STATE_FOLDER
from streamasm.errors import InputError

DASH = Path("-")
_BLOCK_BYTES = 1 << 20


class FilesAndStandardInput(ExistingFiles):
    """A Source of the paths that were given, one of which is `-`."""

    waiting_for = "Waiting for standard input to end."

    def __init__(self, paths: list[Path], wanted: Wanted, out: Path) -> None:
        if os.isatty(0):
            raise InputError("`-` stands for standard input, but nothing is piped into it.")
        super().__init__([path for path in paths if path != DASH], wanted)
        self.description = ", ".join(filter(None, (self.description, "standard input")))
        self._copy = out.absolute() / STATE_FOLDER / "standard-input"

    def start(self, backlog: Backlog, notices: Notices) -> None:
        super().start(backlog, notices)
        self._saving = in_background(self._save)

    def is_exhausted(self) -> bool:
        if not self._saving.done():
            return False
        self._saving.result()
        return super().is_exhausted()

    def why_no_reads(self) -> str:
        return "It is empty or damaged."

    def stop(self) -> None:
        with suppress(OSError):
            self._copy.unlink()

    def _save(self) -> None:
        try:
            with open(self._copy, "wb") as file:
                # Not sys.stdin, whose lock a waiting thread would hold when Python exits.
                while block := os.read(0, _BLOCK_BYTES):
                    file.write(block)
        except OSError as error:
            cause = error.strerror
        else:
            place, stamp = Place(RunKey(Path("stdin")), "", None, None), Stamp.of(self._copy.stat())
            self._backlog.observe(self._copy, place, stamp, age=ABANDONED_SECONDS)
            return
        # With no cause attached: a full disk cannot be waited out, since the pipe is spent.
        raise InputError(f"Standard input cannot be saved to {self._copy}: {cause}.")

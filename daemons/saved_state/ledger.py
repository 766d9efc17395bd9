"""What a daemon must remember to resume: its samples, and the files whose reads they have saved."""

import json
import os
import sqlite3
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import astuple, dataclass, replace
from pathlib import Path
from typing import Any

from daemons.intake.backlog import Stamp
from daemons.resources import is_disk_full
from daemons.samples.record import SampleRecord
from protocols.out_folder import STATE_FOLDER
from streamasm.errors import StateError

FORMAT = 1
_SCHEMA = f"""
BEGIN;
CREATE TABLE files (path BLOB PRIMARY KEY, size INTEGER, mtime_ns INTEGER, damage TEXT);
CREATE TABLE samples (
    library TEXT, label TEXT, name TEXT, folder TEXT, barcode TEXT,
    targets TEXT, final_round INTEGER, reads INTEGER, companions TEXT,
    PRIMARY KEY (library, label)
);
CREATE TABLE facts (name TEXT PRIMARY KEY, json TEXT);
PRAGMA user_version = {FORMAT};
COMMIT;
"""


@dataclass(frozen=True)
class FileRecord:
    path: Path
    stamp: Stamp
    damage: str | None = None


class Ledger:
    def __init__(self, out: Path) -> None:
        self._path = out / STATE_FOLDER / "ledger.sqlite"
        with self._explaining():
            # Opened on the main thread, so that it fails early; then used by the scheduler alone.
            self._database = sqlite3.connect(self._path, check_same_thread=False)
            try:
                self._prepare()
            except BaseException:
                self._database.close()
                raise

    def _prepare(self) -> None:
        (found,) = self._database.execute("PRAGMA user_version").fetchone()
        if found > FORMAT:
            raise StateError(
                f"{self._path} has format {found}, from a newer streamasm; this one reads format "
                f"{FORMAT}. Upgrade streamasm, or choose another output folder."
            )
        if not found:
            self._database.executescript(_SCHEMA)
        (check,) = self._database.execute("PRAGMA quick_check(1)").fetchone()
        if check != "ok":
            raise sqlite3.DatabaseError(" ".join(check.split()))

    def files(self) -> list[FileRecord]:
        with self._explaining():
            rows = self._database.execute("SELECT path, size, mtime_ns, damage FROM files")
            return [FileRecord(Path(os.fsdecode(p)), Stamp(s, m), d) for p, s, m, d in rows]

    def samples(self) -> list[SampleRecord]:
        with self._explaining():
            rows = self._database.execute("SELECT * FROM samples ORDER BY name")
            return [
                replace(SampleRecord(*row), companions=frozenset(digests.split()))
                for *row, digests in rows
            ]

    def facts(self) -> dict[str, Any]:
        with self._explaining():
            rows = self._database.execute("SELECT name, json FROM facts")
            return {name: json.loads(text) for name, text in rows}

    def record(
        self,
        files: Iterable[FileRecord] = (),
        samples: Iterable[SampleRecord] = (),
        facts: dict[str, Any] | None = None,
    ) -> None:
        """Write these records in one transaction."""
        with self._explaining(), self._database as database:
            database.executemany(
                "REPLACE INTO files VALUES (?, ?, ?, ?)",
                [(os.fsencode(file.path), *file.stamp, file.damage) for file in files],
            )
            database.executemany(
                "REPLACE INTO samples VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
                [(*astuple(s)[:-1], " ".join(sorted(s.companions))) for s in samples],
            )
            self._write_facts(facts or {})

    def rename_libraries(
        self, keys: Mapping[str, str], facts: dict[str, Any], forget_files: bool
    ) -> None:
        """Give samples their libraries' new keys, in one transaction with what follows from it."""
        with self._explaining(), self._database as database:
            renames = [(new, old) for old, new in keys.items()]
            database.executemany("UPDATE samples SET library = ? WHERE library = ?", renames)
            self._write_facts(facts)
            if forget_files:
                database.execute("DELETE FROM files")

    def forget_files(self) -> None:
        with self._explaining(), self._database as database:
            database.execute("DELETE FROM files")

    def close(self) -> None:
        self._database.close()

    def _write_facts(self, facts: dict[str, Any]) -> None:
        rows = [(name, json.dumps(value)) for name, value in facts.items()]
        self._database.executemany("REPLACE INTO facts VALUES (?, ?)", rows)

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, ValueError, TypeError) as error:
            if is_disk_full(error):
                raise StateError(f"{self._path} cannot be written: the disk is full.") from error
            raise StateError(
                f"{self._path} is damaged or cannot be opened ({error}). Choose another output "
                "folder, or delete that file to have every batch read again."
            ) from error

"""A file counts as read only once every sample that got reads from it has saved them."""

from dataclasses import dataclass, field
from pathlib import Path

from daemons.saved_state.ledger import FileRecord


@dataclass
class _Debt:
    """One file, and the samples that have reads from it which they have not saved."""

    samples: set[str] = field(default_factory=set)
    ended: bool = False
    record: FileRecord | None = None  # None while the file is open, or if it seemed unfinished
    spoiled: bool = False


class UnsavedFiles:
    def __init__(self) -> None:
        self._debts: dict[Path, _Debt] = {}

    def feeding(self, path: Path, sample: str) -> None:
        debt = self._debts.setdefault(path, _Debt())
        debt.samples.add(sample)
        debt.ended, debt.record = False, None

    def ended(self, path: Path, record: FileRecord | None) -> bool:
        """Note that a file was read to its end. Returns False if it has to be read again."""
        debt = self._debts.setdefault(path, _Debt())
        whole = not debt.spoiled
        debt.ended, debt.record, debt.spoiled = True, record if whole else None, False
        return whole

    def saved(self, sample: str) -> None:
        for debt in self._debts.values():
            debt.samples.discard(sample)

    def lost(self, sample: str) -> list[Path]:
        """Note that a sample is back at its checkpoint. Returns the ended files to read again."""
        again = []
        for path, debt in self._debts.items():
            if sample in debt.samples:
                debt.samples.remove(sample)
                debt.record, debt.spoiled = None, not debt.ended
                again += [path] if debt.ended else []
        return again

    def settled(self) -> list[FileRecord]:
        """The files whose reads are all saved, and that may enter the ledger."""
        debts = self._debts.values()
        return [debt.record for debt in debts if debt.record and not debt.samples]

    def drop_settled(self) -> None:
        self._debts = {
            path: debt for path, debt in self._debts.items() if debt.samples or not debt.ended
        }

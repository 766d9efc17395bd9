"""What each sequencing run has fed to which sample. Roles and stops rest on this."""

import time
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import astuple, dataclass, field, replace
from pathlib import Path
from typing import Any

from daemons.intake.reader import Slice
from daemons.intake.source import Source
from daemons.wording import printable
from protocols.minknow_layout import RunKey
from streamasm.reads.batch import ReadBatch

# A run has a handful; more come only from headers that misuse the field.
MAX_RUN_IDS = 50
# Enough to tell batches of a set size from batches of a set time.
SIZES_KEPT = 5


@dataclass(frozen=True)
class Yield:
    """What one run has given one sample. A file that is read twice adds its bases twice."""

    bases: int = 0
    reads: int = 0
    batches: int = 0
    batch_number: int = -1  # of the latest
    batch_name: str = ""
    sizes: tuple[tuple[int, int], ...] = ()  # reads and bases of the last batches, the latest last

    def plus(self, piece: Slice, reads: ReadBatch) -> "Yield":
        more = replace(self, bases=self.bases + reads.bases, reads=self.reads + len(reads))
        number, name = piece.file.place.batch_number, piece.file.path.name
        if number > self.batch_number:
            sizes = (*self.sizes, (len(reads), reads.bases))[-SIZES_KEPT:]
            return replace(
                more, batches=self.batches + 1, batch_number=number, batch_name=name, sizes=sizes
            )
        if name != self.batch_name:  # an earlier batch again, or this one in another format
            return more
        had_reads, had_bases = (0, 0) if piece.is_first else self.sizes[-1]
        size = (had_reads + len(reads), had_bases + reads.bases)
        return replace(more, sizes=(*self.sizes[:-1], size))


@dataclass(eq=False)
class RunRecord:
    library: str
    key: RunKey
    ended: bool = False
    yields: dict[str, Yield] = field(default_factory=dict)  # by sample
    # By the run id in the reads' headers, and then by sample.
    reads_by_id: dict[str, Counter[str]] = field(default_factory=dict)
    last_new_barcode: float = float("-inf")  # on the monotonic clock; not saved

    def as_row(self) -> list[Any]:
        yields = {sample: astuple(each) for sample, each in self.yields.items()}
        by_id = {run_id: dict(counts) for run_id, counts in self.reads_by_id.items()}
        return [self.library, str(self.key.folder), *self.key[1:], self.ended, yields, by_id]

    @classmethod
    def from_row(cls, row: list[Any]) -> "RunRecord":
        library, folder, flow_cell, short_id, ended, yields, by_id = row
        record = cls(library, RunKey(Path(folder), flow_cell, short_id), ended)
        for sample, saved in yields.items():
            each = Yield(*saved)
            record.yields[sample] = replace(each, sizes=tuple((r, b) for r, b in each.sizes))
        record.reads_by_id = {run_id: Counter(counts) for run_id, counts in by_id.items()}
        return record


class Runs:
    """The runs that reads have come from, in the order of their first reads."""

    def __init__(self) -> None:
        self._records: dict[tuple[str, RunKey], RunRecord] = {}

    def __iter__(self) -> Iterator[RunRecord]:
        return iter(self._records.values())

    def facts(self) -> dict[str, Any]:
        return {"runs": [record.as_row() for record in self]}

    def restore(self, facts: dict[str, Any], barcoded: Iterable[str]) -> None:
        """Load the ledger's runs.

        One that fed a sample in `barcoded` waits as after a new barcode: more may have come
        meanwhile.
        """
        names = set(barcoded)
        for record in map(RunRecord.from_row, facts.get("runs", ())):
            self._records[record.library, record.key] = record
            if names & record.yields.keys():
                record.last_new_barcode = time.monotonic()

    def note(self, piece: Slice, shares: Mapping[str, ReadBatch], barcoded: bool) -> bool:
        """Count the reads that a slice gave each sample. Returns whether any is new to its run."""
        library, key = printable(piece.file.place.library), piece.file.place.run
        record = self._records.setdefault((library, key), RunRecord(library, key))
        has_new_sample = not shares.keys() <= record.yields.keys()
        if has_new_sample and barcoded:
            record.last_new_barcode = time.monotonic()
        for sample, reads in shares.items():
            record.yields[sample] = record.yields.get(sample, Yield()).plus(piece, reads)
            for run_id, count in Counter(filter(None, reads.run_ids)).items():
                if run_id in record.reads_by_id or len(record.reads_by_id) < MAX_RUN_IDS:
                    record.reads_by_id.setdefault(run_id, Counter())[sample] += count
        return has_new_sample

    def note_endings(self, source: Source) -> None:
        """Mark the runs that have ended.

        A run whose folder is out of sight stays as it was, until all others have ended.
        """
        seen = source.runs
        all_ended = not source.interim_rounds or (
            bool(seen) and all(r.ended for r in seen.values())
        )
        for record in self:
            run = seen.get(record.key)
            record.ended = run.ended if run else record.ended or all_ended

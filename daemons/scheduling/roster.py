"""Which sample each read belongs to, and what that sample is called."""

import re
import time
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

from daemons import resources
from daemons.intake.source import Problems
from daemons.logs import log
from daemons.options import Options
from daemons.scheduling.engine import Runner
from daemons.scheduling.ledger import Ledger, SampleRecord
from daemons.scheduling.sample import Sample
from daemons.wording import printable
from protocols import out_folder
from protocols.minknow_layout import UNCLASSIFIED, Place, standard_barcode
from protocols.sample_sheet import MAX_SAMPLES, NoBarcodeColumn, SheetRow, read_sample_sheet
from streamasm.errors import InputError
from streamasm.reads.batch import ReadBatch
from streamasm.settings import Settings

UNBARCODED = "sample"
# File systems allow 255; this leaves room for a number that tells two alike apart.
MAX_NAME_BYTES = 200
_BARCODE = re.compile(r"barcode\d+[a-z]?")


class Roster:
    """Samples by label: a barcode, an alias whose barcode is unknown, or "" without barcodes."""

    def __init__(
        self,
        options: Options,
        sheet: list[SheetRow],
        run: str,
        ledger: Ledger,
        runner: Runner,
        problems: Problems,
    ) -> None:
        self._options, self._run, self._ledger = options, run, ledger
        self._runner, self._problems = runner, problems
        self._threads = options.threads or resources.default_threads()
        self._rows: dict[str, SheetRow] = {}
        self._barcodes: dict[str, str] = {}  # by alias
        self._sheets_read: dict[Path, int] = {}  # with their sizes then
        self._samples: dict[str, Sample] = {}
        self.skipped_reads = 0
        self.last_new_barcode: float | None = None
        self._learn(sheet)

    def restore(self) -> None:
        """Call once the sheets are read, since they hold targets."""
        for record in self._ledger.samples():
            self._enrol(record)

    def __iter__(self) -> Iterator[Sample]:
        return iter(list(self._samples.values()))

    def __len__(self) -> int:
        return len(self._samples)

    def read_minknow_sheets(self, paths: Iterable[Path]) -> None:
        """They fill in what the user's own sheet leaves out."""
        for path in paths:
            try:
                # One that was caught half written is read again once it has grown.
                size = path.stat().st_size
                if self._sheets_read.get(path) != size:
                    self._sheets_read[path] = size
                    self._problems.solved(str(path))
                    self._learn(read_sample_sheet(path))
            except (NoBarcodeColumn, OSError):
                continue
            except InputError as error:
                self._problems.problem(str(path), f"MinKNOW's sample sheet is not used. {error}")

    def find(self, label: str | None) -> Sample | None:
        label = printable(label or "")
        return self._samples.get(label) or self._samples.get(self._barcodes.get(label, label))

    def row_of(self, sample: Sample) -> SheetRow | None:
        label = sample.record.label
        return self._rows.get(sample.record.barcode or self._barcodes.get(label, label))

    @property
    def has_sheet(self) -> bool:
        return bool(self._rows)

    def listed_without_reads(self) -> list[str]:
        met = {row.barcode for sample in self if (row := self.row_of(sample))}
        return [r.alias for r in self._rows.values() if r.barcode not in met and not r.control]

    def share_out(self, place: Place, reads: ReadBatch) -> list[tuple[Sample, ReadBatch]]:
        """A barcode's folder decides for all its reads; elsewhere each read's header does."""
        if place.barcode:
            tag = next((standard_barcode(tag) for tag in reads.barcodes if tag), None)
            sample = self._sample_for(place.barcode, tag)
            return [(sample, reads)] if sample else []
        labels = {
            tag: standard_barcode(tag) if tag else place.named_barcode or ""
            for tag in dict.fromkeys(reads.barcodes)
        }
        samples = {tag: self._sample_for(label, None) for tag, label in labels.items()}
        rows: dict[Sample | None, list[int]] = defaultdict(list)
        for row, tag in enumerate(reads.barcodes):
            rows[samples[tag]].append(row)
        self.skipped_reads += len(rows.get(None, ()))
        return [
            (sample, reads if len(own) == len(reads) else reads.take(own))
            for sample, own in rows.items()
            if sample
        ]

    def _sample_for(self, label: str, tag: str | None) -> Sample | None:
        if label == UNCLASSIFIED and not self._options.include_unclassified:
            return None
        if sample := self.find(label):
            return sample
        if len(self) >= MAX_SAMPLES:
            message = f"There are more than {MAX_SAMPLES} barcodes; the rest are left out."
            self._problems.problem("too many samples", message)
            return None
        label = self._barcodes.get(printable(label), printable(label))
        barcode = next((text for text in (label, tag) if text and _BARCODE.fullmatch(text)), None)
        row = self._rows.get(barcode or "")
        name = row.alias if row and row.alias != row.barcode else label or UNBARCODED
        name = _unique(_shortened(printable(name)), [sample.name for sample in self])
        taken = [*out_folder.TOP_FILES, *(sample.record.folder for sample in self)]
        record = SampleRecord(label, name, _unique(folder_name(name), taken), barcode)
        self._ledger.record(samples=[record])
        return self._enrol(record)

    def _enrol(self, record: SampleRecord) -> Sample:
        row = self._rows.get(record.barcode or self._barcodes.get(record.label, ""))
        targets = self._options.targets | (row.settings if row else {})
        settings = Settings(threads=self._threads, **targets)
        if row and row.alias not in (record.name, row.barcode):
            log.info("%s is called %s in this output folder.", row.alias, record.name)
        sample = Sample(record, self._options.out, self._run, settings, self._runner)
        self._samples[record.label] = sample
        if record.label:
            self.last_new_barcode = time.monotonic()
        return sample

    def _learn(self, rows: list[SheetRow]) -> None:
        for row in rows:
            self._rows.setdefault(row.barcode, row)
            if not _BARCODE.fullmatch(row.alias):
                self._barcodes.setdefault(printable(row.alias), row.barcode)


def folder_name(name: str) -> str:
    """One visible folder inside OUT, whatever the name holds, also on a Windows share."""
    return re.sub(r'^[.\s]|[.\s]$|[/\\:*?"<>|]', "_", name) or "_"


def _shortened(name: str) -> str:
    return name.encode()[:MAX_NAME_BYTES].decode(errors="ignore")


def _unique(name: str, taken: Iterable[str]) -> str:
    """Some file systems tell neither case nor composed accents apart."""

    def key(text: str) -> str:
        return unicodedata.normalize("NFC", text).casefold()

    keys = set(map(key, taken))
    candidates = (name if number == 1 else f"{name}_{number}" for number in range(1, len(keys) + 2))
    return next(candidate for candidate in candidates if key(candidate) not in keys)

"""Which sample each read belongs to, and what that sample is called."""

import re
import time
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from daemons import resources
from daemons.intake.backlog import Stream
from daemons.intake.source import Problems, Source
from daemons.logs import log
from daemons.options import Options
from daemons.scheduling.engine import Runner
from daemons.scheduling.ledger import Ledger, SampleRecord
from daemons.scheduling.library import BARCODE, Library
from daemons.scheduling.sample import Sample
from daemons.scheduling.sheets import Sheets
from daemons.wording import printable
from protocols import out_folder
from protocols.minknow_layout import UNCLASSIFIED, Place, position_and_flow_cell, standard_barcode
from protocols.sample_sheet import MAX_SAMPLES
from streamasm.reads.batch import ReadBatch
from streamasm.settings import Settings

UNBARCODED = "sample"
# File systems allow 255; this leaves room for a number that tells two alike apart.
MAX_NAME_BYTES = 200


class Roster:
    """All samples, in their libraries."""

    def __init__(
        self,
        options: Options,
        sheets: Sheets,
        companions: Mapping[str, Sequence[str]],
        run: str,
        ledger: Ledger,
        runner: Runner,
        problems: Problems,
    ) -> None:
        self._options, self._sheets, self._companions = options, sheets, companions
        self._run, self._ledger, self._runner, self._problems = run, ledger, runner, problems
        self._threads = options.threads or resources.default_threads()
        self._libraries: dict[str, Library] = {}
        self._samples: list[Sample] = []
        self._runs: Mapping[Path, object] | None = None
        self.skipped_reads = 0

    def restore(self) -> None:
        """Call once the sheets are read, since they hold targets."""
        for record in self._ledger.samples():
            self._enrol(record)

    def __iter__(self) -> Iterator[Sample]:
        return iter(list(self._samples))

    def __len__(self) -> int:
        return len(self._samples)

    @property
    def libraries(self) -> list[Library]:
        return list(self._libraries.values())

    def library(self, key: str) -> Library:
        key = printable(key)
        if key not in self._libraries:
            self._libraries[key] = Library(key, self._companions)
            self._teach()
        return self._libraries[key]

    def follow(self, source: Source) -> None:
        """Learn of the runs and the sample sheets that the last survey found."""
        if (runs := source.runs) is self._runs:
            return
        self._runs = runs
        news = self._sheets.read(source.sheets, {f: printable(r.library) for f, r in runs.items()})
        for folder, run in runs.items():
            names = {folder.parent.name, *position_and_flow_cell(folder)} - {""}
            library = self.library(run.library)
            news |= not names <= library.known_as
            library.known_as |= names
        live = {printable(run.library) for run in runs.values() if not run.ended}
        for library in self.libraries:
            library.is_sequencing = library.key in live
        if news:
            self._teach()

    def find(self, stream: Stream) -> Sample | None:
        return self.library(stream.library).find(stream.barcode or "")

    def listed_without_reads(self) -> list[str]:
        return [
            self._qualified(alias, library)
            for library in self.libraries
            for alias in library.listed_without_reads()
        ]

    def by_label(self, place: Place, reads: ReadBatch) -> dict[str, ReadBatch]:
        """A barcode's folder decides for all its reads; elsewhere each read's header does."""
        library = self.library(place.library)
        if place.barcode:
            return {printable(place.barcode): reads}
        labels = {
            tag: library.label_of(standard_barcode(tag) if tag else place.named_barcode or "")
            for tag in set(reads.barcodes)
        }
        rows: dict[str, list[int]] = defaultdict(list)
        for row, tag in enumerate(reads.barcodes):
            rows[labels[tag]].append(row)
        return {label: reads if len(rows) == 1 else reads.take(own) for label, own in rows.items()}

    def sample_for(self, place: Place, label: str, reads: ReadBatch) -> Sample | None:
        """A new one if need be; None if these reads are not to be assembled."""
        library = self.library(place.library)
        if label == UNCLASSIFIED and not self._options.include_unclassified:
            self.skipped_reads += len(reads)
            return None
        if sample := library.find(label):
            return sample
        if len(library.samples) >= MAX_SAMPLES:
            message = f"There are more than {MAX_SAMPLES} barcodes; the rest are left out."
            self._problems.problem("too many samples", message)
            return None
        tag = next((standard_barcode(tag) for tag in reads.barcodes if tag), None)
        record = self._new_record(library, library.label_of(label), tag)
        self._ledger.record(samples=[record])
        sample = self._enrol(record)
        sample.first_bases = reads.bases
        library.assign_roles()
        return sample

    def _new_record(self, library: Library, label: str, tag: str | None) -> SampleRecord:
        barcode = next((text for text in (label, tag) if text and BARCODE.fullmatch(text)), None)
        row = library.row(label, barcode)
        name = row.alias if row and row.alias != row.barcode else label
        name = self._qualified(printable(name), library) or UNBARCODED
        name = _unique(_shortened(name), [sample.name for sample in self])
        taken = [*out_folder.TOP_FILES, *(sample.record.folder for sample in self)]
        return SampleRecord(library.key, label, name, _unique(folder_name(name), taken), barcode)

    def _qualified(self, name: str, library: Library) -> str:
        """Every library may have a barcode01."""
        return "_".join(filter(None, (library.name, name))) if len(self._libraries) > 1 else name

    def _enrol(self, record: SampleRecord) -> Sample:
        library = self.library(record.library)
        row = library.row(record.label, record.barcode)
        targets = self._options.targets | (row.settings if row else {})
        settings = Settings(threads=self._threads, exclude=self._options.exclude, **targets)
        if row and row.alias != row.barcode and not record.name.endswith(row.alias):
            log.info("%s is called %s in this output folder.", row.alias, record.name)
        sample = Sample(record, self._options.out, self._run, settings, self._runner)
        library.samples[record.label] = sample
        self._samples.append(sample)
        if record.label:
            library.last_new_barcode = time.monotonic()
        return sample

    def _teach(self) -> None:
        for library in self.libraries:
            library.learn(self._sheets.rows_of(library, alone=len(self._libraries) == 1))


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

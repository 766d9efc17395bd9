"""All samples, in their libraries, and which of them each read belongs to."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from daemons import resources
from daemons.intake.backlog import Stream
from daemons.intake.ending import Run
from daemons.intake.reader import Slice
from daemons.intake.source import Source
from daemons.logs import log
from daemons.notices import Notices
from daemons.options import Options
from daemons.samples.engine import Runner
from daemons.samples.expectation import Expectation
from daemons.samples.library import BARCODE, Library
from daemons.samples.naming import folder_name, shortened, unique
from daemons.samples.pooling import tell_of_pooling
from daemons.samples.record import SampleRecord
from daemons.samples.references import References
from daemons.samples.runs import MAX_RUN_IDS, Runs
from daemons.samples.sample import Sample
from daemons.samples.sheets import Sheets
from daemons.wording import printable
from protocols import out_folder
from protocols.minknow_layout import UNCLASSIFIED, Place, RunKey, standard_barcode
from protocols.sample_sheet import MAX_SAMPLES, SheetRow
from streamasm.errors import InputError
from streamasm.reads.batch import ReadBatch
from streamasm.settings import Settings

UNBARCODED = "sample"


class SampleSet:
    def __init__(
        self,
        options: Options,
        sheet: list[SheetRow],
        companions: Mapping[str, Sequence[str]],
        runner: Runner,
        notices: Notices,
        remember: Callable[[SampleRecord], None],
        references: References,
    ) -> None:
        """`remember` must save a new sample's record before it returns."""
        self._options, self._companions, self._runner = options, companions, runner
        self._sheets, self._notices, self._remember = Sheets(sheet, notices), notices, remember
        self._threads = options.threads or resources.default_threads()
        self._references = references
        self._libraries: dict[str, Library] = {}
        self._samples: list[Sample] = []
        self._surveyed: Mapping[RunKey, Run] | None = None
        self._told: set[str] = set()
        self.runs = Runs()
        self.skipped_reads = 0

    def restore(self, records: Iterable[SampleRecord], facts: dict[str, Any]) -> None:
        """Bring back the ledger's samples and runs. Read the sheets first: they hold targets."""
        for record in records:
            self._enrol(record)
        self.runs.restore(facts, barcoded=[sample.name for sample in self if sample.record.label])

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
        if (runs := source.runs) is self._surveyed:
            return
        self._surveyed = runs
        news = self._sheets.read(source.sheets, {k: printable(r.library) for k, r in runs.items()})
        for key, run in runs.items():
            if run.has_reads or not run.ended:
                names = {key.sample_folder.name, key.position, key.flow_cell} - {""}
                library = self.library(run.library)
                news |= not names <= library.known_as
                library.known_as |= names
        if news:
            self._teach()
        tell_of_pooling(runs, self._notices, self._told)

    def assign_roles(self) -> None:
        for library in self.libraries:
            library.assign_roles(self.runs)

    def find(self, stream: Stream) -> Sample | None:
        return self.library(stream.library).find(stream.barcode or "")

    def full_name(self, name: str, library: Library) -> str:
        """A sample's name, led by its library's if there are several: each may have a barcode01."""
        return "_".join(filter(None, (library.name, name))) if len(self._libraries) > 1 else name

    def by_label(self, place: Place, reads: ReadBatch) -> dict[str, ReadBatch]:
        """Split reads by their barcode's folder, or else by each read's header.

        Dorado gives an unclassified read no barcode, so one is known by the barcodes of its run.
        """
        library = self.library(place.library)
        if place.barcode:
            return {printable(place.barcode): reads}
        headers = list(zip(reads.barcodes, reads.run_ids, strict=True))
        kinds = set(headers)
        barcoded = {run_id for tag, run_id in kinds if tag} | library.barcoded_run_ids
        if len(barcoded) < MAX_RUN_IDS:
            library.barcoded_run_ids = set(filter(None, barcoded))
        labels = {}
        for tag, run_id in kinds:
            untagged = place.named_barcode or (UNCLASSIFIED if run_id in barcoded else "")
            labels[tag, run_id] = library.label_of(standard_barcode(tag) if tag else untagged)
        rows: dict[str, list[int]] = defaultdict(list)
        for row, header in enumerate(headers):
            rows[labels[header]].append(row)
        return {label: reads if len(rows) == 1 else reads.take(own) for label, own in rows.items()}

    def share_out(
        self, piece: Slice, by_label: Mapping[str, ReadBatch]
    ) -> list[tuple[Sample, ReadBatch]]:
        """Pair each label's reads with their sample, new if need be; leave out those with none."""
        library = self.library(piece.file.place.library)
        found = ((self._sample_for(library, label, own), own) for label, own in by_label.items())
        shares = [(sample, reads) for sample, reads in found if sample]
        by_name = {sample.name: reads for sample, reads in shares}
        if self.runs.note(piece, by_name, barcoded=any(by_label)):
            library.assign_roles(self.runs)
        return shares

    def _sample_for(self, library: Library, label: str, reads: ReadBatch) -> Sample | None:
        if library.is_only_a_parent(label):
            return None
        if label == UNCLASSIFIED and not self._options.include_unclassified:
            if not self.skipped_reads:
                log.info("Leaving out reads with no barcode; --include-unclassified takes them.")
            self.skipped_reads += len(reads)
            return None
        if sample := library.find(label):
            return sample
        if len(library.samples) >= MAX_SAMPLES:
            message = f"There are more than {MAX_SAMPLES} barcodes; the rest are left out."
            self._notices.problem("too many samples", message)
            return None
        tag = next((standard_barcode(tag) for tag in reads.barcodes if tag), None)
        record = self._new_record(library, library.label_of(label), tag)
        self._remember(record)
        return self._enrol(record)

    def _new_record(self, library: Library, label: str, tag: str | None) -> SampleRecord:
        barcode = next((text for text in (label, tag) if text and BARCODE.fullmatch(text)), None)
        row = library.row(label, barcode)
        name = row.alias if row and row.alias != row.barcode else label
        name = self.full_name(printable(name), library) or UNBARCODED
        name = unique(shortened(name), [sample.name for sample in self])
        taken = [*out_folder.TOP_FILES, *(sample.record.folder for sample in self)]
        return SampleRecord(library.key, label, name, unique(folder_name(name), taken), barcode)

    def _enrol(self, record: SampleRecord) -> Sample:
        library = self.library(record.library)
        row = library.row(record.label, record.barcode)
        targets = self._options.targets | (row.settings if row else {})
        reference = (row and row.reference) or self._options.reference
        if reference and not targets.get("genome_size"):
            with suppress(InputError):  # of a sheet found beside the reads; the sample will warn
                targets["genome_size"] = self._references.size_hint(reference)
        settings = Settings(threads=self._threads, exclude=self._options.exclude, **targets)
        if row and row.alias != row.barcode and not record.name.endswith(row.alias):
            log.info("%s is called %s in this output folder.", row.alias, record.name)
        sample = Sample(record, self._options.out, self._notices.run, settings, self._runner)
        sample.command = self._options.command
        if reference:
            sample.expectation = Expectation(sample.folder, reference, self._references)
        library.samples[record.label] = sample
        self._samples.append(sample)
        return sample

    def _teach(self) -> None:
        for library in self.libraries:
            self._sheets.teach(library, alone=len(self._libraries) == 1)

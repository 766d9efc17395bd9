"""Gather the stop decision's state from the samples, the folder's runs and the unread files."""

import time
from collections.abc import Iterable, Mapping

from daemons.intake.ending import Run
from daemons.samples.library import Library
from daemons.samples.runs import RunRecord
from daemons.samples.sample import Sample
from daemons.samples.sample_set import SampleSet
from daemons.stopping.decision import CHECKING
from daemons.stopping.state import Experiment, RunState
from daemons.wording import printable
from protocols.messages import SampleStatus, Verdict
from protocols.minknow_layout import Place, RunKey


def observe(
    samples: SampleSet,
    statuses: Mapping[str, SampleStatus],
    surveyed: Mapping[RunKey, Run],
    unread: Iterable[tuple[Place, bool]],
) -> Experiment:
    records = {(record.library, record.key): record for record in samples.runs}
    for key, run in surveyed.items():
        if not run.ended:
            library = printable(run.library)
            records.setdefault((library, key), RunRecord(library, key))
    unjudged = set()
    for library, key, label, is_unknown in {_kind_of(*file) for file in unread}:
        ended = key in surveyed and surveyed[key].ended
        records.setdefault((library, key), RunRecord(library, key, ended))
        if _may_need_reads(samples.library(library), label, is_unknown):
            unjudged.add(key)
    # A job that is under way may be giving a stray the reads that make it a sample.
    at_work = {sample.name for sample in samples if sample.busy and _needs_reads(sample)}
    unjudged |= {record.key for record in records.values() if at_work & record.yields.keys()}
    identified = {record.library for record in records.values() if record.key.short_id}
    return Experiment(
        samples={sample.name: _judged(sample, statuses[sample.name]) for sample in samples},
        runs=tuple(
            _state_of(
                record,
                surveyed.get(record.key, Run(record.library, record.ended)),
                samples,
                has_unjudged_reads=record.key in unjudged,
                is_loose_files=not record.key.short_id and record.library in identified,
            )
            for record in records.values()
        ),
        without_reads=tuple(
            samples.full_name(alias, library)
            for library in samples.libraries
            for alias, sample in library.expected().items()
            if sample is None
        ),
    )


def _state_of(
    record: RunRecord, run: Run, samples: SampleSet, has_unjudged_reads: bool, is_loose_files: bool
) -> RunState:
    library = samples.library(record.library)

    def missing(expected: Mapping[str, Sample | None]) -> tuple[str, ...]:
        return tuple(
            sample.name if sample else samples.full_name(printable(name), library)
            for name, sample in expected.items()
            if sample is None or (_needs_reads(sample) and sample.name not in record.yields)
        )

    wanted = [label for label in sorted(run.barcodes) if not library.is_control(label)]
    only_controls = bool(run.barcodes) and not wanted
    is_sequencer = bool(record.key.short_id) or not (run.has_reads or run.barcodes)
    return RunState(
        library=record.library,
        key=record.key,
        ended=record.ended,
        yields=dict(record.yields),
        reads_by_id={run_id: dict(counts) for run_id, counts in record.reads_by_id.items()},
        awaits_first_reads=is_sequencer and not (record.yields or only_controls),
        expected=() if is_loose_files else missing(library.expected(record.key.flow_cell)),
        unreadable=missing({label: library.find(label) for label in wanted}),
        has_batches_by_barcode=bool(run.barcodes),
        has_unjudged_reads=has_unjudged_reads,
        seconds_since_new_barcode=time.monotonic() - record.last_new_barcode,
        contradiction=_contradiction(library),
    )


def _kind_of(place: Place, is_new: bool) -> tuple[str, RunKey, str | None, bool]:
    """An unread file's library, run and label, and whether it may hold unknown barcodes.

    A batch holds the barcodes of those before it, but a new loose file may hold any.
    """
    label = place.barcode or place.named_barcode
    return printable(place.library), place.run, label, is_new and not place.reads_folder


def _may_need_reads(library: Library, label: str | None, is_unknown: bool) -> bool:
    """Whether an unread file may be of a sample that is not done.

    A barcode whose files are still unread would be taken for empty, or for a stray.
    """
    if label is None:
        return is_unknown and any(library.samples)
    sample = library.find(label)
    return _needs_reads(sample) if sample else not library.is_control(label)


def _needs_reads(sample: Sample) -> bool:
    return not (sample.settled or sample.role == "control")


def _judged(sample: Sample, status: SampleStatus) -> SampleStatus:
    """The status, as `collecting` if its verdict was reached by other targets than today's."""
    if status.verdict.state == "collecting" or not sample.retargeted:
        return status
    return status.model_copy(update={"verdict": Verdict(state="collecting", reason=CHECKING)})


def _contradiction(library: Library) -> str:
    for barcode, aliases in library.contradictions.items():
        if library.find(barcode):
            return printable(
                f"The sheet makes {barcode} both {' and '.join(aliases)}, whose flow cells share a "
                "sample folder, so their reads are mixed. Watch each run's folder apart."
            )
    return ""

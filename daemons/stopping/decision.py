"""May a flow cell stop, and may the whole run? `decide` is a pure function of their state.

A flow cell is stopped only on the verdict of the samples that its own reads fed. Whatever leaves
doubt about who those are is a hold: it keeps the verdict at `collecting`, and says why.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from daemons.samples.roles import is_stray, loaded_on, typical_yield
from daemons.stopping.joint_verdict import joint_verdict
from daemons.stopping.late_barcodes import would_have_shown
from daemons.stopping.state import Experiment, RunState
from daemons.wording import natural_order, printable, run_name, some_of
from protocols.messages import FlowCell, SampleStatus, Verdict
from protocols.minknow_layout import RunKey, library_path
from protocols.minknow_stop import Target

# Barcodes' batches land one after another, so the first to be done waits for the rest to show up.
NEW_BARCODE_SECONDS = 10.0
CHECKING = "Checking that no sample is missed."
_NO_READS = Verdict(state="collecting", reason="No reads yet.")

Statuses = Mapping[str, SampleStatus]


class Hold(NamedTuple):
    reason: str
    # Strays bring these all through a run, so they delay a stop but take back no verdict.
    is_passing: bool = False


@dataclass(frozen=True)
class Decision:
    verdict: Verdict = _NO_READS  # of the whole run
    # By library and name: one that is washed and loaded with another library counts as a new one.
    flow_cells: Mapping[tuple[str, str], FlowCell] = field(default_factory=dict)
    to_stop: Mapping[Target, str] = field(default_factory=dict)  # each with its name in words
    is_held: bool = False
    left_running: tuple[str, ...] = ()  # live runs that have fed no sample that counts
    done_waiting: frozenset[RunKey] = frozenset()  # for barcodes that have had no batch
    given_up: tuple[str, ...] = ()  # those barcodes

    @property
    def is_settled(self) -> bool:
        return self.verdict.state != "collecting"


def decide(experiment: Experiment, before: Decision) -> Decision:
    samples = experiment.samples
    done_waiting = before.done_waiting | {
        run.key for run in experiment.runs if _has_waited_enough(run, samples)
    }
    by_flow_cell = defaultdict(list)
    for run in experiment.runs:
        by_flow_cell[run.library, run.key.flow_cell_name].append(run)
    flow_cells, all_holds = {}, []
    to_stop: dict[Target, str] = {}
    for cell, runs in sorted(by_flow_cell.items()):
        holds = [hold for run in runs for hold in _holds(run, run.key in done_waiting)]
        all_holds += holds
        if not any(run.yields for run in runs):
            continue
        verdict = joint_verdict(_samples_of(runs, samples))
        if verdict.state != "collecting" and not holds:
            live = [run for run in runs if not run.ended and _counting(run, samples)]
            to_stop |= {_target(run, samples): run_name(run.key, run.library) for run in live}
        earlier = before.flow_cells[cell].verdict if cell in before.flow_cells else _NO_READS
        flow_cells[cell] = _flow_cell(runs, _held(verdict, holds, earlier))
    everyone = [samples[name] for name in sorted(samples, key=natural_order)]
    verdict = joint_verdict(everyone, experiment.without_reads)
    unjudged = [run for run in experiment.runs if not (run.ended or _counting(run, samples))]
    return Decision(
        verdict=_held(verdict, all_holds, before.verdict),
        flow_cells=flow_cells,
        to_stop=to_stop,
        is_held=bool(all_holds),
        left_running=tuple(run_name(run.key, run.library) for run in unjudged if run.key.short_id),
        done_waiting=done_waiting,
        given_up=_given_up(experiment, done_waiting),
    )


def _holds(run: RunState, is_done_waiting: bool) -> Iterator[Hold]:
    """Each reason to doubt that all of this run's samples are known."""
    if run.contradiction:
        yield Hold(run.contradiction)
    if not run.ended:
        if run.awaits_first_reads:
            yield Hold(f"Waiting for the first reads of {run_name(run.key, run.library)}.")
        if run.expected and not is_done_waiting:
            yield Hold(f"Waiting for a first batch of {some_of(run.expected)}, which may be late.")
        if run.unreadable and not is_done_waiting:
            names = some_of(run.unreadable)
            yield Hold(f"Waiting for a batch of {names} that can be read.", is_passing=True)
        if run.seconds_since_new_barcode < NEW_BARCODE_SECONDS:
            yield Hold(CHECKING, is_passing=True)
    if run.has_unjudged_reads:
        yield Hold(CHECKING, is_passing=True)


def _held(verdict: Verdict, holds: Sequence[Hold], earlier: Verdict) -> Verdict:
    """The verdict, or `collecting` with a hold's reason if one applies."""
    reasons = [hold.reason for hold in holds if not hold.is_passing]
    if earlier.state == "collecting":
        reasons += [hold.reason for hold in holds]
    if verdict.state == "collecting" or not reasons:
        return verdict
    return Verdict(state="collecting", reason=reasons[0])


def _samples_of(runs: Sequence[RunState], samples: Statuses) -> list[SampleStatus]:
    """The samples that these runs fed, less those that are strays here.

    A barcode that was loaded on another flow cell of the library is a stray on this one.
    """
    names = sorted({name for run in runs for name in run.yields}, key=natural_order)
    fed = [samples[name] for name in names if name in samples]
    bases = {status.sample: status.bases for status in fed if status.role == "sample"}
    loaded = loaded_on(runs, bases, listed=dict.fromkeys(bases, True))
    return [status for status in fed if status.role != "sample" or status.sample in loaded]


def _counting(run: RunState, samples: Statuses) -> list[str]:
    return [name for name in run.yields if name in samples and samples[name].role == "sample"]


def _has_waited_enough(run: RunState, samples: Statuses) -> bool:
    """Whether a barcode that has had no batch in this run can be given up.

    Not while reads are unjudged: the batch that is waited for may be among them.
    """
    others = [
        replace(run.yields[name], reads=min(run.yields[name].reads, samples[name].reads))
        for name in _counting(run, samples)
    ]
    return not run.has_unjudged_reads and would_have_shown(others, run.has_batches_by_barcode)


def _given_up(experiment: Experiment, done_waiting: frozenset[RunKey]) -> tuple[str, ...]:
    missing, awaited = set(), set()
    for run in experiment.runs:
        missing |= {*run.expected, *run.unreadable}
        if run.has_unjudged_reads or not (run.ended or run.key in done_waiting):
            awaited |= {*run.expected, *run.unreadable}
    return tuple(sorted(missing - awaited - experiment.samples.keys(), key=natural_order))


def _target(run: RunState, samples: Statuses) -> Target:
    """The run as MinKNOW is asked for it, with the run ids whose own samples are done.

    Files may mix the reads of several runs, so each run id must earn its stop by itself.
    """
    run_ids = set()
    for run_id, counts in run.reads_by_id.items():
        reads = {n: c for n, c in counts.items() if n in samples and samples[n].role != "control"}
        typical = typical_yield(list(reads.values()))
        own = [samples[name] for name in reads if not is_stray(reads[name], typical, listed=True)]
        if joint_verdict(own).state != "collecting":
            run_ids.add(run_id)
    return Target(run.key, frozenset(run_ids))


def _flow_cell(runs: Sequence[RunState], verdict: Verdict) -> FlowCell:
    latest = max(runs, key=lambda run: run.key.start)
    return FlowCell(
        name=printable(latest.key.flow_cell_name),
        position=printable(latest.key.position),
        library=library_path(latest.library),
        ended=all(run.ended for run in runs),
        verdict=verdict,
    )

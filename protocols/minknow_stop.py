"""Find a run among MinKNOW's positions and stop it, through the optional minknow-api package."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from protocols.minknow_connection import (
    MinknowAddress,
    MinknowUnreachable,
    Position,
    local_path,
    positions_of,
)
from protocols.minknow_layout import RunKey


@dataclass(frozen=True)
class Target:
    """A run to stop: as its files' names tell it, and by the run ids in its reads' headers."""

    key: RunKey
    run_ids: frozenset[str] = frozenset()


class Outcome(NamedTuple):
    """What came of a stop. `detail` is the position if `stopped`, and the cause if `failed`."""

    result: Literal["stopped", "absent", "failed", "withdrawn"]
    detail: str = ""


class Answers(NamedTuple):
    runs: dict[Position, Any]  # the ProtocolRunInfo of each position that answered; None if idle
    failures: list[str]


def ask_positions(address: MinknowAddress) -> Answers:
    """Logs in and asks each position for its run, which changes nothing."""
    try:
        with positions_of(address) as positions:
            return _ask_all(positions)
    except MinknowUnreachable as error:
        return Answers({}, [str(error)])


def stop_runs(
    address: MinknowAddress,
    targets: Sequence[Target],
    is_still_wanted: Callable[[Target], bool] = lambda _: True,
) -> dict[Target, Outcome]:
    """Stop these runs and no other. `is_still_wanted` is asked just before each stop."""
    try:
        with positions_of(address) as positions:
            answers = _ask_all(positions)
            return {target: _stop(target, answers, is_still_wanted) for target in targets}
    except MinknowUnreachable as error:
        return dict.fromkeys(targets, Outcome("failed", str(error)))


def _ask_all(positions: list[Position]) -> Answers:
    """Ask every position for its run, at once, so that those that hang share one deadline."""
    answers = Answers({}, [])
    with ThreadPoolExecutor(max(1, len(positions))) as pool:
        for position, asked in [(each, pool.submit(each.current_run)) for each in positions]:
            try:
                answers.runs[position] = asked.result()
            except MinknowUnreachable as error:
                answers.failures.append(str(error))
    return answers


def _stop(target: Target, answers: Answers, is_still_wanted: Callable[[Target], bool]) -> Outcome:
    from minknow_api.protocol_pb2 import PROTOCOL_WAITING_FOR_ACQUISITION

    found = [position for position, run in answers.runs.items() if _is_run_of(target, run)]
    if len(found) > 1:
        names = " and ".join(position.name for position in found)
        return Outcome("failed", f"its reads fit the runs on {names}, so none is stopped")
    if not found:
        failures = "; ".join(answers.failures)
        return Outcome("failed", failures) if failures else Outcome("absent")
    (position,) = found
    try:
        # Asked again, since before Core 6.4 a stop hits whatever run is in progress by then.
        if not _is_run_of(target, run := position.current_run()):
            return Outcome("absent")
        if not is_still_wanted(target):
            return Outcome("withdrawn")
        # A second stop would cut short the basecalling that the first one lets catch up.
        is_ending = run.HasField("script_end_time") or run.state == PROTOCOL_WAITING_FOR_ACQUISITION
        if is_ending or position.stop(run.run_id):
            return Outcome("stopped", position.name)
        return Outcome("absent")
    except MinknowUnreachable as error:
        return Outcome("failed", str(error))


def _is_run_of(target: Target, run: Any) -> bool:
    if run is None:
        return False
    key, ids = target.key, (run.run_id, *run.acquisition_run_ids)
    if key.short_id and not _may_be_on(key.flow_cell, run):
        return False  # a file of that run has been copied among ours
    if target.run_ids.intersection(ids):
        return True
    if key.short_id and any(each.startswith(key.short_id) for each in ids):
        return True
    # Any other folder may be shared, with other positions and with later runs.
    if not (key.has_own_folder and run.output_path):
        return False
    return key.folder.resolve() == local_path(run.output_path).resolve()


def _may_be_on(flow_cell: str, run: Any) -> bool:
    known = (
        run.flow_cell.flow_cell_id,
        run.flow_cell.user_specified_flow_cell_id,
        run.user_info.user_specified_flow_cell_id.value,
    )
    # File names keep only a part of an id that was typed with an underscore.
    return not any(known) or any(flow_cell in each for each in known)

"""One verdict over several samples. Only those that were meant to be assembled have a say."""

from collections.abc import Sequence

from daemons.wording import counted, some_of
from protocols.messages import SampleStatus, Verdict


def joint_verdict(statuses: Sequence[SampleStatus], without_reads: Sequence[str] = ()) -> Verdict:
    # A sample that failed may look like a stray only because its reads are no longer counted.
    counting = [s for s in statuses if s.role == "sample" or (s.error and s.role == "stray")]
    notes = _notes(statuses, without_reads)
    if not counting:
        reason = "Only controls have reads so far." if statuses else "No reads yet."
        return Verdict(state="collecting", reason=reason, details=notes)
    if failed := [status.sample for status in counting if status.error]:
        reason = f"{some_of(failed)} could not be assembled, so it is not known if that is enough."
        return Verdict(state="collecting", reason=reason, details=notes)
    if len(counting) == 1:
        only = counting[0].verdict
        return only.model_copy(update={"details": only.details + notes})
    return _verdict_of_many(counting, notes)


def _verdict_of_many(statuses: list[SampleStatus], notes: tuple[str, ...]) -> Verdict:
    everyone = counted(len(statuses), "sample")
    if behind := [status for status in statuses if status.verdict.state == "collecting"]:
        verb = "needs" if len(behind) == 1 else "need"
        names = some_of([status.sample for status in behind])
        return _with_forecast(
            Verdict(
                state="collecting",
                reason=f"{len(behind)} of {everyone} {verb} more reads: {names}.",
                details=notes,
            ),
            behind,
            sum(status.bases for status in statuses),
        )
    if stuck := [status.sample for status in statuses if status.verdict.state == "plateau"]:
        others = "; the others have enough" if len(stuck) < len(statuses) else ""
        reason = f"More of this library will not help {some_of(stuck)}{others}."
        return Verdict(state="plateau", reason=reason, details=notes)
    return Verdict(state="enough", reason=f"All {everyone} have enough.", details=notes)


def _with_forecast(verdict: Verdict, behind: list[SampleStatus], run_bases: int) -> Verdict:
    """Add the slowest sample's forecast, scaled to bases of the whole run."""
    scaled = []
    for status in behind:
        if not (forecast := status.verdict.forecast) or not status.bases:
            return verdict
        names = ("bases", "bases_low", "bases_high")
        whole = {name: getattr(forecast, name) * run_bases // status.bases for name in names}
        scaled.append(forecast.model_copy(update=whole))
    return verdict.model_copy(update={"forecast": max(scaled, key=lambda slow: slow.bases)})


def _notes(statuses: Sequence[SampleStatus], without_reads: Sequence[str]) -> tuple[str, ...]:
    groups = {
        "too few reads": [s.sample for s in statuses if s.role == "stray" and not s.error],
        "no reads": list(without_reads),
        "controls": [s.sample for s in statuses if s.role == "control"],
    }
    return tuple(
        f"Not waited for ({why}): {some_of(names)}." for why, names in groups.items() if names
    )

"""How many more bases the sample needs, and how long the run will take to yield them."""

import numpy as np

from streamasm.reads.totals import YIELD_STEP_SECONDS, ReadTotals
from streamasm.sequence import Array, Records
from streamasm.settings import Settings
from streamasm.summary import Forecast, Summary
from streamasm.verdict import thresholds as limit
from streamasm.verdict.audit_checks import NOT_AUDITED
from streamasm.verdict.checks import is_only_a_part, spanning_reads
from streamasm.verdict.evidence import Evidence
from streamasm.verdict.history import since


def forecast(evidence: Evidence, history: Records, settings: Settings) -> Forecast | None:
    """Each figure below is a triple: best guess, soonest, latest."""
    if not evidence.depth or not evidence.genome_size:
        return None
    if is_only_a_part(evidence, settings.genome_size):
        return None
    if evidence.background and not evidence.fits(settings.genome_size):
        return None
    floor = max(evidence.needed_depth, settings.target_depth or 0) / evidence.least_depth
    growth = np.maximum.reduce(
        [
            _growth_to_close(evidence, history) * limit.STABLE_GROWTH,
            _growth_to_accuracy(evidence, history, evidence.needed_qv(settings.target_qv)),
            np.array([limit.STABLE_GROWTH, 1.0, limit.STABLE_GROWTH]).clip(floor),
        ]
    )
    growth[2] *= limit.RANGE_SLACK
    best, low, high = (int(evidence.totals.bases * (factor - 1)) for factor in growth)
    seconds = [seconds_to_yield(evidence.totals, bases) for bases in (best, low, high)]
    return Forecast(
        bases=best,
        bases_low=low,
        bases_high=high,
        seconds=seconds[0],
        seconds_low=seconds[1],
        seconds_high=seconds[2],
    )


def round_growth(last: Summary) -> float:
    """By what factor the reads should grow before the next round: least near the stop point."""
    ahead, (least, most) = last.verdict.forecast, limit.ROUND_GROWTHS
    if last.verdict.state != "collecting":
        return most
    soonest = 1 + ahead.bases_low / last.bases if ahead else 1
    growth = float(np.clip(soonest**limit.ROUND_STRIDE, least, most))
    # The depth that is still wanted is no guess, so the round falls just there.
    unmet = {check.name for check in last.verdict.checks if check.outcome != "met"}
    is_only_thin = ahead and unmet == {"deep", NOT_AUDITED.name}
    return min(growth, soonest * limit.DEPTH_OVERSHOOT) if is_only_thin else growth


def _growth_to_close(evidence: Evidence, history: Records) -> Array:
    """By Lander and Waterman: a gap follows each read whose end no other read runs across."""
    if len(evidence.lengths) and all(end.kind == "molecule" for end in evidence.ends):
        return np.zeros(3)
    lengths, counts = evidence.totals.length_classes()
    useful = (lengths - limit.CLOSING_OVERLAP).clip(0) @ counts / evidence.totals.bases
    growths = np.geomspace(1, 1000, 300)
    across = growths * (evidence.depth or 0) * useful
    gaps = growths * counts.sum() * np.exp(-across) * (1 + across)
    for end in (end for end in evidence.ends if end.kind == "repeat"):
        spanning = spanning_reads(evidence, end.repeat_length)
        # It is unspanned so far, so only further reads count. One out of reach ends in a plateau.
        unspanned = np.exp(-(growths - 1) * spanning / 2) / 2
        gaps += unspanned * (
            growths * (evidence.depth or 0) < limit.STAGNANT_DEPTH * limit.STAGNANT_GROWTH
        )
    to_come = np.maximum.accumulate(gaps[::-1])[::-1]
    return growths[np.searchsorted(-to_come, -np.array(limit.EXPECTED_GAPS)).clip(0, 299)]


def _growth_to_accuracy(evidence: Evidence, history: Records, target: float) -> Array:
    """By what factor the reads must grow to reach the target QV.

    By the sample's own curve, once that has one; before, by what such reads usually need.
    """
    now, earlier = history[-1], since(history, limit.SLOPE_GROWTH)
    depth = now["depth"] / evidence.ploidy
    if evidence.qv and evidence.qv_outside_repeats:
        # Depth does not mend an open repeat: only a read across it does.
        target -= max(evidence.qv_outside_repeats - evidence.qv, 0)
    if now["qv"] >= target:
        return np.zeros(3)
    if depth < limit.TELLING_DEPTH or not now["qv"]:
        read_qv = -10 * np.log10(max(1 - (evidence.read_accuracy or limit.USUAL_ACCURACY), 1e-3))
        usual = limit.USUAL_DEPTH_FACTOR * (target / read_qv) ** 2
        return usual * np.array([1, *limit.USUAL_DEPTH_RANGE]) / depth
    slope = limit.ASSUMED_QV_PER_DOUBLING
    if earlier is not None and earlier[0]["qv"]:
        doublings = np.log2(now["bases"] / earlier[0]["bases"])
        slope = np.clip((now["qv"] - earlier[0]["qv"]) / doublings, *limit.QV_PER_DOUBLING_RANGE)
    doublings = (target - now["qv"]) / slope
    return 2 ** (doublings * np.array([1, *limit.ACCURACY_RANGE]))


def seconds_to_yield(totals: ReadTotals, bases: int) -> float | None:
    """Pores die at a steady rate, so yield decays exponentially, and may never get there."""
    if not totals.run_seconds:
        return None
    times, yields = totals.yield_curve()
    times = times - times[-1]
    # The first and last steps are only partly filled, and the last still being basecalled.
    whole = (times > max(times[0], -limit.YIELD_FIT_SECONDS)) & (times < 0)
    if np.count_nonzero(whole) < 4:
        return bases / (totals.bases / totals.run_seconds)
    middle = (times[whole][0] + times[whole][-1]) // 2
    halves = [whole & (times <= middle), whole & (times > middle)]
    lasting = [np.ptp(times[half]) + YIELD_STEP_SECONDS for half in halves]
    early, late = (yields[half].sum() / span for half, span in zip(halves, lasting, strict=True))
    apart = sum(lasting) / 2
    # Noise alone makes two halves differ by about this much, which is no sign of decay.
    noise = 2 * yields[whole].std() / yields[whole].mean() / np.sqrt(np.count_nonzero(whole))
    decay = np.log(early / max(late, 1e-9)) / apart
    if decay * apart <= noise:
        return float(bases / late)
    share = bases * decay / (late * np.exp(-decay * lasting[1] / 2))
    return float(-np.log1p(-share) / decay) if share < 1 else None

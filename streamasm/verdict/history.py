"""The sample's own curves: one row a round."""

import numpy as np

from streamasm.sequence import Array, Records, n50
from streamasm.verdict import thresholds as limit
from streamasm.verdict.evidence import Evidence

ROUND = np.dtype(
    [(name, np.int64) for name in ("bases", "length", "contigs", "circular", "n50", "block_n50")]
    + [("depth", np.float64), ("qv", np.float64), ("state", "U10")]
)


def row_of(evidence: Evidence) -> Array:
    row = np.zeros(1, ROUND)
    row["bases"], row["depth"], row["qv"] = (
        evidence.totals.bases,
        evidence.depth or 0,
        evidence.qv or 0,
    )
    row["length"], row["contigs"] = evidence.lengths.sum(), len(evidence.lengths)
    row["circular"], row["n50"] = evidence.circular, n50(evidence.lengths)
    row["block_n50"] = evidence.block_n50
    return row


def since(history: Records, growth: float) -> Array | None:
    """The rounds from the last one with this many times fewer bases, or None if none had."""
    earlier = np.flatnonzero(history["bases"] * growth <= history["bases"][-1])
    return history[earlier[-1] :] if len(earlier) else None


def has_held(history: Records, slack: float, *fields: str) -> bool:
    """Whether these have lately stayed within this share of what they are now."""
    recent = since(history, limit.STABLE_GROWTH)
    if recent is None:
        return bool(history["depth"][-1] >= limit.STABLE_DEPTH)
    return all(np.ptp(recent[key]) <= slack * recent[key][-1] for key in fields)


def has_stagnated(history: Records, field: str) -> bool:
    """Whether `qv`, or a length such as `n50`, has stopped gaining from a deep run's new reads."""
    recent = since(history, limit.STAGNANT_GROWTH)
    if recent is None or history["depth"][-1] < limit.STAGNANT_DEPTH:
        return False
    first, best = recent[field][0], recent[field].max()
    return bool(best < (first + limit.STAGNANT_QV if field == "qv" else first * limit.STAGNANT_N50))


def has_stopped_gaining(history: Records, field: str) -> bool:
    """Whether a length that goes up and down has reached no new height in a deep run."""
    recent = since(history, limit.PATIENCE)
    if recent is None or history["depth"][-1] < limit.STAGNANT_DEPTH:
        return False
    earlier = history[: len(history) - len(recent) + 1]
    return bool(recent[field].max() < earlier[field].max() * limit.STAGNANT_N50)


def is_restless(history: Records) -> bool:
    """Whether the structure has lately changed more than once: one change may be its last."""
    recent = since(history, limit.STAGNANT_GROWTH)
    if recent is None:
        return False
    changed = abs(np.diff(recent["length"])) > limit.STABLE_LENGTH * recent["length"][-1]
    changed |= (np.diff(recent["contigs"]) != 0) | (np.diff(recent["circular"]) != 0)
    return bool(changed.sum() > 1)

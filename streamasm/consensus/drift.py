"""Find where a tandem repeat has a unit too few or too many.

Each read puts that indel somewhere else in the repeat, so no column shows it. Their lengths do.
"""

import numpy as np

from streamasm.consensus import thresholds as limit
from streamasm.consensus.column_kernels import summed_drift
from streamasm.consensus.pileup import Pileup
from streamasm.sequence import Array


def drifting_stretches(pileup: Pileup, counts: Array, first: int, last: int) -> list[list[int]]:
    """[start, end] of stretches over which nearly all reads are longer, or shorter, than usual."""
    drift = summed_drift(counts[first:last], limit.DRIFT_STEP)
    usual = drift[-1] / max(len(drift) - 1, 1)
    found: list[list[int]] = []
    for width, least in limit.DRIFT_WINDOWS.items():
        steps = width // limit.DRIFT_STEP
        excess = drift[steps:] - drift[:-steps] - usual * steps
        strength = np.where(excess > 0, excess, -excess / limit.DRIFT_LOSS_FACTOR) / least
        strong = np.flatnonzero(strength >= 1)
        for run in np.split(strong, np.flatnonzero(np.diff(strong) > 1) + 1) if len(strong) else ():
            # The middle window holds the whole indel, where the outer ones may hold a part.
            middle = run[len(run) // 2]
            start = first + int(middle) * limit.DRIFT_STEP
            lengths = np.array([len(read) for read in pileup.stretches(start, start + width)])
            agreeing = (lengths - width - usual * steps) / excess[middle] >= 1 / 2
            if agreeing.sum() >= max(limit.DRIFT_READS, limit.DRIFT_SHARE * len(lengths)):
                found.append([start, start + width])
    return found

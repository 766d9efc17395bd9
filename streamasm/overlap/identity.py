"""Whether a chain is as good as two reads of one locus must be.

Its sharing, the share of the query's seeds that match, measures identity over its whole length:
each 1% of difference costs about k% of the seeds.
"""

import numpy as np

from streamasm.overlap import thresholds as limit
from streamasm.sequence import Array, Records


def sharing_of(chains: Records) -> Array:
    return chains["anchors"] / chains["seeds"]


def least_sharing(usual: float, likeness: float) -> float:
    """What a true chain has at least: that share of the usual, or less where reads are noisy.

    There a read with somewhat more errors than usual has lost most of its seeds.
    """
    return float(min(likeness * usual, usual**limit.POOR_READ_ERRORS))


def is_plausible(chains: Records, poor_sharing: float) -> Array:
    """Which chains are not far worse than those of the run's poorer reads."""
    return sharing_of(chains) >= least_sharing(poor_sharing, limit.MIN_SHARING)


def note_best_sharing(best: Array, chains: Records, side: str, doubt: float = 0) -> None:
    """Raise each sequence's entry to its best chain's sharing, which tells its own accuracy.

    The best of very many chains is partly luck, so each may count for `doubt` standard errors less.
    """
    measurable = chains.compress(chains["anchors"] >= limit.MEASURABLE_ANCHORS)
    sharing = sharing_of(measurable)
    sharing -= doubt * np.sqrt(sharing * (1 - sharing).clip(0.1) / measurable["seeds"])
    np.maximum.at(best, measurable[side], sharing.astype(best.dtype))


def likeness(chains: Records, query_best: Array, target_best: Array, flawless: float) -> Array:
    """Each chain's share of the anchors that its reads' accuracy would give; 1 if too few tell.

    A read shares its best with a near-flawless partner, so `flawless`, the best of all, measures
    that partner.
    """
    shared = query_best[chains["query"]] * target_best[chains["target"]] / flawless
    expected = shared * chains["seeds"]
    return np.where(expected < limit.MEASURABLE_ANCHORS, 1, chains["anchors"] / expected.clip(1))


def flawless_sharing(best: Array) -> float:
    return float(np.quantile(best[best > 0], limit.FLAWLESS_QUANTILE)) if best.any() else 1.0


def leading(chains: Records) -> Array:
    """Which chains are their query's highest scoring."""
    top = np.zeros(chains["query"].max(initial=0) + 1, np.int32)
    np.maximum.at(top, chains["query"], chains["score"])
    return chains["score"] == top[chains["query"]]

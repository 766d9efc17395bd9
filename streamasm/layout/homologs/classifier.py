"""Which candidate pairs are homologous: as learnt from the perfect bubbles, or else by a rule."""

import numpy as np

from streamasm.layout.homologs import thresholds as limit
from streamasm.sequence import Array, Mask, Records

_DEVIATIONS_PER_MAD = 1.4826


def are_homologous(pairs: Records) -> tuple[Mask, bool]:
    """Which pairs are homologous, and whether there were enough bubbles to learn from."""
    possible = np.maximum(pairs["depth_one"], pairs["depth_other"]) <= limit.MAX_DEPTH
    possible &= pairs["identity"] <= limit.MAX_IDENTITY
    examples = pairs[pairs["perfect"] & possible]
    learnt = len(examples) >= limit.MIN_EXAMPLES
    alike = _log_odds(pairs, examples) > 0 if learnt else _meet_the_rule(pairs)
    return possible & (pairs["perfect"] | alike), learnt


def _meet_the_rule(pairs: Records) -> Mask:
    aligned = pairs["aligned_share"] >= limit.RULE_MIN_ALIGNED_SHARE
    return aligned & (pairs["depth_ratio"] >= limit.RULE_MIN_DEPTH_RATIO)


def _log_odds(pairs: Records, examples: Records) -> Array:
    """Each pair's log odds of being homologous, by naive Bayes.

    A feature is normal around the examples' for homologs, and even over its range for others.
    """
    odds = np.zeros(len(pairs))
    for feature, (width, least_spread, stray_share) in limit.FEATURE_MODELS.items():
        centre = np.median(examples[feature])
        spread = max(_DEVIATIONS_PER_MAD * np.median(abs(examples[feature] - centre)), least_spread)
        density = np.exp(-(((pairs[feature] - centre) / spread) ** 2) / 2) / spread
        odds += np.log((1 - stray_share) * density / np.sqrt(2 * np.pi) * width + stray_share)
    return odds

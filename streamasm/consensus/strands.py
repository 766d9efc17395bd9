"""How often a site misleads the reads of one strand, learnt from the sites that were in doubt.

Reads of a strand share their context, so they do not err independently. At a hard site, none of a
strand's reads, a third, two thirds or all may show the wrong allele. The other strand must tell.
"""

import numpy as np

from streamasm.consensus import thresholds as limit
from streamasm.consensus.allele_kernels import KINDS, LEVELS
from streamasm.sequence import Array, Records

_PRIOR_LEVELS = np.array([0.48, 0.46, 0.055, 0.005])
_PRIOR_SITES = 1e-3  # that mislead a strand, a base
_ALLELES = 3  # that a hard site might show
# A wrong allele that is shorter than the call makes the call the longer one, if it is the truth.
_OPPOSITE = np.array([0, 2, 1])


def misleading_rates(levels: Array, columns: float) -> tuple[Array, float]:
    """By kind of wrong allele: each level's share. And the chance that a site is hard.

    Hard sites that mislead neither strand go unseen. How many mislead both tells their number.
    """
    counted = levels + limit.STRAND_PRIOR * _PRIOR_LEVELS
    alone, misled = counted[:, 0].sum(), counted[:, 1:].sum()
    chance = np.clip(1 - alone / misled, *limit.BOTH_STRANDS)
    shares = chance * counted / counted[:, 1:].sum(axis=1, keepdims=True)
    shares[:, 0] = 1 - chance
    hard = misled / (2 * chance) / (columns + limit.STRAND_PRIOR / _PRIOR_SITES) / _ALLELES
    return shares, float(hard)


def explain(calls: Records, shares: Array, hard: float) -> Array:
    """By call, truth (the call, its rival), strand and level: its chance, if any is misled."""
    seen = calls["levels"].astype(np.float64)
    seen = np.stack([seen, seen[..., ::-1]], axis=1)
    kinds = np.stack([calls["kind"], _OPPOSITE[calls["kind"]]], axis=1)
    levels = seen * shares[kinds][:, :, None]
    strands = levels.sum(axis=3, keepdims=True)
    total = seen[..., 0].prod(axis=2).sum(axis=1) + hard * strands.prod(axis=2).sum(axis=(1, 2))
    joint = levels * strands[:, :, ::-1]
    joint[..., 0] -= levels[..., 0] * levels[:, :, ::-1, 0]
    return hard * joint / total[:, None, None, None]


def count_levels(calls: Records, explained: Array) -> Array:
    """By kind of wrong allele and level: the strands of hard sites."""
    levels = np.zeros((KINDS, LEVELS))
    np.add.at(levels, calls["kind"], explained[:, 0].sum(axis=1))
    np.add.at(levels, _OPPOSITE[calls["kind"]], explained[:, 1].sum(axis=1))
    return levels

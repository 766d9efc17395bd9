"""Weigh sites and cuts by what the fragments say. Entries come by fragment, and then by site."""

import numpy as np

from streamasm.kernel import kernel, step
from streamasm.phasing import thresholds as limit
from streamasm.sequence import Array

# Beyond these log odds tanh is 1 to seven places. Most fragments are, so it is seldom computed.
_SATURATED = 18.0
_STRONGEST_LINK = 2 * np.arctanh(limit.MAX_CERTAINTY**2)


@step
def _certainty(odds: float) -> float:
    sure = np.sign(odds) if abs(odds) > _SATURATED else np.tanh(odds / 2)
    return float(sure * limit.MAX_CERTAINTY)


@kernel
def _totals(fragment: Array, site: Array, odds: Array, signs: Array) -> Array:
    totals = np.zeros(fragment[-1] + 1 if len(fragment) else 0)
    for i in range(len(site)):
        totals[fragment[i]] += odds[i] * signs[site[i]]
    return totals


@kernel
def link_odds(fragment: Array, site: Array, odds: Array, signs: Array) -> Array:
    """For the cut after each site: log odds for the phase as it is, against a switch there."""
    totals, steps = _totals(fragment, site, odds, signs), np.zeros(len(signs))
    previous, left = -1, 0.0
    for i in range(len(site)):
        if signs[site[i]] == 0:
            continue
        if previous < 0 or fragment[previous] != fragment[i]:
            left = 0.0
        else:
            right = totals[fragment[i]] - left
            if min(abs(left), abs(right)) > _SATURATED:
                link = np.sign(left * right) * _STRONGEST_LINK
            else:
                link = 2 * np.arctanh(_certainty(left) * _certainty(right))
            steps[site[previous]] += link
            steps[site[i]] -= link
        previous, left = i, left + odds[i] * signs[site[i]]
    return np.cumsum(steps)


@kernel
def site_fits(fragment: Array, site: Array, odds: Array, alleles: Array, signs: Array) -> Array:
    """By sign, plus first, and site: log odds against random alleles, given all other sites."""
    totals = _totals(fragment, site, odds, signs)
    fits, products = np.zeros((2, len(signs))), np.ones((2, len(signs)))
    for i in range(len(site)):
        at = site[i]
        agreement = alleles[i] * _certainty(totals[fragment[i]] - odds[i] * signs[at])
        for row in range(2):
            products[row, at] *= 1 + (1 - 2 * row) * agreement
            if not 1e-100 < products[row, at] < 1e100:
                fits[row, at] += np.log(products[row, at])
                products[row, at] = 1.0
    for row in range(2):
        for at in range(len(signs)):
            fits[row, at] += np.log(products[row, at])
    return fits

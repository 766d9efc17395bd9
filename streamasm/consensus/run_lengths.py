"""The true lengths of homopolymers that many reads get wrong, from a mixture over the whole genome.

A model that learns from the consensus learns the consensus's bias too. Here a run's true length is
hidden, and is fitted by expectation maximisation. Short runs, whose lengths are sure, anchor it:
each length leans on the trend of the shorter ones, and is read too long as seldom as they are.

A read's length is modelled in steps from the longest down: the chance that it stops at each, given
that it is no longer. Each step has its own spread between sites, so what varies much from site to
site, as heavy losses do, says little. The two bases on either side shift the odds.
"""

from typing import NamedTuple

import numpy as np

from streamasm.arrays import Saved, joined
from streamasm.consensus import thresholds as limit
from streamasm.consensus.run_kernels import (
    BELOW,
    CANDIDATES,
    EXACT,
    LENGTHS,
    RUN,
    SEEN_LENGTHS,
    SHORTER,
    STEPS,
    count_steps,
    weigh_lengths,
)
from streamasm.sequence import Array

_EVERY_KEY = 2**32 - 1
_NEVER = 1 << 30
_CHANGES = np.arange(CANDIDATES) - SHORTER
_ANCHORS = 3  # runs up to this length are taken to be right
_PRIOR_STOPS = np.array([0.001, 0.005, 0.03, 0.8] + [0.5] * (STEPS - EXACT - 1))
_PRIOR_READS = 5
_USUAL_DECLINE = sum(limit.RUN_DECLINES) / 2


class RunRates(NamedTuple):
    stops: Array  # by base as read, true length and step
    spreads: Array  # by true length and step: the variance of the log odds between sites
    flanks: Array  # by side, base, flank and step: a factor for the odds
    abundance: Array  # by base and true length: the genome's runs
    shortest: Array  # by base: from this length on, runs are called here and not site by site
    highest_keys: Array  # by length: runs up to this key are sampled for the fit


class RunModel:
    def __init__(self) -> None:
        self._sample = np.zeros(0, RUN)
        self._fitted_reads = 0
        self.rates = _unfitted(np.full(LENGTHS, _EVERY_KEY))

    def learn(self, measured: list[Array]) -> None:
        """Fit the distribution of lengths to these runs and the earlier ones.

        A run that was measured before is replaced, so that no site counts twice.
        """
        runs = joined([*measured, self._sample])
        runs = runs.take(np.unique(runs["key"], return_index=True)[1])
        lengths, highest = runs["length"].clip(max=LENGTHS - 1), self.rates.highest_keys.copy()
        for length in np.flatnonzero(np.bincount(lengths) > limit.SAMPLED_RUNS):
            last_kept = runs["key"][lengths == length][limit.SAMPLED_RUNS - 1]
            highest[length] = min(highest[length], last_kept)
        self._sample = runs.compress(runs["key"] <= highest[lengths])
        self.rates = self.rates._replace(highest_keys=highest)
        reads = int(self._sample["reads"].sum())
        if abs(reads - self._fitted_reads) > limit.REFIT_SHARE * self._fitted_reads:
            self.rates, self._fitted_reads = _fit(self._sample, self.rates), reads

    def save(self) -> Saved:
        fitted = {"sample": self._sample, "fitted_reads": np.array(self._fitted_reads)}
        return fitted | self.rates._asdict()

    def restore(self, saved: Saved) -> None:
        if saved:
            self._sample, self._fitted_reads = saved["sample"], int(saved["fitted_reads"])
            self.rates = RunRates(*(saved[name] for name in RunRates._fields))


def call_runs(runs: Array, rates: RunRates) -> tuple[Array, Array]:
    """By how much each run's length should change, and the errors expected in it after that.

    The fit is surest of itself where it can see least: true lengths that read alike fall into one.
    So for the errors, reads count only by the share of them that would show a longer run in full.
    """
    weights = weigh_lengths(runs, rates.stops, rates.spreads, rates.flanks)
    prior = _log_prior(runs, rates)
    changes = _CHANGES[(_as_shares(weights + prior).cumsum(axis=1) < 0.5).sum(axis=1)]
    longer = (runs["length"] + changes + 1).clip(max=LENGTHS - 1)
    trust = _in_full(rates.stops)[runs["base"], longer]
    shares = _as_shares(weights * trust.clip(limit.LEAST_RUN_TRUST)[:, None] + prior)
    errors = (shares * abs(_CHANGES - changes[:, None])).sum(axis=1)
    # Where hardly a read would, all that is added to the reads' mean length is a guess.
    reads = runs["reads"].sum(axis=1)
    mean = reads @ (np.arange(SEEN_LENGTHS) - BELOW) / reads.sum(axis=1).clip(1)
    guessed = (changes - mean) * (1 - trust / limit.LEAST_RUN_TRUST).clip(0)
    return changes, np.maximum(errors, guessed)


def _log_prior(runs: Array, rates: RunRates) -> Array:
    lengths = runs["length"][:, None] + _CHANGES
    prior = np.log(rates.abundance[runs["base"][:, None], lengths.clip(0, LENGTHS - 1)])
    return np.where(lengths >= rates.shortest[runs["base"], None], prior, -np.inf)


def _as_shares(logs: Array) -> Array:
    shares = np.exp(logs - logs.max(axis=1, keepdims=True))
    return shares / shares.sum(axis=1, keepdims=True)


def _in_full(stops: Array) -> Array:
    """By base and length: the share of both strands' reads that make such a run no shorter."""
    shares = 1 - (1 - stops[..., : EXACT + 1]).prod(axis=-1)
    return (shares + shares[::-1]) / 2


def _unfitted(highest_keys: Array) -> RunRates:
    return RunRates(
        np.tile(_PRIOR_STOPS, (4, LENGTHS, 1)),
        np.full((LENGTHS, STEPS), limit.USUAL_RUN_SPREAD),
        np.ones((2, 4, 16, STEPS)),
        np.ones((4, LENGTHS)),
        np.full(4, _NEVER),
        highest_keys,
    )


def _fit(runs: Array, rates: RunRates) -> RunRates:
    """Fit anew, for as long as the runs in question change their lengths.

    Nothing is kept of the last fit, whose flanks would explain away the lengths that it got wrong.
    """
    runs = runs.compress(runs["reads"].any(axis=(1, 2)) & (runs["length"] < LENGTHS))
    if not len(runs):
        return rates
    rates, depth = _unfitted(rates.highest_keys), runs["reads"].sum() / len(runs) / 2
    stands_for = _EVERY_KEY / rates.highest_keys[runs["length"]]
    cells = runs["base"][:, None].astype(np.int64) * LENGTHS
    cells = cells + (runs["length"][:, None] + _CHANGES).clip(0, LENGTHS - 1)
    shares = np.tile((_CHANGES == 0).astype(np.float64), (len(runs), 1))
    _sort_upwards(runs, shares, rates, depth)
    for _ in range(limit.RUN_FIT_STEPS):
        stops = _stops(count_steps(runs, shares, rates.stops, rates.flanks)[0], depth)
        ratios = count_steps(runs, shares, stops, rates.flanks)[2] + limit.FLANK_PRIOR
        flanks = ratios[0] / ratios[1]
        spreads = _spreads(count_steps(runs, shares, stops, flanks)[1], depth)
        counted = np.bincount(cells.ravel(), (shares * stands_for[:, None]).ravel(), 4 * LENGTHS)
        abundance = _abundance(counted.reshape(4, LENGTHS))
        rates = RunRates(stops, spreads, flanks, abundance, _shortest(stops), rates.highest_keys)
        open_ = np.flatnonzero(runs["length"] >= rates.shortest[runs["base"]])
        weights = weigh_lengths(runs.take(open_), stops, spreads, flanks)
        before = shares[open_]
        shares[open_] = _as_shares(weights + _log_prior(runs.take(open_), rates))
        if abs(shares[open_] - before).sum() < limit.SETTLED_RUNS:
            break
    return rates


def _sort_upwards(runs: Array, shares: Array, rates: RunRates, depth: float) -> None:
    """Share out the runs that reads shorten, length by length, each by the trend below it.

    Their consensus puts two true lengths into one. A fit to all at once would keep them there, and
    take every longer run for a shorter one that is read too long.
    """
    steps = count_steps(runs, shares, rates.stops, rates.flanks)[0]
    stops = _stops(steps, depth)
    shortest = _shortest(stops)
    is_open = np.arange(LENGTHS) > shortest[:, None]
    steps[:, is_open] = 0
    # How common each length is cannot be taken from that consensus either.
    beyond = runs["length"] - shortest[runs["base"]]
    prior = np.where(beyond[:, None] + _CHANGES < 0, -np.inf, _CHANGES * np.log(_USUAL_DECLINE))
    for length in range(int(shortest.min()) + 1, min(runs["length"].max() + 2, LENGTHS)):
        near = np.flatnonzero((beyond >= 0) & (abs(runs["length"] + 1 - length) <= SHORTER))
        if not len(near):
            continue
        own, reach = runs.take(near), length + CANDIDATES - SHORTER + 1
        stops[:, :reach] = _stops(steps[:, :, :reach], depth)
        weights = weigh_lengths(own, stops, rates.spreads, rates.flanks)
        shares[near] = _as_shares(weights + prior[near])
        counted, bases = count_steps(own, shares[near], stops, rates.flanks)[0], is_open[:, length]
        steps[:, bases, length] = counted[:, bases, length]


def _shortest(stops: Array) -> Array:
    """By base: the shortest run that might well be one base longer, for all that most reads say."""
    slips = _in_full(stops)[:, _ANCHORS + 1 :] < 1 - limit.SLIPPING_SHARE
    return np.where(slips.any(axis=1), _ANCHORS + slips.argmax(axis=1), _NEVER)


def _stops(steps: Array, depth: float) -> Array:
    """Each length leans on the one before, with a further base lost as often as the trend says."""
    lengths = steps.shape[2]
    stops, lost = np.tile(_PRIOR_STOPS, (4, lengths, 1)), np.zeros((lengths, 4))
    chances, sizes = np.zeros((4, STEPS)), (np.arange(STEPS) - EXACT).clip(0)
    for length in range(2, lengths):
        prior, weights = stops[:, length], np.full((4, STEPS), float(_PRIOR_READS))
        if length > _ANCHORS:
            back = min(length - _ANCHORS, max(limit.RUN_TREND, length // 3))
            trend = (lost[length - 1] - lost[length - 1 - back]) / back
            slipping = chances[:, EXACT:-1] * trend.clip(0, limit.MOST_RUN_LOSS)[:, None]
            chances[:, EXACT:-1] -= slipping
            chances[:, EXACT + 1 :] += slipping
            reaching = chances[:, ::-1].cumsum(axis=1)[:, ::-1] + 1e-9
            prior = chances / reaching
            prior[:, -1] = stops[:, length - 1, -1]
            # One base more matters less to a longer run, so it is more like its neighbour.
            weights = depth * length * limit.RUN_PRIOR_SITES * reaching.clip(0.05)
            weights[:, :EXACT] = depth * limit.GAIN_PRIOR_SITES
        stop = (steps[0, :, length] + weights * prior) / (steps[1, :, length] + weights)
        stop = stops[:, length] = stop.clip(1e-4, 0.995)
        going_on = (1 - stop[:, :-1]).cumprod(axis=1)
        chances = -np.diff(going_on, axis=1, prepend=1, append=0)
        lost[length] = chances @ sizes.clip(max=max(_ANCHORS, length // 3))
    return stops


def _spreads(variances: Array, depth: float) -> Array:
    """Gains vary no more than in shorter runs: else a length could swallow the next one's sites."""
    spreads = np.full((LENGTHS, STEPS), limit.USUAL_RUN_SPREAD)
    weight = limit.SPREAD_PRIOR * depth**2
    for length in range(2, LENGTHS):
        spread = (variances[0, length] + weight * spreads[length - 1]) / (
            variances[1, length] + weight
        )
        spreads[length] = spread.clip(*limit.RUN_SPREADS)
        if length > _ANCHORS:
            spreads[length, :EXACT] = spreads[length - 1 : length + 1, :EXACT].min(axis=0)
    return spreads


def _abundance(counted: Array) -> Array:
    """Where runs are too few to count, each length is rarer than the last by the same factor."""
    abundance, prior = counted + counted[::-1] + 0.1, limit.ABUNDANCE_PRIOR
    for length in range(_ANCHORS + 1, LENGTHS):
        decline = (abundance[:, length - 1] / abundance[:, length - 2]).clip(*limit.RUN_DECLINES)
        expected = abundance[:, length - 1] * decline
        abundance[:, length] = (abundance[:, length] - 0.1 + prior) / (1 + prior / expected)
    return abundance

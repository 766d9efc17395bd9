"""The chances of small counts. Importing scipy for them would take a fifth of an audit's time."""

import numpy as np

from streamasm.sequence import Array

_TINY = 1e-300  # stands for 0, which has no logarithm


def at_most(count: Array | int, trials: Array | int, chance: Array | float) -> Array:
    """The binomial chance of so few."""
    count, trials, chance = (each[..., None] for each in np.broadcast_arrays(count, trials, chance))
    hits = np.arange(int(np.minimum(count, trials).max(initial=0)) + 1)
    misses, logs = np.maximum(trials - hits, 0), _log_factorials(int(trials.max(initial=0)))
    terms = logs[trials] - logs[hits] - logs[misses]
    terms += hits * np.log(chance.clip(_TINY)) + misses * np.log((1 - chance).clip(_TINY))
    return np.asarray(np.exp(np.where(hits <= np.minimum(count, trials), terms, -np.inf)).sum(-1))


def poisson_at_most(count: Array | int, mean: Array | float) -> Array:
    count, mean = (each[..., None] for each in np.broadcast_arrays(count, mean))
    hits = np.arange(int(count.max(initial=0)) + 1)
    terms = hits * np.log(mean.clip(_TINY)) - mean - _log_factorials(len(hits) - 1)
    return np.asarray(np.exp(np.where(hits <= count, terms, -np.inf)).sum(-1))


def _log_factorials(most: int) -> Array:
    return np.cumsum(np.log(np.arange(most + 1).clip(1)))

"""How this run's reads go wrong, learnt from their alignments to the consensus.

Nothing is assumed of the chemistry, and qualities count only as far as they are seen to foretell
errors, so placeholder qualities do no harm.
"""

from typing import NamedTuple

import numpy as np

from streamasm.arrays import Saved
from streamasm.consensus import thresholds as limit
from streamasm.consensus.model_kernels import (
    ANY_BASE,
    CONTEXTS,
    DELETED,
    EVENTS,
    INSERTED,
    QUALITY_CLASSES,
    RUN_LENGTHS,
    RUN_PLACES,
    SEEN,
    WORDS,
)
from streamasm.sequence import Array

# Before any training: a few percent of errors of every kind, worth this many observations.
_PRIOR_RATES = np.array([0.004] * 4 + [0.02] + [0.004] * 4)
_PRIOR_WEIGHT = 1000
_PRIOR_EXTENSION = 0.25
_QUALITY_PRIOR = 20  # events, below which a quality class is taken to say little

_FLANK = 4 ** (limit.CONTEXT_BASES // 2)
_CENTRE_BASE = np.concatenate(
    [np.arange(WORDS) // _FLANK % 4, np.repeat(np.arange(4), RUN_LENGTHS * RUN_PLACES)]
)


class Counts(NamedTuple):
    events: Array
    qualities: Array
    edited: Array


class Rates(NamedTuple):
    """The model as the kernels use it."""

    events: Array  # by strand, context and event
    ratios: Array  # by kind of edit and quality class: how much likelier the class makes the edit
    extend: Array  # by kind of edit: the chance that it takes one more base


class ErrorModel:
    def __init__(self) -> None:
        self._counts = Counts(
            np.zeros((2, CONTEXTS, EVENTS)), np.zeros((4, QUALITY_CLASSES)), np.zeros(3)
        )
        self.rates = _estimate(self._counts)

    @property
    def bases(self) -> float:
        return float(self._counts.events[..., SEEN].sum())

    @property
    def trained(self) -> bool:
        return self.bases >= limit.TRAINED_BASES

    @property
    def error_rate(self) -> float | None:
        """Edited bases per aligned base."""
        return float(self._counts.edited.sum()) / self.bases if self.bases else None

    def learn(self, lessons: list[Counts]) -> None:
        """Old counts fade as new ones come, since they were taken against a rougher consensus."""
        if not lessons:
            return
        new = Counts(*(np.sum(column, axis=0) for column in zip(*lessons, strict=True)))
        seen = new.events[..., SEEN].sum()
        kept = np.exp(-seen / max(min(self.bases, limit.TRAINING_MEMORY), 1))
        self._counts = Counts(*(kept * a + b for a, b in zip(self._counts, new, strict=True)))
        self.rates = _estimate(self._counts)

    def save(self) -> Saved:
        return self._counts._asdict()

    def restore(self, saved: Saved) -> None:
        self._counts = Counts(**saved)
        self.rates = _estimate(self._counts)


def _shrunk(counts: Array, prior: Array, weight: float) -> Array:
    return (counts[..., :SEEN] + weight * prior) / (counts[..., SEEN:] + weight)


def _estimate(counts: Counts) -> Rates:
    opened = counts.qualities[:ANY_BASE].sum(axis=1)
    extend = (counts.edited - opened + _PRIOR_EXTENSION) / (counts.edited + 1)
    bases = counts.qualities[ANY_BASE]
    expected = opened[:, None] * bases / max(bases.sum(), 1)
    ratios = (counts.qualities[:ANY_BASE] + _QUALITY_PRIOR) / (expected + _QUALITY_PRIOR)
    return Rates(_event_rates(counts.events), ratios, extend)


def _event_rates(events: Array) -> Array:
    """Each context leans on the shorter one inside it, and a homopolymer on the next shorter."""
    words = events[:, :WORDS]
    rates = _PRIOR_RATES[None, None, None, None]
    for flank in 4 ** np.arange(limit.CONTEXT_BASES // 2 + 1):
        outer = _FLANK // flank
        counts = words.reshape(2, outer, -1, outer, EVENTS).sum(axis=(1, 3))
        sides = min(flank, 4)
        weight = limit.CONTEXT_PRIOR if flank > 1 else _PRIOR_WEIGHT
        prior = rates if flank == 1 else rates.reshape(2, 1, -1, 1, SEEN)
        rates = _shrunk(counts.reshape(2, sides, -1, sides, EVENTS), prior, weight)
        if flank == 1:
            by_base = rates.reshape(2, 4, 1, SEEN)
    runs = events[:, WORDS:].reshape(2, 4, RUN_LENGTHS, RUN_PLACES, EVENTS)
    run_rates = [by_base]
    for length in range(RUN_LENGTHS):
        run_rates.append(_shrunk(runs[:, :, length], run_rates[-1], limit.CONTEXT_PRIOR))
    rates = np.concatenate(
        [rates.reshape(2, WORDS, SEEN), np.stack(run_rates[1:], axis=2).reshape(2, -1, SEEN)], 1
    )
    every = np.arange(CONTEXTS)
    rates[:, every, _CENTRE_BASE] = 0
    right = 1 - rates[..., : DELETED + 1].sum(axis=2)
    rates[:, every, _CENTRE_BASE] = right.clip(0.05)
    # An insertion is an alternative to going on, not an extra on top of it.
    inserted = rates[..., INSERTED:].sum(axis=2, keepdims=True).clip(max=0.9)
    rates[..., INSERTED:] /= 1 - inserted
    rates[..., :DELETED] *= 1 - inserted
    return np.ascontiguousarray(rates)

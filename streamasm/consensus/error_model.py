"""How this run's reads go wrong, learnt from their alignments to the consensus.

Nothing is assumed of the chemistry, and qualities count only as far as they are seen to foretell
errors, so placeholder qualities do no harm.
"""

from typing import NamedTuple

import numpy as np

from streamasm.arrays import Saved, nest, part_of
from streamasm.consensus import thresholds as limit
from streamasm.consensus.align_kernels import INSERTION
from streamasm.consensus.allele_kernels import KINDS, LEVELS
from streamasm.consensus.model_kernels import (
    ANY_BASE,
    CONTEXTS,
    CONTINUED,
    DELETED,
    EVENTS,
    INSERTED,
    QUALITY_CLASSES,
    RUN_LENGTHS,
    RUN_PLACES,
    SEEN,
    SEEN_DELETING,
    WORDS,
)
from streamasm.consensus.motifs import NO_MOTIFS, Misread, find_motifs
from streamasm.consensus.run_lengths import RunModel
from streamasm.consensus.strands import misleading_rates
from streamasm.sequence import Array, Bases

# Before any training: a few percent of errors of every kind.
_PRIOR_RATES = np.array([0.004] * 4 + [0.02] + [0.004] * 4 + [0.25])
_CONTINUATION_PRIOR = 10  # deletions
_QUALITY_PRIOR = 20  # events, below which a quality class is taken to say little

_FLANK = 4 ** (limit.CONTEXT_BASES // 2)
_CENTRE_BASE = np.concatenate(
    [np.arange(WORDS) // _FLANK % 4, np.repeat(np.arange(4), RUN_LENGTHS * RUN_PLACES)]
)


class Counts(NamedTuple):
    events: Array
    qualities: Array
    edited: Array
    levels: Array  # the strands of hard sites, by how far they are misled
    columns: Array  # among which those sites were sought


class Lesson(NamedTuple):
    """What one region teaches. Only a careful pass measures runs and finds misread sites."""

    counts: Counts
    runs: Array
    template: Bases
    misread: Misread | None


class Rates(NamedTuple):
    """The model as the kernels use it."""

    events: Array  # by strand, context and event
    ratios: Array  # by kind of edit and quality class: how much likelier the class makes the edit
    extend: float  # the chance that an insertion takes one more base
    misleading: Array  # by kind of wrong allele and level: the share of hard sites' strands
    hard: float  # the chance that a site is hard
    motifs: Array
    shortest_runs: Array  # by base: from this length on, runs have their own model


class ErrorModel:
    def __init__(self) -> None:
        self.runs = RunModel()
        self._motifs, self._searched_bases = NO_MOTIFS, 0.0
        by_read = np.zeros((2, CONTEXTS, EVENTS)), np.zeros((4, QUALITY_CLASSES)), np.zeros(3)
        self._adopt(Counts(*by_read, np.zeros((KINDS, LEVELS)), np.zeros(())))

    def _adopt(self, counts: Counts) -> None:
        by_site = misleading_rates(counts.levels, float(counts.columns))
        self._counts = counts
        self.rates = Rates(*_estimate(counts), *by_site, self._motifs, self.runs.rates.shortest)
        self.bases = float(counts.events[..., SEEN].sum())

    @property
    def trained(self) -> bool:
        return self.bases >= limit.TRAINED_BASES

    @property
    def error_rate(self) -> float | None:
        """Edited bases per aligned base."""
        return float(self._counts.edited.sum()) / self.bases if self.bases else None

    def learn(self, lessons: list[Lesson]) -> None:
        """Old counts fade as new ones come, since they were taken against a rougher consensus."""
        if not lessons:
            return
        self.runs.learn([lesson.runs for lesson in lessons])
        self._search_motifs(lessons)
        counts = (lesson.counts for lesson in lessons)
        new = Counts(*(np.sum(column, axis=0) for column in zip(*counts, strict=True)))
        seen = new.events[..., SEEN].sum()
        kept = np.exp(-seen / max(min(self.bases, limit.TRAINING_MEMORY), 1))
        self._adopt(Counts(*(kept * a + b for a, b in zip(self._counts, new, strict=True))))

    def _search_motifs(self, lessons: list[Lesson]) -> None:
        """Anew, whenever there is clearly more to go by than the last time."""
        misread = [lesson.misread for lesson in lessons if lesson.misread]
        careful = [lesson for lesson in lessons if lesson.misread]
        bases = float(sum(lesson.counts.events[..., SEEN].sum() for lesson in careful))
        if bases > (1 + limit.REFIT_SHARE) * self._searched_bases:
            self._motifs = find_motifs([lesson.template for lesson in careful], misread)
            self._searched_bases = bases

    def save(self) -> Saved:
        motifs = {"motifs": self._motifs, "searched_bases": np.array(self._searched_bases)}
        counts = {name: np.asarray(rows) for name, rows in self._counts._asdict().items()}
        return counts | motifs | nest(runs=self.runs.save())

    def restore(self, saved: Saved) -> None:
        self.runs.restore(part_of(saved, "runs"))
        self._motifs = saved.get("motifs", NO_MOTIFS)
        self._searched_bases = float(saved.get("searched_bases", 0))
        known = self._counts._asdict() | saved
        self._adopt(Counts(*(known[name] for name in Counts._fields)))


def _estimate(counts: Counts) -> tuple[Array, Array, float]:
    opened = counts.qualities[:ANY_BASE].sum(axis=1)
    inserted = counts.edited[INSERTION]
    extend = float(inserted - opened[INSERTION] + _PRIOR_RATES[CONTINUED]) / float(inserted + 1)
    bases = counts.qualities[ANY_BASE]
    expected = opened[:, None] * bases / max(bases.sum(), 1)
    ratios = (counts.qualities[:ANY_BASE] + _QUALITY_PRIOR) / (expected + _QUALITY_PRIOR)
    by_base, words = _word_rates(counts.events[:, :WORDS])
    runs = _run_rates(counts.events[:, WORDS:], by_base)
    return _as_chances(np.concatenate([words, runs], axis=1)), ratios, extend


def _shrunk(counts: Array, prior: Array) -> Array:
    weights = np.array([limit.CONTEXT_PRIOR] * CONTINUED + [_CONTINUATION_PRIOR])
    seen = counts[..., [SEEN] * CONTINUED + [SEEN_DELETING]]
    return (counts[..., :SEEN] + weights * prior) / (seen + weights)


def _word_rates(words: Array) -> tuple[Array, Array]:
    """Rates by base and by word. Each word leans on the shorter one inside it."""
    levels = [_shrunk(words.reshape(2, _FLANK, 4, _FLANK, EVENTS).sum(axis=(1, 3)), _PRIOR_RATES)]
    for outer in _FLANK // 4 ** np.arange(1, limit.CONTEXT_BASES // 2 + 1):
        counts = words.reshape(2, outer, -1, outer, EVENTS).sum(axis=(1, 3))
        prior = levels[-1].reshape(2, 1, -1, 1, SEEN)
        levels.append(_shrunk(counts.reshape(2, 4, -1, 4, EVENTS), prior))
    return levels[0], levels[-1].reshape(2, WORDS, SEEN)


def _run_rates(runs: Array, by_base: Array) -> Array:
    """Each run length leans on the one before. The longest runs follow the trend of those."""
    runs = runs.reshape(2, 4, RUN_LENGTHS, RUN_PLACES, EVENTS)
    rates = [by_base[:, :, None]]
    for length in range(RUN_LENGTHS - 1):
        rates.append(_shrunk(runs[:, :, length], rates[-1]))
    # A deletion is aligned to the end of its run, so where it begins tells its size.
    sizes = np.arange(1, RUN_PLACES + 1)
    lost = [
        rates[-1 - back][..., DELETED] @ (sizes * (sizes <= limit.LONGEST_RUN - back))
        for back in (0, limit.RUN_TREND)
    ]
    longest = rates[-1].copy()
    further = longest[:, :, -1]
    further[:] = longest[:, :, limit.LONGEST_RUN // 2]
    further[..., DELETED] = ((lost[0] - lost[1]) / limit.RUN_TREND).clip(by_base[..., DELETED], 0.5)
    further[..., CONTINUED] = longest[:, :, -2, CONTINUED] = further[..., DELETED]
    # Which bases are misread there does not depend on the run's length being right.
    longest[..., :DELETED] = _shrunk(runs[:, :, -1], longest)[..., :DELETED]
    own = np.arange(4)
    gained = [rates[-1 - back][:, own, 0, INSERTED + own] for back in (0, limit.RUN_TREND)]
    further[:, own, INSERTED + own] += ((gained[0] - gained[1]) / limit.RUN_TREND).clip(0)
    return np.stack([*rates[1:], longest], axis=2).reshape(2, -1, SEEN)


def _as_chances(rates: Array) -> Array:
    """Fill in the chance of reading the base right, so that the ways on from a base sum to 1."""
    every = np.arange(CONTEXTS)
    rates[:, every, _CENTRE_BASE] = 0
    rates[:, every, _CENTRE_BASE] = (1 - rates[..., : DELETED + 1].sum(axis=2)).clip(0.05)
    inserted = rates[..., INSERTED:CONTINUED].sum(axis=2, keepdims=True).clip(max=0.9)
    rates[..., INSERTED:CONTINUED] /= 1 - inserted
    rates[..., :DELETED] *= 1 - inserted
    return np.ascontiguousarray(rates)

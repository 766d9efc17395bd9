"""The error model. A read has its own error rate, which is spent in three ways.

Scattered errors follow a signal level that changes every few bases and sets the quality too.
Homopolymers come out a base short or long, the more often the longer they are. And a few 9-mers
are hard to call: they get the same error in many reads, but only on the strand that has them.

Two more errors can be asked for, which most reads share: slipping homopolymers and modified bases.
"""

import numpy as np
from numpy.random import Generator

from simulators.pore_kernels import CONTEXTS, miscall
from simulators.spec import Modification
from streamasm.sequence import BASE_MASK, Array, Bases

# Log-normal spread of the error rate between reads, and between levels within a read.
READ_SPREAD = 0.35
LEVEL_SPREAD = 2.6
MAX_READ_ERROR = 0.35
MAX_LEVEL_ERROR = 0.4
TOP_QUALITY = 50

SCATTERED_SHARE = 0.88
# Scaled so that the homopolymers of random sequence take most of the remaining share.
_RUN_WEIGHTS = 1.4 * np.maximum(np.arange(16) - 2, 0) ** 1.5
# Both stay below a half, so that enough reads always hold the truth.
MAX_RUN_ERROR = 0.45
HARD_CONTEXT_ERROR = 0.45
HARD_CONTEXT_SHARE = 0.0004

# Each base of a run after this many is lost more often than the last, up to this chance.
STEADY_RUN = 3
MAX_SLIPPAGE = 0.6
# The two bases next to a run or a motif make its error this many times rarer or commoner.
FLANK_EFFECTS = (0.6, 1.4)
_LETTERS = {"A": [0], "C": [1], "G": [2], "T": [3], "W": [0, 3], "N": [0, 1, 2, 3]}

_LEVELS = np.exp(np.linspace(-LEVEL_SPREAD, LEVEL_SPREAD, 24))
_LEVELS /= _LEVELS.mean()


class Pore:
    """Reads strands with errors. All samples share its hard contexts, as on one chemistry."""

    def __init__(
        self, accuracy: float, slippage: float = 0.0, modifications: tuple[Modification, ...] = ()
    ) -> None:
        self._slippage, self._modifications = slippage, modifications
        self._median_error = 1 - accuracy
        chemistry = np.random.default_rng(0)
        # 1 to 3 flip the bits of the 9-mer's last base, and 4 drops it.
        errors = chemistry.integers(1, 5, CONTEXTS, np.uint8)
        self.hard_contexts = errors * (chemistry.random(CONTEXTS) < HARD_CONTEXT_SHARE)
        self._flank_effects = chemistry.uniform(*FLANK_EFFECTS, (4, 4))

    def read(self, strand: Bases, random: Generator, error: float | None = None) -> Bases:
        """One read of a strand, as packed bases. `error` overrides the read's error rate."""
        if error is None:
            error = min(self._median_error * random.lognormal(0, READ_SPREAD), MAX_READ_ERROR)
        for modification in self._modifications:
            strand = self._misread(strand & np.uint8(BASE_MASK), modification, random)
        if self._slippage and len(strand):
            strand = self._slipped(strand & np.uint8(BASE_MASK), random)
        level_errors = _level_errors(SCATTERED_SHARE * error)
        phred = -10 * np.log10(np.maximum(level_errors, 10 ** (-TOP_QUALITY / 10)))
        out = np.empty(3 * len(strand), np.uint8)
        length = miscall(
            np.ascontiguousarray(strand),
            level_errors,
            phred.round().astype(np.int64),
            np.minimum(error * _RUN_WEIGHTS, MAX_RUN_ERROR),
            self.hard_contexts,
            HARD_CONTEXT_ERROR if error else 0.0,
            int(random.integers(2**32)),
            out,
        )
        return out[:length].copy()

    def _misread(self, strand: Bases, modification: Modification, random: Generator) -> Bases:
        """Turn some of the modified bases into their transitions."""
        size = len(modification.motif)
        starts = np.arange(1, len(strand) - size)
        for place, letter in enumerate(modification.motif):
            starts = starts[np.isin(strand[starts + place], _LETTERS[letter])]
        shares = modification.share * self._flank_effects[strand[starts - 1], strand[starts + size]]
        strand[starts[random.random(len(starts)) < shares] + modification.place] ^= 2
        return strand

    def _slipped(self, strand: Bases, random: Generator) -> Bases:
        edges = np.flatnonzero(np.diff(strand, prepend=4, append=4))
        starts, lengths = edges[:-1], np.diff(edges)
        effects = self._flank_effects[strand[starts - 1], strand[edges[1:] % len(strand)]]
        beyond = np.arange(len(strand)) - np.repeat(starts, lengths) + 1 - STEADY_RUN
        chances = self._slippage * beyond * np.repeat(effects, lengths)
        return strand[random.random(len(strand)) >= np.minimum(chances, MAX_SLIPPAGE)]


def _level_errors(mean: float) -> Array:
    """Each signal level's error rate. A noisy read's lie closer, so the worst is still signal."""
    excess = mean * (_LEVELS - 1)
    room = MAX_LEVEL_ERROR - mean
    return mean + (excess if excess[-1] <= room else excess * room / excess[-1])

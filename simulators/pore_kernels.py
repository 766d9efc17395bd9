"""The kernel that miscalls one strand. `pore.py` explains the model and sets its numbers."""

import numpy as np

from streamasm.kernel import kernel
from streamasm.sequence import QUALITY_SHIFT, Array, Bases, Integers

_CONTEXT_MASK = 4**9 - 1
CONTEXTS = _CONTEXT_MASK + 1
# Of the scattered errors; the rest are insertions.
_SUBSTITUTIONS, _DELETIONS = 0.4, 0.37
_TRANSITIONS = 0.25
_NEW_LEVEL_CHANCE = 0.2
_SHORTENED_RUNS = 0.7
_DOUBTFUL_QUALITY = 9


@kernel
def miscall(
    strand: Bases,
    level_errors: Array,
    level_qualities: Integers,
    run_errors: Array,
    hard_contexts: Integers,
    hard_error: float,
    seed: int,
    out: Bases,
) -> int:
    """Write the called bases to `out`, which has room for three times as many; return how many."""
    np.random.seed(seed)
    filled = context = run = next_level = 0
    error, quality = 0.0, 0
    for i in range(len(strand)):
        if i == next_level:
            level = int(np.random.random() * len(level_errors))
            error, quality = level_errors[level], level_qualities[level]
            next_level += 1 + int(np.random.random() * (2 / _NEW_LEVEL_CHANCE - 1))
        base = strand[i] & 3
        run = run + 1 if base == context & 3 else 1
        context = (context << 2 | base) & _CONTEXT_MASK
        called, copies, shown = base, 1, quality
        dice = np.random.random()
        if hard_contexts[context] and np.random.random() < hard_error:
            shown = min(quality, _DOUBTFUL_QUALITY)
            called = base ^ (hard_contexts[context] & 3)
            copies = 0 if called == base else 1
        elif dice < error * _SUBSTITUTIONS:
            called = base ^ (2 if dice < error * _TRANSITIONS else 1 + 2 * (i & 1))
        elif dice < error * (_SUBSTITUTIONS + _DELETIONS):
            copies = 0
        elif dice < error:
            out[filled] = quality << QUALITY_SHIFT | int(np.random.random() * 4)
            filled += 1
        elif 1 - dice < run_errors[min(run, len(run_errors) - 1)] and (
            i + 1 == len(strand) or strand[i + 1] != base
        ):
            shown = min(quality, _DOUBTFUL_QUALITY)
            copies = 0 if np.random.random() < _SHORTENED_RUNS else 2
        for _ in range(copies):
            out[filled] = shown << QUALITY_SHIFT | called
            filled += 1
    return filled

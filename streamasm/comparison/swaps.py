"""Whether a sample's contigs fit another sample's reference better than its own."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np

from streamasm.comparison import thresholds as limit
from streamasm.sequence import Bases, Integers, encode, reverse_complement


def words_of(circles: Iterable[str]) -> Integers:
    """The circles' distinct k-mers, sorted, each on the strand that gives the lower number."""
    words = [np.zeros(0, np.int64)]
    for text in circles:
        bases = np.resize(encode(text), len(text) + limit.SWAP_WORD - 1)
        words.append(np.minimum(_words(bases), _words(reverse_complement(bases))[::-1]))
    return np.unique(np.concatenate(words))


def better_fit(contigs: Integers, own: Path, references: Mapping[Path, Integers]) -> Path | None:
    """Another reference whose k-mers fit the contigs' clearly better than `own`'s, if any."""
    unexplained = {
        path: len(np.setxor1d(contigs, words, assume_unique=True))
        for path, words in references.items()
    }
    best = min(unexplained, key=unexplained.__getitem__)
    return best if unexplained[best] < limit.BETTER_FIT * unexplained[own] else None


def _words(bases: Bases) -> Integers:
    windows = np.lib.stride_tricks.sliding_window_view(bases.astype(np.int64), limit.SWAP_WORD)
    return windows @ 4 ** np.arange(limit.SWAP_WORD)

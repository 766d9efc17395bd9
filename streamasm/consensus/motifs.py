"""Find the motifs at which one strand is misread all over the genome, as at a modified base.

A motif is a row of masks, one bit for each base that may stand at a place, as the misled strand
reads it. Its middle is where the reads go wrong. It may have gaps, as those of type I systems do.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from streamasm.consensus import thresholds as limit
from streamasm.consensus.allele_kernels import MOTIF_WIDTH
from streamasm.sequence import Array, Integers, reverse_complement

NO_MOTIFS = np.zeros((0, MOTIF_WIDTH), np.uint8)
_ANY = 15
_IUPAC = "-ACMGRSVTWYHKDBN"
_LOOSE = "MRSVWYHKDBN"  # at a motif's ends, these only tell where it is misread most
_SEED = 4  # bases
_REACH = MOTIF_WIDTH // 2
_SEED_PLACES = range(_REACH - 2 * _SEED, _REACH + _SEED + 1)
_TRIED_SEEDS = 40


class Misread(NamedTuple):
    """Sites at which one strand is misled. Where either may be, a site has a row for each."""

    windows: Array  # the bases around it, as that strand reads them
    others: Array  # the same if the other allele were true, and the other strand misled


def find_motifs(templates: list[Array], misread: list[Misread]) -> Array:
    """The strongest first. Each explains its sites, so their other reading makes no motif."""
    windows, others = (np.concatenate(rows) for rows in zip(*misread, strict=True))
    if len(windows) < limit.MIN_MOTIF_SITES:
        return NO_MOTIFS
    bases = np.concatenate([*templates, *map(reverse_complement, templates)])
    genome, words = sliding_window_view(bases, MOTIF_WIDTH), _words(bases)
    frequencies = (np.bincount(words, minlength=4**_SEED) + 1) / len(words)
    usual, motifs, tried = len(windows) / len(genome), list(NO_MOTIFS), set[tuple[int, int]]()
    while len(tried) < _TRIED_SEEDS and len(motifs) < limit.MAX_MOTIFS:
        if not (seeds := [seed for seed in _seeds(windows, frequencies) if seed not in tried]):
            break
        place, word = seeds[0]
        tried.add(seeds[0])
        motif = np.full(MOTIF_WIDTH, _ANY, np.uint8)
        motif[place : place + _SEED] = 1 << (word >> 2 * np.arange(_SEED)[::-1] & 3)
        holding = genome[np.flatnonzero(words[place : place + len(genome)] == word)]
        motif = _narrowed(motif, windows[_match(motif, windows)], holding, usual)
        hits, copies = (int(_match(motif, rows).sum()) for rows in (windows, holding))
        if _is_convincing(hits, copies, usual):
            motifs.append(_widened(motif, windows, genome, usual))
            left = ~(_match(motifs[-1], windows) | _match(motifs[-1], others))
            windows, others = windows[left], others[left]
    return np.array(motifs, np.uint8).reshape(-1, MOTIF_WIDTH)


def motif_names(motifs: Array) -> tuple[str, ...]:
    """The modified motifs' names.

    In IUPAC letters. One that is misread at several places, or holds another, counts once.
    """
    names = ["".join(_IUPAC[mask] for mask in motif).strip(_LOOSE) for motif in motifs.tolist()]
    names = list(dict.fromkeys(names))
    return tuple(name for name in names if sum(other in name for other in names) == 1)


def _words(bases: Array) -> Array:
    count = bases.shape[-1] - _SEED + 1
    words = np.zeros_like(bases[..., :count])
    for i in range(_SEED):
        words = words << 2 | bases[..., i : i + count]
    return words


def _seeds(windows: Array, frequencies: Array) -> list[tuple[int, int]]:
    """(place, word) of the words that the sites share most beyond chance."""
    words = _words(windows)
    counts = np.stack([np.bincount(words[:, at], minlength=4**_SEED) for at in _SEED_PLACES])
    expected = max(len(windows), 1) * frequencies
    surprise = counts * np.log(np.maximum(counts, expected) / expected) - (counts - expected).clip(
        0
    )
    best = np.argsort(-surprise, axis=None, kind="stable")[:_TRIED_SEEDS]
    best = best[surprise.flat[best] >= limit.SEED_ODDS].tolist()
    return [(_SEED_PLACES[cell // 4**_SEED], cell % 4**_SEED) for cell in best]


def _match(motif: Array, windows: Array) -> Array:
    fits = np.ones(len(windows), np.bool_)
    for place in np.flatnonzero(motif != _ANY):
        fits &= (motif[place] >> windows[:, place] & 1).view(np.bool_)
    return fits


def _odds(hits: Array | int, copies: Array | int, usual: float) -> Array:
    """Log odds that so many of a motif's copies are misread at a rate of their own."""
    copies = np.maximum(np.maximum(copies, hits), 1)
    rate = (hits / copies).clip(usual, 1 - 1e-9)
    return hits * np.log(rate / usual) + (copies - hits) * np.log((1 - rate) / (1 - usual))


def _narrowed(motif: Array, hits: Integers, copies: Array, usual: float) -> Array:
    """Demand one base, or one of two, at further places while that tells the sites apart."""
    masks = np.array([1, 2, 4, 8, 3, 5, 6, 9, 10, 12])
    allows = masks[:, None] >> np.arange(4) & 1
    while True:
        counts = (
            allows @ np.stack([(rows == base).sum(axis=0) for base in range(4)])
            for rows in (hits, copies)
        )
        gains = _odds(next(counts), next(counts), usual) - _odds(len(hits), len(copies), usual)
        mask, place = np.unravel_index(gains.argmax(), gains.shape)
        if gains[mask, place] < limit.MOTIF_BASE_ODDS:
            return motif
        motif[place] &= masks[mask]
        hits, copies = hits[_match(motif, hits)], copies[_match(motif, copies)]


def _widened(motif: Array, windows: Array, genome: Array, usual: float) -> Array:
    """Allow each further base that is misread too, as the T of CCWGG beside its A."""
    for place in np.flatnonzero(motif != _ANY):
        free = motif.copy()
        free[place] = _ANY
        hits, copies = (
            np.bincount(rows[:, place][_match(free, rows)], minlength=4)
            for rows in (windows, genome)
        )
        own = motif[place] >> np.arange(4) & 1
        is_like = hits * (own @ copies) >= limit.LIKE_MOTIF * (own @ hits) * copies
        is_like &= _odds(hits, copies, usual) >= limit.MOTIF_BASE_ODDS
        motif[place] |= is_like @ (1 << np.arange(4))
    return motif


def _is_convincing(hits: int, copies: int, usual: float) -> bool:
    common = hits >= max(limit.MIN_MOTIF_SHARE, limit.MOTIF_EXCESS * usual) * copies
    sure = hits >= limit.MIN_MOTIF_SITES and _odds(hits, copies, usual) >= limit.MOTIF_ODDS
    return bool(common and sure)

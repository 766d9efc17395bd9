"""From a first colouring of the fragments to phased sites, blocks and the reads' haplotypes."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from streamasm.phasing import thresholds as limit
from streamasm.phasing.fragments import SnpMatrix, certainty
from streamasm.phasing.refine_kernels import link_odds, site_fits
from streamasm.sequence import Array, Integers
from streamasm.tally import tally


class Pieces(NamedTuple):
    reads: Integers
    blocks: Integers
    haplotags: Integers
    spans: Integers  # from the first site to the last


@dataclass(frozen=True)
class Phase:
    matrix: SnpMatrix
    signs: Array  # by site: 1 if haplotype 1 has the consensus allele, -1 if 2 has, 0 if no site
    confirmed: Array  # by site
    blocks: Array  # by site, rising from 0; -1 if no site

    def reads(self, count: int) -> tuple[Array, Array]:
        """By stored read: its haplotag (1, -1, or 0 if unknown), and the block that tells it.

        Its longest piece tells. Another may be a transposon, on a copy that is rich in sites.
        """
        haplotags, blocks = np.zeros(count, np.int8), np.full(count, -1)
        pieces = self.tagged_pieces()
        best_last = np.argsort(pieces.spans, kind="stable")
        haplotags[pieces.reads[best_last]] = pieces.haplotags[best_last]
        blocks[pieces.reads[best_last]] = pieces.blocks[best_last]
        return haplotags, blocks

    def tagged_pieces(self) -> Pieces:
        """Each fragment's part in each block, if that tells its haplotype; by read."""
        matrix, used = self.matrix, self.signs[self.matrix.site] != 0
        fragment, site = matrix.fragment[used], matrix.site[used]
        changes = np.diff(fragment, prepend=-1) | np.diff(self.blocks[site], prepend=-1)
        firsts = np.flatnonzero(changes)
        lasts = np.append(firsts[1:], len(site))[: len(firsts)] - 1
        odds = np.add.reduceat(matrix.odds[used] * self.signs[site], firsts)
        sure = abs(odds) >= limit.MIN_READ_ODDS
        firsts, lasts, places = firsts[sure], lasts[sure], matrix.sites["start"]
        spans = places[site[lasts]] - places[site[firsts]]
        haplotags = np.sign(odds[sure]).astype(np.int8)
        return Pieces(matrix.reads[fragment[firsts]], self.blocks[site[firsts]], haplotags, spans)


def refine(matrix: SnpMatrix, colours: Array) -> Phase:
    """Let sites and fragments correct each other, and undo switches, until nothing changes."""
    alleles = certainty(matrix.odds)
    signs = np.sign(matrix.by_site(alleles * colours[matrix.fragment]))
    homozygous = np.maximum(matrix.by_site(np.log1p(alleles)), matrix.by_site(np.log1p(-alleles)))
    signs *= homozygous < 0
    for _ in range(limit.REFINEMENTS):
        before = signs
        signs, fit = _resign(matrix, alleles, _without_switches(matrix, signs))
        signs *= (fit - homozygous >= limit.MIN_SITE_ODDS) & (fit >= -limit.MAX_MISFIT_ODDS)
        if np.array_equal(signs, before):
            break
    signs = _without_switches(matrix, signs)
    used = np.flatnonzero(signs)
    blocks = np.full(len(signs), -1)
    breaks = _link_odds(matrix, signs)[used[:-1]] < limit.MIN_LINK_ODDS
    blocks[used] = np.concatenate([[0], np.cumsum(breaks)])[: len(used)]
    tally("sites phased", len(used))
    tally("phase blocks", blocks.max(initial=-1) + 1)
    return Phase(matrix, signs, (signs != 0) & (fit >= limit.CONFIRMED_ODDS), blocks)


def _resign(matrix: SnpMatrix, alleles: Array, signs: Array) -> tuple[Array, Array]:
    """Each site's better sign given all other sites, and its log odds against random alleles."""
    plus, minus = site_fits(matrix.fragment, matrix.site, matrix.odds, alleles, signs)
    tied = np.where(signs == 0, 1, signs)
    return np.where(plus == minus, tied, np.sign(plus - minus)), np.maximum(plus, minus)


def _link_odds(matrix: SnpMatrix, signs: Array) -> Array:
    return link_odds(matrix.fragment, matrix.site, matrix.odds, signs)


def _without_switches(matrix: SnpMatrix, signs: Array) -> Array:
    """Switch at the worst cut of each stretch of cuts that reads speak against."""
    links = _link_odds(matrix, signs)
    against = np.flatnonzero(links < -1e-6)
    switches = np.zeros(len(signs) + 1, np.int64)
    for run in np.split(against, np.flatnonzero(np.diff(against) > 1) + 1):
        if len(run):
            switches[run[np.argmin(links[run])] + 1] = 1
    tally("phase switches undone", switches.sum())
    return signs * (1 - 2 * (np.cumsum(switches[:-1]) % 2))

"""Cut the backbone to its supported pieces, and its overlaps to match."""

import numpy as np

from streamasm.arrays import marked, ranges, weighted_median, weighted_quantile
from streamasm.layout import thresholds as limit
from streamasm.layout.junk_tails import are_passed, cut_by, simple_tails
from streamasm.layout.pile_kernels import supported_pieces
from streamasm.overlap.backbone import Backbone
from streamasm.overlap.geometry import Overhangs, spans, swapped
from streamasm.overlap.identity import flawless_sharing, likeness, note_best_sharing
from streamasm.overlap.thresholds import MIN_OVERLAP
from streamasm.sequence import Array, Records, offsets_of
from streamasm.tally import tally


def cut_into_pieces(backbone: Backbone) -> tuple[Array, Array]:
    """The pieces, and the chains between them in their own coordinates."""
    pieces = supported_pieces(backbone.members, backbone.alive, backbone.piles)
    overlaps = backbone.overlaps()
    pieces = _without_junk_tails(pieces, overlaps, backbone)
    chains = _clipped(overlaps, pieces)
    pieces["usual_depth"] = _usual_depths(pieces, chains)
    pieces["neighbour_depth"] = _neighbour_depths(pieces, chains)
    tally("pieces left by trimming", len(pieces))
    tally("overlaps between pieces", len(chains))
    return pieces, chains


def _without_junk_tails(pieces: Records, overlaps: Records, backbone: Backbone) -> Records:
    cuts = simple_tails(pieces, backbone)
    if not cuts.any():
        return pieces
    tailed = marked(pieces["member"][cuts.any(axis=1)], len(backbone.members))
    overlaps = overlaps.compress(tailed[overlaps["query"]] | tailed[overlaps["target"]])
    trimmed, stays = cut_by(pieces, cuts)
    cuts[stays] *= are_passed(trimmed, _clipped(overlaps, trimmed))
    tally("junk tails cut", np.count_nonzero(cuts))
    return cut_by(pieces, cuts)[0]


def _clipped(overlaps: Records, pieces: Records) -> Array:
    return swapped(_clip_queries(swapped(_clip_queries(overlaps, pieces)), pieces))


def _neighbour_depths(pieces: Records, chains: Records) -> Array:
    """The depth of the pieces that each one overlaps.

    A thin organism's repeats are deep, but the reads that run into them are not.
    """
    itself = np.arange(len(pieces))
    own = np.concatenate([chains["query"], chains["target"], itself])
    other = np.concatenate([chains["target"], chains["query"], itself])
    # A harmonic mean, which the thin ones decide.
    return np.bincount(own) / np.bincount(own, 1 / pieces["depth"][other])


def _single_copy_depth(pieces: Records) -> float:
    """The typical depth, unless that is of repeats and a good part of the pieces is far thinner."""
    typical = typical_depth(pieces)
    near = pieces.compress(pieces["depth"] * limit.NEIGHBOUR_DEPTH_RATIO >= typical)
    low = weighted_quantile(near["depth"], near["length"], limit.MIN_SINGLE_COPY_SHARE)
    return low if limit.TWO_COPY_RATIO * low <= typical else typical


def _usual_depths(pieces: Records, chains: Records) -> Array:
    """For each piece, the typical depth of all that it is linked to, or of the whole sample.

    So a deep organism is not taken for a repeat of a thin one, nor are a thin one's repeats missed.
    """
    lengths, depths = pieces["length"], pieces["depth"]
    usual = np.full(len(pieces), _single_copy_depth(pieces))
    unusual = abs(np.log(depths / usual)) > np.log(limit.UNUSUAL_DEPTH_RATIO)
    if lengths[unusual].sum() < limit.MIN_OWN_DEPTH_BASES:
        return usual
    from scipy.sparse import coo_array, csgraph  # slow to import, and most samples are even

    one, other = chains["query"], chains["target"]
    linked = Overhangs(chains, lengths, lengths).end_to_end
    linked &= abs(np.log(depths[one] / depths[other])) <= np.log(limit.NEIGHBOUR_DEPTH_RATIO)
    links = coo_array((linked[linked], (one[linked], other[linked])), shape=(len(pieces),) * 2)
    _, groups = csgraph.connected_components(links, directed=False)
    for group in np.flatnonzero(np.bincount(groups, lengths) >= limit.MIN_OWN_DEPTH_BASES):
        usual[groups == group] = _single_copy_depth(pieces.compress(groups == group))
    return usual


def typical_depth(pieces: Records) -> float:
    """The pile under most of the genome. A deep plasmid adds few pieces, so it hardly counts."""
    return weighted_median(pieces["depth"], pieces["length"])


def retire_spent_members(backbone: Backbone, pieces: Records, contained: Array) -> None:
    """Retire chimeras and junk-ended reads once all that is good in them lies in other reads."""
    depths = np.minimum(pieces["depth"], pieces["usual_depth"])
    useful = ~contained | (depths < limit.DEEP_ENOUGH_TO_RETIRE)
    backbone.retire(np.setdiff1d(pieces["member"], pieces["member"][useful]))


def likeness_of(chains: Records) -> Array:
    """Each chain's share of the anchors that its reads' accuracy would give; 1 if too few tell."""
    best = np.zeros(max(chains["query"].max(initial=0), chains["target"].max(initial=0)) + 1)
    for side in "query", "target":
        note_best_sharing(best, chains, side)
    return likeness(chains, best, best, flawless_sharing(best))


def _clip_queries(chains: Records, pieces: Records) -> Array:
    by_member = np.bincount(pieces["member"], minlength=chains["query"].max(initial=0) + 1)
    counts = by_member[chains["query"]]
    numbers = ranges(offsets_of(by_member)[chains["query"]], counts)
    chains, piece = np.repeat(chains, counts), pieces.take(numbers)
    span = spans(chains)
    slope = (chains["target_end"] - chains["target_start"]) / span
    left = np.maximum(piece["start"] - chains["query_start"], 0)
    right = np.maximum(chains["query_end"] - piece["start"] - piece["length"], 0)
    chains["query"] = numbers
    chains["query_start"] += left - piece["start"]
    chains["query_end"] -= right + piece["start"]
    chains["target_start"] += (np.where(chains["reverse"], right, left) * slope).astype(np.int32)
    chains["target_end"] -= (np.where(chains["reverse"], left, right) * slope).astype(np.int32)
    for count in "anchors", "seeds":
        chains[count] = np.maximum(chains[count] * (spans(chains) / span), 1)
    return chains.compress(spans(chains) >= MIN_OVERLAP)

"""Map reads to contigs."""

import numpy as np

from streamasm.contigs.contigs import Contigs
from streamasm.mapping import thresholds as limit
from streamasm.mapping.choice_kernels import AMBIGUOUS, choose_chains
from streamasm.overlap.geometry import Overhangs, spans
from streamasm.overlap.identity import is_plausible, leading, least_sharing, sharing_of
from streamasm.overlap.index import SeedIndex
from streamasm.sequence import Array, Integers, Mask, Records, Sequences

# One stretch of a read on one contig. A read across a circle's origin or a chimeric join has two.
# Contig positions are exact when made, and good to a few bases once the contig has been polished.
MAPPING = np.dtype(
    [
        ("read", np.int32),
        ("read_start", np.int32),
        ("read_end", np.int32),
        ("contig", np.int32),
        ("start", np.int32),
        ("end", np.int32),
        ("shared_seeds", np.float16),  # the share of the read's seeds that match: its accuracy
        ("reverse", np.bool_),
        ("ambiguous", np.bool_),
    ]
)


def best_chains(chains: Records, max_shared: int) -> tuple[Array, Array]:
    """The chains that together best cover each query, and whether each has an equal elsewhere."""
    # Ties fall to a copy that depends on the read, so that identical repeats share their reads.
    lot = (chains["query"].astype(np.int64) * 7919 + chains["target_start"] // 64) * 40503 % 1009
    best_first = chains["query"].astype(np.int64) << 31 | np.iinfo(np.int32).max - chains["score"]
    chains = chains.take(np.lexsort((lot.astype(np.int16), best_first)))
    choice = choose_chains(chains, max_shared)
    return chains[choice > 0], choice[choice > 0] == AMBIGUOUS


def best_mappings(index: SeedIndex, reads: Sequences) -> Array:
    """Mappings by read, numbered from 0, and then along the read."""
    return mappings_of(index.search(reads))


def mappings_of(chains: Records) -> Array:
    return _as_mappings(*best_chains(chains, limit.MAX_JUMP))


def map_reads(index: SeedIndex, contigs: Contigs, reads: Sequences, poor_sharing: float) -> Array:
    """Like `best_mappings`, without pieces that are only another copy of a repeat in their read.

    A piece that ends where its read and its contig both go on must be as good as the read is: that
    leaves chimeras and structural variants. One that runs from end to end may be another haplotype,
    and faint ones all along a read show a very poor read. Doubtful pieces are marked as ambiguous.
    """
    chains, ambiguous = best_chains(_scored_round(index.search(reads), contigs), limit.MAX_JUMP)
    read, sharing = chains["query"], sharing_of(chains)
    likely = is_plausible(chains, poor_sharing)
    whole = likely & Overhangs(chains, reads.lengths, contigs.lengths).end_to_end

    def covered_by(chosen: Array) -> Array:
        """For each chain, the bases of its read that the chosen chains cover."""
        return np.bincount(read, spans(chains) * chosen, len(reads))[read]

    ample = limit.EXPLAINED_SHARE * reads.lengths[read]
    explained, own, best = covered_by(likely) >= ample, np.zeros(len(reads)), leading(chains)
    own[read[best]] = sharing[best]
    least = least_sharing(poor_sharing**0.5, limit.MIN_PIECE_LIKENESS)
    needed = np.where(explained, np.minimum(limit.MIN_PIECE_LIKENESS * own[read], least), least)
    sound = whole | (likely & (sharing >= needed))
    is_poor = (covered_by(~sound) >= ample) | (spans(chains) >= limit.LONGEST_TRANSPOSON)
    kept = sound | is_poor
    ambiguous |= ~(sound & (explained | whole))
    return _as_mappings(chains[kept], ambiguous[kept])


def _scored_round(chains: Records, contigs: Contigs) -> Array:
    """Give the two pieces of a read across a circle's origin their joint score.

    Else a related circle whose origin lies elsewhere would win the read.
    """
    room = np.minimum(
        chains["target_start"], contigs.lengths[chains["target"]] - chains["target_end"]
    )
    rows = np.flatnonzero(contigs.circular[chains["target"]] & (room <= limit.MAX_UNMAPPED))
    keys = "query_start", "reverse", "target", "query"
    rows = rows[np.lexsort([chains[key][rows] for key in keys])]
    before, after = chains.take(rows[:-1]), chains.take(rows[1:])
    go_on = abs(after["query_start"] - before["query_end"]) <= limit.MAX_UNMAPPED
    for key in keys[1:]:
        go_on &= before[key] == after[key]
    chains["score"][rows[:-1][go_on]] += after["score"][go_on]
    chains["score"][rows[1:][go_on]] += before["score"][go_on]
    return chains


def _as_mappings(chains: Records, ambiguous: Mask) -> Array:
    rows = np.zeros(len(chains), MAPPING)
    rows["read"], rows["contig"] = chains["query"], chains["target"]
    rows["read_start"], rows["read_end"] = chains["query_start"], chains["query_end"]
    rows["start"], rows["end"] = chains["target_start"], chains["target_end"]
    rows["reverse"], rows["ambiguous"] = chains["reverse"], ambiguous
    rows["shared_seeds"] = sharing_of(chains)
    return rows[np.lexsort((rows["read_start"], rows["read"]))]


def run_across(mappings: Records, start: int, end: int) -> Array:
    """Which mappings, all on one contig, hold a stretch of it with a flank on each side."""
    flank = limit.MIN_JUMP_FLANK
    return (mappings["start"] <= start - flank) & (mappings["end"] >= end + flank)


def vouching(mappings: Records) -> Array:
    """The pieces that speak for the structure of their contig.

    Ambiguous ones do not: a contig that has a stretch of another copy draws that copy's reads. Nor
    do those that share bases with a piece of their read on the other strand. Where a contig has the
    stretch between two inverted repeats the wrong way round, such pieces run through a copy.
    """
    split = np.flatnonzero(np.bincount(mappings["read"])[mappings["read"]] > 1)
    split = split[np.lexsort((mappings["read_start"][split], mappings["read"][split]))]
    before, after = mappings[split[:-1]], mappings[split[1:]]
    turns = (before["read"] == after["read"]) & (before["reverse"] != after["reverse"])
    turns &= before["read_end"] - after["read_start"] >= limit.MIN_JUMP_SIZE
    sure = ~mappings["ambiguous"]
    sure[split[:-1][turns]] = sure[split[1:][turns]] = False
    return mappings.compress(sure)


def read_beyond(mappings: Records, lengths: Integers) -> Array:
    """The bases that each mapping's read has before it and after it, along the contig."""
    before, after = mappings["read_start"], lengths[mappings["read"]] - mappings["read_end"]
    return np.where(mappings["reverse"], [after, before], [before, after])

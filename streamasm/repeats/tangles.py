"""Find the repeats that are long enough to mislead the layout, and gather their reads.

The backbone shows those that the layout has collapsed, and the contigs how far they reach.
"""

from typing import NamedTuple

import numpy as np

from streamasm.arrays import count_distinct, joined, marked, ranges
from streamasm.layout import thresholds as layout
from streamasm.layout.pieces import cut_into_pieces, likeness_of, typical_depth
from streamasm.layout.pile_kernels import low_piles
from streamasm.layout.repeats import RepeatAnnotation
from streamasm.mapping.mapped_contigs import MappedContigs
from streamasm.overlap.backbone import Backbone
from streamasm.overlap.geometry import Overhangs, spans, swapped
from streamasm.overlap.identity import is_plausible
from streamasm.overlap.index import SeedIndex
from streamasm.overlap.thresholds import VOTING_LIKENESS
from streamasm.repeats import thresholds as limit
from streamasm.repeats.marker_kernels import list_words
from streamasm.sequence import Array, Bases, Integers, Mask, Records, Sequences
from streamasm.structure.foreign import are_foreign_repeats


class Tangle(NamedTuple):
    """All copies of a long repeat."""

    cores: Sequences  # stretches of reads and of contigs that lie in the repeat
    reads: Array  # the stored reads that touch it, longest first
    shortest: int  # the length from which a repeat is a tangle, for these reads


def seldom_spanned(read_lengths: Integers) -> int:
    """The length of a stretch that only a small share of the depth runs right across."""
    lengths = np.sort(read_lengths)[::-1].astype(np.int64)
    across = np.cumsum(lengths) - lengths * np.arange(1, len(lengths) + 1)
    return int(np.interp(limit.SPANNED_SHARE * lengths.sum(), across, lengths))


def repeats_in_reads(backbone: Backbone, shortest: int) -> list[Array]:
    """Stretches of backbone reads in a repeat of that length, at whose edge two reads part.

    Reads also part at chimeras, so the pile must be raised.
    """
    pieces, chains = cut_into_pieces(backbone)
    telling = spans(chains) >= limit.FOREIGN_SHARE * shortest
    chains = chains.compress(telling & (likeness_of(chains) >= VOTING_LIKENESS))
    # A tangle of many copies may be all that its reads link, and is still not the usual depth.
    usual_depths = pieces["usual_depth"].clip(max=typical_depth(pieces))
    pieces["usual_depth"] = usual_depths * limit.THIN_COPY_SHARE
    annotation = RepeatAnnotation(backbone.piles, pieces, chains)
    parting, long = annotation.in_repeat, spans(chains) >= shortest
    numbers, sides = np.nonzero(annotation.reach >= shortest)
    ends, reach = np.zeros(len(numbers), chains.dtype), annotation.reach[numbers, sides]
    ends["query"], ends["query_start"] = (
        numbers,
        sides * (pieces["length"][numbers] - reach).clip(0),
    )
    ends["query_end"] = ends["query_start"] + reach
    edges = joined(
        [chains.compress(parting & long), swapped(chains.compress(parting & long)), ends]
    )
    if not len(edges):
        return []
    # Reads from the middle of a very long repeat part from none, but their piles show it.
    usual = usual_depths[chains["query"]]
    raised = low_piles(backbone.piles, pieces, chains) >= layout.PARALOGUE_RIDGE * usual
    inner = chains.compress(raised & long)
    groups = _groups(len(pieces), inner["query"], inner["target"])
    inner = inner.compress(np.isin(groups[inner["query"]], groups[edges["query"]]))
    rows = _merged(joined([edges, inner, swapped(inner)]), "query")
    sizes = np.bincount(groups[rows[:, 0]], rows[:, 2] - rows[:, 1])
    rows = rows[sizes[groups[rows[:, 0]]] <= limit.MAX_TANGLE_CORES]
    own = pieces.take(rows[:, 0])
    bases, cuts = backbone.sequences(own["member"]), rows[:, 1:] + own["start"][:, None]
    return [bases[i][start:end] for i, (start, end) in enumerate(cuts)]


def repeats_at_ends(mapped: MappedContigs, shortest: int) -> list[Array]:
    """The ends of contigs that are found somewhere else too, for at least that length."""
    contigs = mapped.contigs
    lines = np.flatnonzero(~contigs.circular & (contigs.lengths >= shortest)).tolist()
    tails = Sequences.of(t for c in lines for t in (contigs[c][:shortest], contigs[c][-shortest:]))
    chains = _matches(mapped, tails, shortest - limit.END_WINDOW)
    return [tails[tail] for tail in np.flatnonzero(np.bincount(chains["query"]) > 1)]


def repeats_among(sequences: Sequences, backbone: Backbone, shortest: int) -> list[Array]:
    """The stretches of at least that length that some sequences share with each other."""
    chains = SeedIndex.of(sequences, backbone.seeding, backbone.workers).search(sequences)
    chains = chains.compress((spans(chains) >= shortest) & ~_is_itself(chains))
    return [sequences[i][start:end] for i, start, end in _merged(chains, "query")]


def is_tandem_array(bases: Bases, shortest: int) -> bool:
    """Whether a repeat is an array, or has one that is half as long as a tangle.

    Its units follow each other, so that no flank tells them apart.
    """
    words, window = list_words(np.array(bases), np.array([0, len(bases)]), 0), shortest // 2
    starts = range(0, len(words) - window, window // 2)
    parts = [words, *(words[start : start + window] for start in starts)]
    return any(count_distinct(part) < limit.ARRAY_WORD_SHARE * len(part) for part in parts)


def find_tangles(repeats: list[Array], mapped: MappedContigs, shortest: int) -> list[Tangle]:
    """Repeats that lie on the same stretches of the contigs are one tangle."""
    contigs, least = mapped.contigs, limit.CORE_MATCH_SHARE * shortest
    queries = Sequences.of(repeats)
    hits = _matches(mapped, queries, least)
    parts = ~Overhangs(hits, queries.lengths, contigs.lengths).end_to_end
    hits = hits.compress(~parts | (spans(hits) >= limit.PARTING_MATCH_SHARE * shortest))
    is_small_circle = contigs.circular & (contigs.lengths <= shortest)  # reads go right round it
    hits = hits.compress(~(is_small_circle | _are_of_a_background(mapped))[hits["target"]])
    copies = _other_copies(mapped, _merged(hits, "target"), shortest)
    places = _merged(joined([hits, copies, swapped(copies)]), "target")
    starts, ends = (contigs.sequences.offsets[places[:, 0]] + places[:, i] for i in (1, 2))

    def place_of(chains: Records) -> Array:
        at = contigs.sequences.offsets[chains["target"]] + chains["target_start"]
        return np.searchsorted(ends, at, "right")

    one = np.concatenate([len(places) + hits["query"], place_of(swapped(copies))])
    groups = _groups(len(places) + len(repeats), one, place_of(joined([hits, copies])))
    cores = [*(contigs[contig][start:end] for contig, start, end in places), *repeats]
    rows, lengths = mapped.mappings, mapped.store.lengths
    firsts = np.searchsorted(ends, contigs.overall(rows, "start"), "right")
    counts = (np.searchsorted(starts, contigs.overall(rows, "end")) - firsts).clip(0)
    touching, touched = np.repeat(rows["read"], counts), groups[ranges(firsts, counts)]
    is_whole = np.zeros(len(lengths), np.bool_)
    unmapped = lengths[rows["read"]] - (rows["read_end"] - rows["read_start"])
    is_whole[rows["read"][unmapped <= 2 * limit.END_WINDOW]] = True
    if _are_chimeric(mapped, is_whole, touching):
        return []
    tangles = []
    for members, reads in _by_group(groups, touching, touched):
        # With one copy in the contigs, the reads of any other would part from it.
        if (members < len(places)).sum() == 1 and is_whole[reads].mean() >= limit.SOUND_SHARE:
            continue
        reads = reads[np.argsort(-lengths[reads], kind="stable")]
        reads = reads[np.cumsum(lengths[reads]) <= limit.MAX_TANGLE_READS]
        own = Sequences.of(cores[member] for member in members)
        if len(own.data) <= limit.MAX_TANGLE_CORES:
            tangles.append(Tangle(own, reads, shortest))
    return tangles


def _are_of_a_background(mapped: MappedContigs) -> Mask:
    """By contig: whether it is a repeat of a host, whose copies are nobody's concern."""
    rows, total = mapped.mappings, mapped.store.lengths[mapped.reads].sum()
    unmapped = total - (rows["read_end"] - rows["read_start"]).sum()
    return are_foreign_repeats(mapped) & (unmapped >= limit.MIN_BACKGROUND_SHARE * total)


def _are_chimeric(mapped: MappedContigs, is_whole: Mask, in_repeats: Array) -> bool:
    """Whether reads often part from the contigs far from any repeat or end, as amplified ones do.

    Their depth is uneven too, so any deep stretch would pass for a repeat.
    """
    rows, count = mapped.mappings, len(is_whole)
    to_end = np.minimum(rows["start"], mapped.contigs.lengths[rows["contig"]] - rows["end"])
    excused = marked(rows["read"][to_end <= limit.END_WINDOW], count) | marked(in_repeats, count)
    whole = is_whole[marked(rows["read"][~rows["ambiguous"]], count) & ~excused]
    return bool(len(whole) >= limit.MIN_TELLING_READS and 1 - whole.mean() > limit.MAX_CHIMERAS)


def _by_group(groups: Array, reads: Array, read_groups: Array) -> list[tuple[Array, Array]]:
    """The members and the reads of each group that has reads."""
    members, order = np.argsort(groups, kind="stable"), np.argsort(read_groups, kind="stable")
    bounds = np.unique(read_groups)[:, None] + np.arange(2)
    of_members = np.searchsorted(groups[members], bounds)
    of_reads = np.searchsorted(read_groups[order], bounds)
    return [
        (members[slice(*own)], np.unique(reads[order[slice(*rows)]]))
        for own, rows in zip(of_members, of_reads, strict=True)
    ]


def _other_copies(mapped: MappedContigs, places: Integers, shortest: int) -> Array:
    """Long chains within the contigs that run through these stretches of them."""
    origins = (places[:, 1] - limit.COPY_REACH * shortest).clip(0)
    around = zip(places[:, 0], origins, places[:, 2] + limit.COPY_REACH * shortest, strict=True)
    chains = _matches(mapped, Sequences.of(mapped.contigs[c][a:b] for c, a, b in around), shortest)
    own, origins = places[chains["query"]], origins[chains["query"]]
    chains["query"] = own[:, 0]
    chains["query_start"] += origins
    chains["query_end"] += origins
    touches = (chains["query_start"] < own[:, 2]) & (chains["query_end"] > own[:, 1])
    return chains.compress(touches & ~_is_itself(chains))


def _is_itself(chains: Records) -> Array:
    on_diagonal = abs(chains["query_start"] - chains["target_start"]) <= limit.END_WINDOW
    return on_diagonal & (chains["query"] == chains["target"]) & (chains["reverse"] == 0)


def _matches(mapped: MappedContigs, queries: Sequences, least: float) -> Array:
    chains = mapped.index.search(queries)
    likely = is_plausible(chains, mapped.backbone.poor_sharing)
    return chains.compress(likely & (spans(chains) >= least))


def _groups(count: int, one: Array, other: Array) -> Array:
    """The connected components of that many things, given the links between them."""
    from scipy.sparse import coo_array, csgraph  # slow to import, and most samples have no tangle

    links = coo_array((np.ones(len(one), np.bool_), (one, other)), shape=(count, count))
    return np.asarray(csgraph.connected_components(links, directed=False)[1])


def _merged(chains: Records, side: str) -> Array:
    """Rows of (sequence, start, end) for the stretches that the chains cover."""
    origins = chains[side].astype(np.int64) << 32
    order = np.argsort(origins + chains[f"{side}_start"])
    starts, ends = ((origins + chains[f"{side}_{end}"])[order] for end in ("start", "end"))
    reached = np.maximum.accumulate(ends)
    firsts = np.flatnonzero(starts > np.append(-1, reached[:-1]))
    lasts = np.append(firsts[1:], len(starts))[: len(firsts)] - 1
    return np.stack([starts[firsts] >> 32, starts[firsts], reached[lasts]], axis=1) & 0xFFFFFFFF

"""Layout: from the backbone's overlaps and piles to draft contigs."""

from streamasm.layout import thresholds as limit
from streamasm.layout.draft import Draft, spell_drafts
from streamasm.layout.edges import overlap_graph
from streamasm.layout.graph import AssemblyGraph
from streamasm.layout.homologs import Homologs, find_homologs
from streamasm.layout.long_edges import remove_long_edges
from streamasm.layout.paralogues import of_one_locus
from streamasm.layout.pieces import cut_into_pieces, likeness_of, retire_spent_members
from streamasm.layout.selection import wanted_drafts
from streamasm.layout.simplify import remove_lone_links, remove_tips_and_bubbles, remove_weak_edges
from streamasm.layout.turns import without_turns
from streamasm.overlap.backbone import Backbone
from streamasm.overlap.geometry import contained
from streamasm.sequence import Array, Records


def lay_out(backbone: Backbone, genome_size: int | None = None) -> list[Draft]:
    """Drafts from the reads of one haplotype. A size that the user gave picks among organisms."""
    pieces, chains, _, overlapping = _pieces_and_chains(backbone)
    return _drafts(backbone, pieces, chains.compress(overlapping), genome_size)


def lay_out_collapsed(
    backbone: Backbone, genome_size: int | None = None
) -> tuple[list[Draft], Homologs | None]:
    """Drafts from the reads of one or two haplotypes.

    Reads of homologous unitigs overlap however unlike they are, so each pair is spelled once.
    """
    pieces, chains, likeness, overlapping = _pieces_and_chains(backbone)
    if homologs := find_homologs(backbone, pieces, chains, likeness):
        overlapping |= homologs.link(chains)
    return _drafts(backbone, pieces, chains.compress(overlapping), genome_size), homologs


def lay_out_copies(backbone: Backbone) -> list[Draft]:
    """Drafts from a tangle's reads, where two that part are of two repeat copies."""
    pieces, chains, _, overlapping = _pieces_and_chains(backbone)
    chains = without_turns(chains.compress(overlapping))
    graph, transitive = overlap_graph(backbone.piles, pieces, chains, joining_variants=False)
    _clean(graph, transitive)
    return spell_drafts(graph, pieces, backbone)


def _pieces_and_chains(backbone: Backbone) -> tuple[Array, Array, Array, Array]:
    """The pieces, their chains, each one's likeness, and whether it may be an overlap."""
    pieces, chains = cut_into_pieces(backbone)
    likeness = likeness_of(chains)
    overlapping = of_one_locus(backbone.piles, pieces, chains, likeness)
    retire_spent_members(
        backbone, pieces, contained(chains.compress(overlapping), pieces["length"])
    )
    return pieces, chains, likeness, overlapping


def _drafts(
    backbone: Backbone, pieces: Records, chains: Records, genome_size: int | None
) -> list[Draft]:
    graph, transitive = overlap_graph(backbone.piles, pieces, without_turns(chains))
    _clean(graph, transitive)
    return wanted_drafts(spell_drafts(graph, pieces, backbone), backbone, genome_size)


def _clean(graph: AssemblyGraph, transitive: Array) -> None:
    remove_tips_and_bubbles(graph)
    if remove_weak_edges(graph):
        remove_tips_and_bubbles(graph)
    while remove_lone_links(graph):
        remove_tips_and_bubbles(graph)
    for seed in range(limit.DRAWINGS):
        if remove_long_edges(graph, transitive, seed):
            remove_tips_and_bubbles(graph)

"""Layout: from the backbone's overlaps and piles to draft contigs."""

import numpy as np

from streamasm.layout import thresholds as limit
from streamasm.layout.draft import Draft, spell_drafts
from streamasm.layout.edges import anchored_edges, split_transitive
from streamasm.layout.graph import AssemblyGraph
from streamasm.layout.long_edges import remove_long_edges
from streamasm.layout.pieces import cut_into_pieces, retire_spent_members
from streamasm.layout.repeats import RepeatAnnotation, join_across_variants
from streamasm.layout.simplify import remove_tips_and_bubbles, remove_weak_edges
from streamasm.overlap.backbone import Backbone
from streamasm.overlap.geometry import contained


def lay_out(backbone: Backbone) -> list[Draft]:
    pieces, chains = cut_into_pieces(backbone)
    lengths = pieces["length"]
    retire_spent_members(backbone, pieces, contained(chains, lengths))
    repeats = RepeatAnnotation(backbone.piles, pieces, chains)
    chains = join_across_variants(chains, lengths, repeats.in_repeat)
    needed = ~contained(chains, lengths)
    chains = chains[needed[chains["query"]] & needed[chains["target"]]]
    direct, transitive = split_transitive(anchored_edges(chains, lengths, repeats), 2 * len(pieces))

    graph = AssemblyGraph(np.flatnonzero(needed).tolist(), direct)
    remove_tips_and_bubbles(graph)
    if remove_weak_edges(graph):
        remove_tips_and_bubbles(graph)
    for seed in range(limit.DRAWINGS):
        if remove_long_edges(graph, transitive, seed):
            remove_tips_and_bubbles(graph)
    return spell_drafts(graph, pieces, backbone)

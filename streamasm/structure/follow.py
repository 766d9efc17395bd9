"""Bring the contigs into line with a new layout, and with what their own reads say."""

from streamasm.contigs.plans import Plan
from streamasm.heap import trim_heap_for
from streamasm.layout.draft import Draft
from streamasm.mapping.ends import molecule_ends
from streamasm.mapping.mapped_contigs import MappedContigs
from streamasm.sequence import n50
from streamasm.structure import thresholds as limit
from streamasm.structure.amplicons import (
    plan_joins,
    plan_splits,
    plan_without_versions,
)
from streamasm.structure.breaks import plan_array_breaks, plan_level_ends
from streamasm.structure.bridges import plan_bridges
from streamasm.structure.circles import plan_closings, with_sound_circles
from streamasm.structure.ends import End
from streamasm.structure.jumps import plan_repairs
from streamasm.structure.known_ends import without_junk_tails
from streamasm.structure.last_bases import plan_last_bases
from streamasm.structure.molecules import plan_openings, with_whole_lines
from streamasm.structure.prophages import (
    chromosomal_mappings,
    plan_insertions,
    plan_without_excised,
)
from streamasm.structure.scraps import plan_without_scraps
from streamasm.structure.splice import plan_drafts, without_copies
from streamasm.structure.tile_bridges import plan_tile_bridges
from streamasm.structure.witnesses import Witnesses

_REPAIRS = 2  # a repair can uncover the variant next to it


def follow_layout(mapped: MappedContigs, drafts: list[Draft]) -> None:
    """Make the contigs follow a new layout, keeping all that is already polished."""
    trim_heap_for(mapped.contigs.bases)
    witnesses = Witnesses(mapped.contigs, mapped.mappings, mapped.store.lengths)
    sharing = mapped.backbone.poor_sharing
    plans = plan_drafts(
        drafts, mapped.contigs, mapped.match_drafts, witnesses.believe_contig, sharing
    )
    plans = with_sound_circles(plans, mapped)
    ends = molecule_ends(mapped.contigs, mapped.mappings, mapped.store.lengths)
    plans = with_whole_lines(plans, mapped.contigs, ends[:, 0] & ends[:, 1])
    plans = without_junk_tails(plans, mapped.contigs, ends)
    mapped.rebuild(without_copies(plans, mapped.contigs, mapped.index_of, sharing))
    if opened := plan_openings(
        mapped.contigs, mapped.mappings, mapped.store.lengths, mapped.depths
    ):
        mapped.rebuild(opened)
    for _ in range(_REPAIRS):
        repairs = plan_repairs(mapped.contigs, chromosomal_mappings(mapped), mapped.reread)
        if not repairs:
            break
        mapped.rebuild(repairs)


def start_from_tiles(mapped: MappedContigs, drafts: list[Draft]) -> None:
    """Make the drafts the contigs: every layout spells tiles apart, so they are joined anew."""
    mapped.rebuild([Plan([draft.bases], draft.circular) for draft in drafts])


def drop_copies(mapped: MappedContigs, resolved: list[int]) -> bool:
    """Whether any contig went, for having turned out a copy once it was polished."""
    before = mapped.contigs
    plans = [Plan.unchanged(before, contig) for contig in range(len(before))]
    for contig in resolved:
        plans[contig] = plans[contig]._replace(is_resolved=True)
    mapped.rebuild(without_copies(plans, before, mapped.index_of, mapped.backbone.poor_sharing))
    return mapped.contigs is not before


def drop_scraps(mapped: MappedContigs) -> bool:
    """Whether any contig went, for being made of a very deep plasmid's pieces."""
    return _carry_out(mapped, plan_without_scraps(mapped))


def join_amplicons(mapped: MappedContigs) -> bool:
    """Whether any contigs were tiles, and have been joined."""

    def joins() -> list[Plan] | None:
        return plan_joins(mapped.contigs, mapped.whole_lines, mapped.contig_depths())

    if n50(mapped.store.lengths) > limit.MAX_AMPLICON:
        return False
    in_lines = mapped.contigs.lengths[mapped.whole_lines].sum()
    if in_lines < limit.MIN_TILED_SHARE * mapped.contigs.bases or not joins():
        return False
    _carry_out(mapped, plan_splits(mapped, mapped.whole_lines))
    _carry_out(mapped, plan_without_versions(mapped))
    while _carry_out(mapped, joins()):
        _carry_out(mapped, plan_without_versions(mapped))
    if _carry_out(mapped, plan_tile_bridges(mapped)):
        _carry_out(mapped, plan_without_versions(mapped))
    return True


def finish_ends(mapped: MappedContigs) -> bool:
    """Whether any linear molecule has been extended to its last base, or cut at a hairpin."""
    return _carry_out(mapped, plan_last_bases(mapped))


def join_ends(mapped: MappedContigs, ends: list[End]) -> bool:
    """Whether an excised phage has been put back, a circle closed, or a gap bridged."""
    plans = plan_insertions(mapped, ends) or plan_closings(mapped, ends)
    return _carry_out(mapped, plans or plan_without_excised(mapped) or plan_bridges(mapped, ends))


def break_arrays(mapped: MappedContigs) -> bool:
    """Whether any contig has been cut in a tandem array that no read vouches for."""
    return _carry_out(mapped, plan_array_breaks(mapped))


def level_ends(mapped: MappedContigs, ends: list[End]) -> bool:
    """Whether any open ends have been cut back, so that their repeat is written once."""
    return _carry_out(mapped, plan_level_ends(mapped, ends))


def _carry_out(mapped: MappedContigs, plans: list[Plan] | None) -> bool:
    if plans:
        mapped.rebuild(plans)
    return bool(plans)

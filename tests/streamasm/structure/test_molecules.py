"""Contigs against drafts that are made by hand, with the reads to judge between them."""

from contextlib import contextmanager

import numpy as np
import pytest

from simulators import Spec, simulate
from simulators.bases import random_bases, with_substitutions
from simulators.molecules import of_molecules
from streamasm import Assembler
from streamasm.consensus.trimming import _surplus
from streamasm.contigs.plans import Plan
from streamasm.layout.draft import Draft
from streamasm.phasing.detours.departures import find_departures
from streamasm.phasing.detours.routes import take_detours
from streamasm.sequence import decode, reverse_complement
from streamasm.structure.amplicons import _middle_of_overlap
from streamasm.structure.assembly import Assembly
from streamasm.structure.follow import finish_ends, follow_layout, start_from_tiles
from streamasm.structure.hairpins import last_turn, without_second_arms
from streamasm.structure.jumps import plan_repairs
from streamasm.structure.long_arrays import unvouched_arrays
from streamasm.structure.prophages import plan_without_excised
from streamasm.structure.tile_bridges import plan_tile_bridges
from tests.streamasm.edit_distance import edit_distance
from tests.streamasm.engine.runs import assemble

SAMPLE = simulate(Spec(genome_size=60_000, depth=30, read_length=3000, accuracy=0.99))
GENOME = SAMPLE.truth[0].bases


def reads_of(bases, circular=True, depth=30, length=3000):
    random = np.random.default_rng(0)
    starts = random.integers(
        0 if circular else 200 - length, len(bases) - 200, depth * len(bases) // length
    )
    text = np.tile(bases, 1 + circular)
    return of_molecules(SAMPLE, [text[max(start, 0) : start + length] for start in starts])


@contextmanager
def mapped_to(folder, sample, draft):
    with Assembler(folder) as assembler:
        assembler.add(sample.reads)
        mapped = assembler._pipeline.mode.tracks[0].mapped
        follow_layout(mapped, [draft])
        yield mapped


@pytest.mark.parametrize("case", ["plain", "collapsed repeat", "unspanned repeat"])
def test_a_circle_outlasts_drafts_that_part_it_only_if_its_reads_vouch_for_it(tmp_path, case):
    doubled = np.concatenate([GENOME[:30_000], GENOME[5000:12_000], GENOME[30_000:]])
    tandem = np.concatenate([GENOME[:12_000], GENOME[5000:]])
    truth, circle = {
        "plain": (GENOME, GENOME),
        "collapsed repeat": (tandem, GENOME),
        "unspanned repeat": (doubled, doubled),
    }[case]
    with mapped_to(tmp_path, reads_of(truth), Draft(circle, True)) as mapped:
        assert mapped.contigs.circular[0]  # though by chance eight reads start together
        halves = circle[8000:45_000], np.concatenate([circle[42_000:], circle[:10_000]])
        if case == "collapsed repeat":  # as before the reads that jump have mended it
            mapped.rebuild([Plan([circle], True)])
        follow_layout(mapped, [Draft(half, False) for half in halves])
        assert mapped.contigs.circular.tolist() == ([True] if case == "plain" else [False] * 2)


def test_a_circle_that_outlasts_its_drafts_is_not_there_beside_a_resolved_one(tmp_path):
    with mapped_to(tmp_path, reads_of(GENOME), Draft(GENOME, True)) as mapped:
        resolved = Draft(GENOME[:50_000], False, resolved=((20_000, 22_000),))
        follow_layout(mapped, [resolved, Draft(GENOME[48_000:], False)])
        assert mapped.contigs.lengths.tolist() == [len(GENOME)]


@pytest.mark.parametrize("hairpin", [False, True])
@pytest.mark.parametrize("short", [3, 90, 220])
def test_an_end_is_extended_to_the_last_base(tmp_path, hairpin, short):
    line = GENOME[:12_000]
    sample = (
        reads_of(np.append(line, reverse_complement(line))) if hairpin else reads_of(line, False)
    )
    with mapped_to(tmp_path, sample, Draft(line[short:-short], False)) as mapped:
        assert finish_ends(mapped) and decode(mapped.contigs[0]) == decode(line)
        assert not finish_ends(mapped)


@pytest.mark.parametrize("beyond", [4, 150, 5000, 12_000])
def test_a_draft_that_runs_round_a_hairpin_is_cut_at_the_turn(tmp_path, beyond):
    line = GENOME[:12_000]
    strand = np.append(line, reverse_complement(line))
    draft = Draft(strand[: 12_000 + beyond], circular=beyond == 12_000)
    with mapped_to(tmp_path, reads_of(strand), draft) as mapped:
        assert finish_ends(mapped) and not mapped.contigs.circular[0]
        assert decode(mapped.contigs[0]) in (decode(line), decode(reverse_complement(line)))


def test_a_line_that_ends_in_a_tandem_repeat_keeps_its_last_unit():
    random = np.random.default_rng(0)
    starts, strands = np.repeat([0, 110], 20), np.tile([0, 1], 20)
    unit, rest = random_bases(110, random), GENOME[:3000]
    for first, cut in (with_substitutions(unit, 0.04, random), 0), (GENOME[-110:], 110):
        bases = np.concatenate([first, unit, rest])
        assert _surplus(bases, starts, np.full(40, len(bases)), strands) == cut


@pytest.mark.parametrize(
    ("first", "step", "cut"),
    [(400, 280, 0), (400, 70, 70), (170, 170, 170)],
    ids=["tile", "barcode", "scrap"],
)
def test_the_first_of_short_tiles_is_not_trimmed_as_an_adapter(first, step, cut):
    starts, reaches = np.repeat([[0, step], [first, step + 400]], 20, axis=1)
    assert _surplus(GENOME[: 400 + step], starts, reaches, np.tile([0, 1], 20)) == cut


def test_a_turn_is_found_among_errors_and_not_in_an_inverted_repeat():
    random = np.random.default_rng(0)
    arm = random_bases(3000, random)
    back = with_substitutions(reverse_complement(arm), 0.03, random)
    assert last_turn(np.concatenate([arm, back[:900]])) == 3000
    assert last_turn(np.concatenate([arm, random_bases(700, random), back[:900]])) is None


@pytest.mark.parametrize("copies", [2, 5])
def test_a_tandem_repeat_that_reads_can_tell_from_a_prophage_is_not_collapsed(tmp_path, copies):
    truth = np.concatenate(
        [GENOME[:20_000], np.tile(GENOME[20_000:31_000], copies), GENOME[31_000:]]
    )
    length = 3000 if copies == 2 else 16_000
    summary = assemble(tmp_path, reads_of(truth, length=length), target_qv=30).summary
    assert summary.verdict.state != "enough" or summary.assembly_length == len(truth)


def test_related_plasmids_that_make_one_circle_are_not_enough(tmp_path):
    random = np.random.default_rng(1)
    plasmid = random_bases(6000, random)
    kin = [with_substitutions(plasmid, 0.012, random) for _ in range(6)]
    molecules = [np.roll(one, random.integers(6000)) for one in kin for _ in range(20)]
    run = assemble(
        tmp_path, of_molecules(SAMPLE, molecules, keep_reads=True), target_qv=20, ploidy=1
    )
    assert run.summary.contigs == 7 or "differ from it" in " ".join(run.summary.verdict.details)


@pytest.mark.parametrize("has_middle_tile", [True, False])
def test_a_tile_that_the_layout_lost_joins_its_neighbours_but_ligated_tiles_do_not(
    tmp_path, has_middle_tile
):
    tiles = [GENOME[at : at + 400] for at in range(0, 2881, 320)]
    molecules = (tiles if has_middle_tile else tiles[:4] + tiles[5:]) * 40
    molecules += [np.concatenate([tiles[3], tiles[8]]), np.concatenate([tiles[9], tiles[0]])] * 8
    drafts = [Draft(GENOME[:1360], False), Draft(reverse_complement(GENOME[1600:3280]), False)]
    with mapped_to(tmp_path, of_molecules(SAMPLE, molecules), drafts[0]) as mapped:
        start_from_tiles(mapped, drafts)
        plans = plan_tile_bridges(mapped)
        if not has_middle_tile:
            assert plans is None
            return
        (line,) = (np.concatenate(plan.spelled(mapped.contigs)) for plan in plans)
        assert min(edit_distance(s, GENOME[:3280]) for s in (line, reverse_complement(line))) < 20


def test_reads_of_one_whole_turn_do_not_seem_to_leave_their_circle(tmp_path):
    circle = GENOME[:5000]
    starts = np.random.default_rng(0).integers(0, len(circle), 300)
    sample = of_molecules(SAMPLE, [np.roll(circle, start) for start in starts])
    with mapped_to(tmp_path, sample, Draft(circle, True)) as mapped:
        assert mapped.contigs.circular.all() and not find_departures(mapped)


@pytest.mark.parametrize("is_prophage", [False, True])
def test_two_units_that_no_read_spans_are_doubted_if_they_are_too_deep(tmp_path, is_prophage):
    pair = np.concatenate([GENOME[:32_000], GENOME[20_000:]])
    random, turns = np.random.default_rng(0), np.tile(GENOME[20_000:32_000], 2)
    phage = [turns[at : at + 3000] for at in random.integers(0, 12_000, 300 * is_prophage)]
    sample = of_molecules(reads_of(pair, depth=20), phage, keep_reads=True)
    with mapped_to(tmp_path, sample, Draft(pair, True)) as mapped:
        start_from_tiles(mapped, [Draft(pair, True)])
        assert len(unvouched_arrays(Assembly.of(mapped), mapped)) == is_prophage


@pytest.mark.parametrize("shed_copies", [0, 10])
def test_a_prophage_is_no_plasmid_if_its_reads_were_shed_on_the_chromosome(tmp_path, shed_copies):
    with mapped_to(tmp_path, reads_of(GENOME), Draft(GENOME, True)) as mapped:
        start_from_tiles(mapped, [Draft(GENOME, True), Draft(GENOME[20_000:32_000], True)])
        regions = mapped.regions
        there = (regions["contig"] == 0) & (regions["start"] <= 26_000) & (regions["end"] > 26_000)
        regions["shed"][there] = shed_copies * 30 * 12_000
        assert len(plan_without_excised(mapped) or mapped.contigs) == (1 if shed_copies else 2)


@pytest.mark.parametrize("strand", [np.copy, reverse_complement])
def test_a_draft_that_turns_back_is_cut_there_but_one_with_mirrored_ends_is_not(strand):
    line = GENOME[:7000]
    turned = Draft(strand(np.concatenate([line, reverse_complement(line[3500:])])), False)
    assert decode(without_second_arms(turned).bases) == decode(strand(line))
    mirrored = Draft(strand(np.concatenate([line, reverse_complement(line[:2000])])), False)
    assert without_second_arms(mirrored) is mirrored


def test_a_few_reads_of_two_molecules_in_a_row_do_not_double_a_line(tmp_path):
    line = GENOME[:3500]
    dimer = np.concatenate([line[:-60], GENOME[-100:], line[60:]])
    sample, draft = of_molecules(SAMPLE, [line] * 30 + [dimer] * 4), Draft(line, False)
    with mapped_to(tmp_path, sample, draft) as mapped:
        start_from_tiles(mapped, [draft])
        assert plan_repairs(mapped.contigs, mapped.mappings, mapped.reread) is None


def test_a_small_palindrome_halfway_to_the_mirror_image_of_an_end_is_no_turn():
    tip, stem = GENOME[:100], GENOME[100:140]
    palindrome = np.concatenate([stem, reverse_complement(stem)])
    before, after = GENOME[1000:21_000], GENOME[30_000:50_000]
    assert (
        last_turn(np.concatenate([reverse_complement(tip), before, palindrome, after, tip])) is None
    )
    noisy = with_substitutions(reverse_complement(before), 0.08, np.random.default_rng(0))
    parts = [reverse_complement(tip), before, palindrome, noisy, tip]
    assert last_turn(np.concatenate(parts)) == 20_140


@pytest.mark.parametrize("start", [12_000, 28_000])
def test_a_tandem_duplication_in_a_haplotype_costs_it_no_end_of_its_line(tmp_path, start):
    doubled = np.concatenate([GENOME[: start + 12_000], GENOME[start:]])
    draft, sample = Draft(GENOME, False), reads_of(doubled, circular=False, length=8000)
    with mapped_to(tmp_path, sample, draft) as mapped:
        start_from_tiles(mapped, [draft])
        is_split = np.bincount(mapped.mappings["read"]) > 1
        mapped.use_reads(np.flatnonzero(is_split))  # as if the others had not come yet
        assert take_detours(mapped)
        assert mapped.contigs.lengths.tolist() == [len(GENOME)]


def test_tiles_that_overlap_in_a_tandem_repeat_meet_on_the_diagonal_that_reaches_both_ends():
    diagonals = [(85, 0, 85), (181, 90, 75), (277, 186, 55)]  # overlap, first word, words
    matches = [(at, size - at) for size, first, n in diagonals for at in range(first, first + n)]
    assert sum(_middle_of_overlap(np.array(matches))) == 85

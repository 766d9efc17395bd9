"""Rounds of made-up evidence, for a genome of 1 Mb and reads of 10 kb."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.stats import poisson

from streamasm import ReadBatch, Settings, SettingsError, Summary
from streamasm.audit.report import Doubt, Report
from streamasm.consensus.doubts import HOMOPOLYMER, STRANDS_DISAGREE, doubts_at, homopolymer_excess
from streamasm.reads.totals import ReadTotals
from streamasm.sequence import Sequences
from streamasm.structure.disputes import Dispute
from streamasm.verdict.evidence import Evidence, claimable_qv
from streamasm.verdict.forecast import round_growth, seconds_to_yield
from streamasm.verdict.judge import NOTHING_YET, Judge

SIZE, READ = 1_000_000, 10_000
HOUR = 3600
CLEAN = Report(reads=1000, explained=0.99)
DOUBTING = Report(reads=1000, explained=0.99, doubts=(Doubt("contig_1", 9, 10, "join", 0, 20),))


def totals_of(start_times):
    count, totals = len(start_times), ReadTotals()
    reads = Sequences(np.zeros(count * READ, np.uint8), np.arange(count + 1) * READ)
    nothing = [None] * count
    totals.admit(ReadBatch(list(map(str, range(count))), reads, start_times, nothing, nothing))
    return totals


def at(depth, **changes):
    finished = {"qv": 58, "lengths": np.array([SIZE]), "circular": 1, "ends": [], "emerging": False}
    totals = totals_of(np.full(int(depth * SIZE / READ), np.nan))
    return Evidence(
        totals=totals, genome_size=SIZE, depth=depth, read_accuracy=0.98, **finished | changes
    )


def broken_at(kind, repeat_length=0, is_ragged=False):
    end = SimpleNamespace(
        kind=kind, repeat_length=repeat_length, is_telomere=False, is_ragged=is_ragged
    )
    return {"circular": 0, "ends": [end] * 2}


def verdicts(*rounds, audits=None, **settings):
    judge, found = Judge(Settings(**settings)), [NOTHING_YET]
    for evidence, audit in zip(rounds, audits or [CLEAN] * len(rounds), strict=True):
        wanted = judge.wants_audit(evidence)
        found.append(judge.decide(evidence, found[-1], False, audit if wanted else None))
    return found[1:]


def states(*rounds, **settings):
    return [verdict.state for verdict in verdicts(*rounds, **settings)]


def test_errors_that_reads_share_are_a_plateau_as_soon_as_depth_cannot_mend_them():
    hopeless = {"qv": 35, "shared_qv": 35}
    early, _, late = verdicts(at(20, **hopeless), at(26, **hopeless), at(32, **hopeless))
    assert (early.state, late.state) == ("collecting", "plateau")
    assert "basecalling model" in late.reason and "--short-reads" in late.reason
    for changes in {"qv": 35, "shared_qv": 58}, {"qv": 45, "shared_qv": 45}:
        assert states(at(26, **changes), at(32, **changes))[-1] == "collecting"


def test_a_haplotype_that_lacks_much_of_the_genome_is_never_enough():
    phased = {"ploidy": 2, "block_n50": SIZE}
    whole, part = (
        verdicts(*(at(depth, haplotype_share=share, **phased) for depth in (40, 48, 95)))
        for share in (0.97, 0.3)
    )
    assert whole[1].state == "enough"
    assert [verdict.state for verdict in part] == ["collecting", "collecting", "plateau"]
    assert "One haplotype has only 30%" in part[1].reason


def test_doubtful_homopolymers_hold_up_an_estimate_that_meets_the_target():
    risky = {"qv": 52, "homopolymer_excess": 2}
    *_, waiting, stuck = verdicts(at(40, **risky), at(45, **risky), at(95, **risky))
    assert (waiting.state, stuck.state) == ("collecting", "plateau")
    assert "homopolymers" in waiting.reason and waiting.forecast.bases > 0
    assert states(at(40, qv=52), at(45, qv=52, homopolymer_excess=1))[-1] == "enough"


@pytest.mark.parametrize("allowed", [0.05, 0.7, 1.5, 10, 500])
def test_safe_homopolymer_errors_exceed_the_allowed_about_once_in_a_hundred(allowed):
    one = doubts_at(np.array([0]), np.array([1]), np.array([1.0]), HOMOPOLYMER)
    other = doubts_at(np.array([5]), np.array([6]), np.array([0.5]), STRANDS_DISAGREE)
    safe = 1 / homopolymer_excess([one, other], allowed)
    assert 0.005 < poisson.sf(int(allowed) + 1, safe) <= 0.01


def test_a_qv_that_still_creeps_up_at_the_depth_cap_is_a_plateau():
    assert states(at(50, qv=44), at(80, qv=46), at(95, qv=48))[1:] == ["collecting", "plateau"]


def test_a_small_genome_claims_no_more_than_was_asked_or_its_length_can_show():
    assert claimable_qv(60, 5_000, target=50) == 51
    assert claimable_qv(60, 50_000, target=40) == pytest.approx(50)
    assert (claimable_qv(60, SIZE, target=50), claimable_qv(45, 5_000, target=50)) == (60, 45)


def test_a_closed_genome_is_enough_only_once_it_has_held():
    assert states(at(16, **broken_at("gap")), at(19), at(22)) == ["collecting"] * 2 + ["enough"]


@pytest.mark.parametrize(
    ("changes", "settings", "words"),
    [
        ({"qv": 49.7}, {}, "Q49, short of"),
        ({}, {"target_qv": 58}, "too close to Q58"),
        ({}, {"target_depth": 40}, "of the 40x asked for"),
        ({"emerging": True}, {}, "plasmid may still be emerging"),
        ({"disputes": [Dispute("contig_1", 1234)]}, {}, "contig_1 near base 1,234"),
        (broken_at("gap"), {}, "2 contig ends with too few reads"),
        (broken_at("repeat", 5000), {}, "repeats of up to 5.0 kb"),
    ],
)
def test_each_unmet_check_holds_the_verdict_and_gives_the_reason(changes, settings, words):
    last = verdicts(at(19, **changes), at(22, **changes), **settings)[-1]
    assert last.state == "collecting" and words in last.reason
    assert 0 <= last.forecast.bases_low <= last.forecast.bases <= last.forecast.bases_high


def test_a_finished_plasmid_among_other_reads_is_enough_only_if_that_is_the_size_expected():
    rounds = [at(depth, lengths=np.array([5000]), mapped_share=0.5) for depth in (30, 60, 120)]
    last = verdicts(*rounds)[-1]
    assert last.state == "collecting" and "only 50% of the reads" in last.reason
    assert states(*rounds, genome_size=5000)[-1] == "enough"


@pytest.mark.parametrize(
    ("changes", "settings", "state"),
    [
        ({}, {}, "plateau"),
        ({"circular": 1, "ends": [], "may_hide_a_genome": False}, {}, "plateau"),
        ({"circular": 1, "ends": []}, {}, "collecting"),
        ({"lengths": np.array([40_000])}, {}, "collecting"),
        ({"mapped_share": 0.3}, {}, "collecting"),
        ({"qv": 45, "depth": 52}, {}, "collecting"),
        ({"emerging": True, "depth": 52}, {}, "collecting"),
        ({}, {"genome_size": 10_000}, "collecting"),
    ],
    ids=["amplicon", "virus", "plasmid", "phage", "minority", "rough", "another", "more expected"],
)
def test_a_small_molecule_among_other_reads_ends_unless_they_may_be_its_cell(
    changes, settings, state
):
    small = {"lengths": np.array([5000]), "mapped_share": 0.8, "may_hide_a_genome": True}
    small |= broken_at("molecule") | {"depth": 200} | changes
    first, last = verdicts(at(**small | {"depth": 40}), at(**small), **settings)
    assert (first.state, last.state) == ("collecting", state)
    assert state == "collecting" or "If 5.0 kb is all that you expect" in last.reason


def test_a_ragged_end_is_waited_for_longer_than_a_gap():
    for is_ragged, middle in (False, "plateau"), (True, "collecting"):
        rounds = [at(depth, **broken_at("gap", is_ragged=is_ragged)) for depth in (30, 60, 100)]
        assert states(*rounds) == ["collecting", middle, "plateau"]


def test_a_deep_plasmid_beside_scraps_of_the_expected_genome_is_no_plateau():
    scraps = broken_at("gap") | {"lengths": np.array([20_000, 9000])}
    last = verdicts(*(at(depth, **scraps) for depth in (30, 60, 120)), genome_size=SIZE)[-1]
    assert last.state == "collecting" and "of the 1.0 Mb expected" in last.reason


def test_a_repeat_longer_than_the_reads_is_a_plateau_that_names_it():
    ends = broken_at("repeat", 20_000)
    early, late = verdicts(at(20, **ends), at(35, **ends))
    assert early.state == "collecting" and early.forecast.bases_high < 200 * SIZE
    assert late.state == "plateau" and "20 kb" in late.reason


def test_accuracy_that_levels_off_is_a_plateau():
    last = verdicts(at(30, qv=42), at(45, qv=42.3), at(60, qv=42.4))[-1]
    assert last.state == "plateau" and "levelled off at Q42" in last.reason


def test_one_bad_round_does_not_take_enough_back_but_three_do():
    rounds = [at(19), at(22), *(at(depth, qv=45) for depth in (25, 28, 31))]
    assert states(*rounds)[1:] == ["enough"] * 3 + ["collecting"]


def test_enough_is_taken_back_at_once_when_much_more_genome_appears():
    more = broken_at("gap") | {"lengths": np.array([SIZE, SIZE])}
    assert states(at(19), at(22), at(25, **more))[1:] == ["enough", "collecting"]


def test_phase_blocks_must_stop_growing_but_may_shift_with_a_variant():
    sizes = {30: 400_000, 35: 900_000, 40: 903_000}
    rounds = [at(depth, ploidy=2, block_n50=n50) for depth, n50 in sizes.items()]
    assert states(*rounds) == ["collecting", "collecting", "enough"]


@pytest.mark.parametrize("ploidy", [1, 2])
def test_a_doubting_audit_holds_the_verdict_and_ends_in_a_plateau(ploidy):
    rounds = [at(depth, ploidy=ploidy) for depth in (19, 22, 40, 55)]
    *_, waiting, stuck = verdicts(*rounds, audits=[DOUBTING] * 4)
    assert (waiting.state, stuck.state) == ("collecting", "plateau")
    assert "contig_1 near base 10" in waiting.reason and "audit.bed" in stuck.reason
    assert [(c.name, c.outcome) for c in stuck.checks if c.outcome != "met"] == [("joins", "stuck")]


def test_there_is_no_enough_without_an_audit_and_a_doubt_takes_it_back_at_once():
    rounds = at(19), at(22), at(25), at(28), at(31)
    found = states(*rounds, audits=[None, None, CLEAN, DOUBTING, CLEAN])
    assert found[1:] == ["collecting", "enough", "collecting", "enough"]


@pytest.mark.parametrize(
    "sizes",
    [
        {30: 900_000, 40: 500_000, 50: 900_000, 60: 500_000},
        {30: 200_000, 55: 300_000, 75: 400_000, 95: 500_000},
    ],
    ids=["restless", "ever growing"],
)
def test_phasing_comes_to_an_end(sizes):
    first, second, *_, last = verdicts(*(at(d, ploidy=2, block_n50=n) for d, n in sizes.items()))
    assert first.state == second.state == "collecting"
    assert last.state == "plateau" and "Phase blocks" in last.reason


def test_an_open_repeat_that_holds_the_qv_down_is_a_plateau_but_thin_reads_are_not():
    ends = broken_at("repeat", 20_000)
    (held,) = verdicts(at(35, qv=42, qv_outside_repeats=57, **ends))
    assert held.state == "plateau" and held.forecast is None
    assert "mix at the open repeats" in " ".join(held.details)
    (thin,) = verdicts(at(35, qv=42, qv_outside_repeats=49, **ends))
    assert thin.state == "collecting" and thin.forecast.bases < 100 * SIZE


def test_a_target_that_can_never_be_claimed_is_refused_with_the_reason():
    with pytest.raises(SettingsError, match=r"Q60 can never be claimed.*Q59 or less"):
        Settings(target_qv=60)


def test_an_early_forecast_is_not_drawn_from_the_flat_start_of_the_curve():
    ends = broken_at("gap")
    ahead = verdicts(at(2, qv=21, **ends), at(4, qv=22, **ends))[-1].forecast
    assert 5 * SIZE < ahead.bases < 30 * SIZE


def test_rounds_come_closer_as_the_stop_point_nears():
    far, near = (
        round_growth(Summary(verdict=verdicts(e)[0], bases=e.totals.bases))
        for e in (at(4, qv=22), at(19, qv=50))
    )
    assert 1 < near < 1.2 < 1.5 < far


def test_a_sample_that_lacks_only_depth_has_its_round_when_it_gets_there():
    last = at(14.5)
    summary = Summary(verdict=verdicts(at(12), last)[-1], bases=last.totals.bases)
    assert 15 < 14.5 * round_growth(summary) < 15.5


def test_a_structure_is_a_plateau_only_if_it_keeps_changing():
    two = {"lengths": np.array([SIZE, 4000]), "circular": 2}
    assert states(at(27, **two), at(52))[-1] == "collecting"
    assert states(at(27), at(40, **two), at(52))[-1] == "plateau"
    halves = {"lengths": np.array([SIZE // 2] * 2), "circular": 2}
    for depth, state in (60, "collecting"), (95, "plateau"):
        assert states(at(30, **halves), at(55, **two), at(depth))[-1] == state


def test_time_to_go_follows_a_decaying_yield():
    half_life = 6 * HOUR
    # Half of all that the flow cell will ever give.
    totals = totals_of(-half_life * np.log2(1 - np.linspace(0, 0.5, 4000)))
    assert seconds_to_yield(totals, totals.bases // 2) == pytest.approx(half_life, rel=0.15)
    assert seconds_to_yield(totals, 2 * totals.bases) is None

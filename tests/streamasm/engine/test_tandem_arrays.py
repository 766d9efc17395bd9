import re
from dataclasses import replace

import numpy as np
import pytest

from simulators import Repeat, Spec, simulate
from simulators.bases import random_bases, with_substitutions
from streamasm.audit.mapping import Mapper, Molecule
from streamasm.layout.draft import Draft
from streamasm.pipeline import track
from streamasm.repeats.tangles import is_tandem_array
from streamasm.sequence import reverse_complement
from tests.streamasm.engine.runs import assemble, assert_finished


def with_array(unit, copies, divergence=0.0, seed=1):
    array = Repeat(unit, copies, divergence, tandem=True)
    size = 60_000 + unit * copies
    return Spec(seed=seed, genome_size=size, depth=45, read_length=12_000, repeats=(array,))


def test_reads_that_span_an_array_give_its_units_where_the_layout_breaks(tmp_path, monkeypatch):
    """The layout is made to stop on both sides, with no unit at all."""
    sample = simulate(with_array(2000, 6))
    twice = np.tile(sample.truth[0].bases, 2)
    in_array = np.convolve(twice[:-2000] == twice[2000:], np.ones(100), "valid") == 100
    start = np.flatnonzero(in_array[:-1] & ~in_array[1:])[0] + 2500
    draft = Draft(twice[start : start + 59_000], circular=False, depth=45)
    monkeypatch.setattr(track, "lay_out", lambda *_: [draft])
    assert_finished(assemble(tmp_path, sample, batches=1, ploidy=1))


@pytest.mark.parametrize(("unit", "copies"), [(9000, 14), (3000, 40)])
def test_an_array_that_no_read_spans_is_a_break_that_counts_its_units(tmp_path, unit, copies):
    verdict = assemble(tmp_path, with_array(unit, copies), batches=2).summary.verdict
    (said,) = (
        re.search(r"tandem array of about (\d+) units of ([\d.]+) kb", each)
        for each in verdict.details
        if "array" in each
    )
    assert int(said[1]) == pytest.approx(copies, rel=0.2)
    assert float(said[2]) == pytest.approx(unit / 1000, rel=0.03)
    assert verdict.state != "enough"


def test_an_array_of_unlike_units_that_no_read_spans_is_kept_but_not_enough(tmp_path, monkeypatch):
    sample = simulate(replace(with_array(500, 40, 0.03), read_length=5000, length_spread=0.2))
    draft = Draft(sample.truth[0].bases, circular=True, depth=45)
    monkeypatch.setattr(track, "lay_out", lambda *_: [draft])
    run = assemble(tmp_path, sample, batches=1, ploidy=1)
    assert_finished(run)
    assert run.summary.verdict.state == "plateau"
    assert "no read spans the tandem array of 20 kb" in run.summary.verdict.reason


def test_a_repeat_that_is_partly_an_array_is_no_tangle():
    random = np.random.default_rng(1)
    flank, unit = random_bases(12_000, random), random_bases(170, random)
    assert is_tandem_array(np.hstack([flank, *[unit] * 50]), shortest=14_000)
    assert not is_tandem_array(np.hstack([flank, *[unit] * 5]), shortest=14_000)


@pytest.mark.parametrize("turn", [np.array, reverse_complement])
@pytest.mark.parametrize("units_in_contig", [60, 10])
def test_the_audit_follows_a_read_through_a_satellite(units_in_contig, turn):
    random = np.random.default_rng(1)
    left, unit, right = (random_bases(length, random) for length in (5000, 400, 5000))
    contig = Molecule("contig", np.hstack([left, *[unit] * units_in_contig, right]), False)
    read = with_substitutions(np.hstack([left, *[unit] * 60, right]), 0.02, random)
    segments = Mapper([contig]).segments(np.array([0]), [turn(read)], whole=True)
    leaves = segments["left_at_start"] | segments["left_at_end"]
    assert leaves.tolist() == ([False] if units_in_contig == 60 else [True, True])

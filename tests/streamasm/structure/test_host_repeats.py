"""A repeat of a thin host makes a contig, though the host's own sequence makes none."""

from contextlib import contextmanager

import numpy as np
import pytest

from simulators.bases import random_bases
from simulators.molecules import of_molecules
from streamasm.contigs.plans import Plan
from streamasm.layout.draft import Draft
from streamasm.repeats.tangles import find_tangles
from streamasm.structure.assembly import Assembly
from tests.streamasm.structure.test_molecules import GENOME, SAMPLE, mapped_to


@contextmanager
def beside_a_host(folder, repeat_length, copies, other_host_reads):
    random = np.random.default_rng(0)
    repeat = random_bases(repeat_length, random)
    host = [np.insert(random_bases(8000, random), 4000, repeat) for _ in range(copies)]
    host += [random_bases(8000, random) for _ in range(other_host_reads)]
    sample = of_molecules(SAMPLE, host, keep_reads=True)
    with mapped_to(folder, sample, Draft(GENOME, True)) as mapped:
        mapped.rebuild([Plan.unchanged(mapped.contigs, 0), Plan([repeat], False)])
        yield mapped, repeat


def test_a_few_reads_that_all_run_right_across_it_give_it_away(tmp_path):
    with beside_a_host(tmp_path, 900, 8, 0) as (mapped, _):
        assert mapped.contig_depths()[1] > 7
        assert Assembly.of(mapped).lengths.tolist() == [len(GENOME)]


def test_it_is_a_tangle_only_where_there_is_no_sign_of_a_host(tmp_path):
    for other_host_reads, tangles in (0, 1), (100, 0):
        folder = tmp_path / str(other_host_reads)
        with beside_a_host(folder, 4000, 20, other_host_reads) as (mapped, repeat):
            assert len(find_tangles([repeat], mapped, 3000)) == tangles


@pytest.mark.parametrize(
    ("shared_repeats", "own_depth", "is_shown"), [(10, 12, False), (3, 12, True), (10, 40, True)]
)
def test_a_thin_circle_is_a_hosts_tandem_array_if_it_has_the_hosts_repeats_all_round(
    tmp_path, shared_repeats, own_depth, is_shown
):
    random = np.random.default_rng(0)
    circle = random_bases(12_000, random)
    turns = [np.roll(circle, at)[:6000] for at in random.integers(0, 12_000, 2 * own_depth)]
    repeats = [circle[1200 * i :][:600] for i in range(shared_repeats)]
    host = [
        np.insert(random_bases(5000, random), 2500, repeats[i % len(repeats)]) for i in range(120)
    ]
    sample = of_molecules(SAMPLE, turns + host, keep_reads=True)
    with mapped_to(tmp_path, sample, Draft(GENOME, True)) as mapped:
        mapped.rebuild([Plan.unchanged(mapped.contigs, 0), Plan([circle], True)])
        assert Assembly.of(mapped).lengths.tolist() == [len(GENOME)] + [len(circle)] * is_shown


@pytest.mark.parametrize(("own_reads", "is_shown"), [(2, False), (12, True)])
def test_a_hosts_reads_do_not_make_a_stray_deep_enough_to_show(tmp_path, own_reads, is_shown):
    random = np.random.default_rng(0)
    line = random_bases(3000, random)
    host = [np.append(random_bases(5000, random), line[:2400]) for _ in range(7)]
    own = [line[200:2900]] * own_reads
    sample = of_molecules(SAMPLE, own + host, keep_reads=True)
    with mapped_to(tmp_path, sample, Draft(GENOME, True)) as mapped:
        mapped.rebuild([Plan.unchanged(mapped.contigs, 0), Plan([line], False)])
        assert mapped.contig_depths()[1] > 7
        assert Assembly.of(mapped).lengths.tolist() == [len(GENOME)] + [len(line)] * is_shown

"""A repeat of a thin host makes a contig, though the host's own sequence makes none."""

from contextlib import contextmanager

import numpy as np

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

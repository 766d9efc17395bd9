from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import numpy as np
import pytest

from simulators import Spec, simulate
from simulators.bases import random_bases
from simulators.molecules import of_molecules
from streamasm import Assembler
from streamasm.layout.draft import Draft
from streamasm.repeats.junctions import Junctions
from streamasm.repeats.markers import Markers
from streamasm.repeats.threads import Threads
from streamasm.sequence import Sequences, reverse_complement


@pytest.mark.parametrize("may_be_a_circle", [False, True])
def test_a_unitig_with_the_repeat_at_both_ends_is_joined_to_no_other(tmp_path, may_be_a_circle):
    random = np.random.default_rng(0)
    before, repeat, own, last = (random_bases(6000, random) for _ in range(4))
    second = np.concatenate([repeat, own, repeat if may_be_a_circle else last])
    line = np.concatenate([before, second])
    molecules = [line[at : at + 3000] for at in range(0, len(line) - 3000, 100)]
    sample = of_molecules(simulate(Spec(genome_size=20_000, depth=1, accuracy=0.99)), molecules)
    with Assembler(tmp_path) as assembler:
        assembler.add(sample.reads)
        backbone, reads = assembler._pipeline.mode.tracks[0].backbone, sample.reads.sequences
        drafts = [Draft(np.concatenate([before, repeat]), False), Draft(second, False)]
        threads = Threads(reads, Markers.of(reads, 0.01, backbone.workers), backbone)
        junctions = Junctions(threads.through(drafts), [(0, 1), (1, 0), (1, 1)])
        # As if the markers of raw ends had refuted every match but that between the two unitigs.
        junctions._twins.clear()
        junctions._shared.clear()
        junctions.links[1, 0].pop((1, 1), None)
        junctions.links.pop((1, 1), None)
        junctions._entering_reads = lambda _: 30
        assert len(junctions.with_sure_joins()) == 1 + may_be_a_circle


def test_ends_that_overlap_far_beyond_a_repeat_at_one_tip_close_their_circle(tmp_path):
    random = np.random.default_rng(0)
    one, other, repeat = (random_bases(size, random) for size in (9000, 12_000, 1500))
    circle = np.concatenate([one, repeat, other, reverse_complement(repeat)])
    molecules = [np.roll(circle, at)[:5000] for at in range(0, len(circle), 150)]
    sample = of_molecules(simulate(Spec(genome_size=20_000, depth=1, accuracy=0.99)), molecules)
    with Assembler(tmp_path) as assembler:
        assembler.add(sample.reads)
        backbone, reads = assembler._pipeline.mode.tracks[0].backbone, sample.reads.sequences
        unrolled = Draft(np.concatenate([circle[2000:], one, repeat]), False)
        threads = Threads(reads, Markers.of(reads, 0.01, backbone.workers), backbone)
        (draft,) = Junctions(threads.through([unrolled]), [(0, 0), (0, 1)]).with_sure_joins()
    assert draft.circular and len(draft.bases) == pytest.approx(len(circle), abs=20)


@pytest.mark.parametrize(("flank", "unitigs"), [(2500, 2), (0, 3)])
def test_a_twin_holds_up_no_join_whose_overlap_reaches_out_of_the_repeat(tmp_path, flank, unitigs):
    random = np.random.default_rng(0)
    before, repeat, after, other = (random_bases(6000, random) for _ in range(4))
    line, twin = np.concatenate([before, repeat, after]), np.concatenate([other, repeat[:3000]])
    molecules = [b[at : at + 3000] for b in (line, twin) for at in range(0, len(b) - 3000, 100)]
    sample = of_molecules(simulate(Spec(genome_size=20_000, depth=1, accuracy=0.99)), molecules)
    with Assembler(tmp_path) as assembler:
        assembler.add(sample.reads)
        backbone, reads = assembler._pipeline.mode.tracks[0].backbone, sample.reads.sequences
        drafts = [Draft(bases, False) for bases in (line[:12_000], line[6000 - flank :], twin)]
        threads = Threads(reads, Markers.of(reads, 0.01, backbone.workers), backbone)
        junctions = Junctions(threads.through(drafts), [(0, 1), (1, 0), (2, 1)])
        assert len(junctions.with_sure_joins()) == unitigs


def test_one_tangle_does_not_wait_for_anothers_index(backbone_of, monkeypatch):
    """With nested jobs on three threads or more, each could wait for the other for ever."""
    reads = Sequences.of([random_bases(3000, np.random.default_rng(0))])
    backbone, both = backbone_of(), Barrier(2, timeout=20)
    tangles = [
        Threads(reads, Markers.of(reads, 0.01, backbone.workers), backbone) for _ in range(2)
    ]
    monkeypatch.setattr(Threads, "matcher_of", lambda *_: both.wait() + 1)
    with ThreadPoolExecutor(2) as pool:
        assert sorted(pool.map(lambda threads: threads.matcher, tangles)) == [1, 2]

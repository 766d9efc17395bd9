import numpy as np
import pytest

from simulators import Plasmid, Repeat, Spec, simulate
from simulators.bases import random_bases
from simulators.libraries import KINDS
from simulators.molecules import of_molecules
from streamasm import Assembler, Settings
from streamasm.repeats import paths, resolver, thresholds
from streamasm.repeats.markers import Markers
from streamasm.repeats.tangles import Tangle
from streamasm.repeats.threads import Threads
from streamasm.sequence import Sequences, decode, encode, reverse_complement
from tests.streamasm.edit_distance import edit_distance
from tests.streamasm.engine.runs import assemble, assert_finished, stream


def with_short_reads(repeat, seed):
    """No read is as long as 6 kb."""
    return Spec(seed=seed, repeats=(repeat,), depth=50, read_length=3500, length_spread=0.15)


@pytest.mark.parametrize("seed", [1, 2])
def test_a_repeat_that_no_read_spans_is_a_break_in_the_fasta_and_a_branch_in_the_gfa(
    tmp_path, seed
):
    run = assemble(tmp_path, with_short_reads(Repeat(8000, 2), seed))
    assert len(run.contigs) > 1 and not any(contig.circular for contig in run.contigs)
    assert run.score.misassemblies == 0 and run.score.genome_fraction >= 0.98
    assert run.score.length <= 1.01 * len(run.sample.truth[0])

    segments = [row for row in run.rows("assembly.gfa") if row[0] == "S"]
    assert [row[5:] for row in segments if row[1].startswith("repeat")] == [["CN:i:2"]] * 2
    bases = {(name, "+"): encode(text) for _, name, text, *_ in segments}
    bases |= {(name, "-"): reverse_complement(own) for (name, _), own in bases.items()}
    paths = {row[1]: row[2].split(",") for row in run.rows("assembly.gfa") if row[0] == "P"}
    for contig in run.contigs:
        spelled = np.concatenate([bases[step[:-1], step[-1]] for step in paths[contig.name]])
        assert abs(len(spelled) - len(contig)) <= 200
        assert decode(contig.bases[200:-200]) in decode(spelled)
    left_from, other_strand = [], {"+": "-", "-": "+"}
    for _, source, strand, sink, sink_strand, cigar in (
        row for row in run.rows("assembly.gfa") if row[0] == "L"
    ):
        overlap = int(cigar.removesuffix("M"))
        tail, head = bases[source, strand][::-1][:overlap][::-1], bases[sink, sink_strand][:overlap]
        assert edit_distance(tail, head) <= 0.1 * overlap
        left_from += [(source, strand), (sink, other_strand[sink_strand])]
    assert max(map(left_from.count, left_from)) > 1


def test_a_repeat_is_written_once_even_if_reads_are_too_short_for_the_repeat_stage(tmp_path):
    spec = Spec(genome_size=60_000, repeats=(Repeat(3000, 3),), read_length=2200, length_spread=0.1)
    run = assemble(tmp_path, spec, batches=1)
    assert len(run.contigs) > 1 and run.score.genome_fraction >= 0.98
    assert run.score.length <= 60_000 + 400 * len(run.contigs)
    assert "too few reads" not in run.summary.verdict.reason


@pytest.mark.parametrize("seed", [3, 5])
def test_copies_that_no_read_spans_are_told_apart_by_their_snps(tmp_path, seed):
    run = assemble(tmp_path, with_short_reads(Repeat(5000, 2, divergence=0.005), seed))
    assert_finished(run)
    assert run.summary.ploidy == 1
    assert "fit no contig" not in " ".join(run.summary.verdict.details)


@pytest.mark.parametrize("seed", [1, 3])
def test_five_copies_that_no_read_spans_each_keep_their_own_bases(tmp_path, seed):
    assert_finished(assemble(tmp_path, with_short_reads(Repeat(8000, 5, divergence=0.01), seed)))


def sharing_plasmids(divergence, copies=1):
    """They share twice the length of the longest read."""
    plasmids = Plasmid(22_000), Plasmid(25_000, copies, True, 11_000, "plasmid1", divergence)
    return Spec(plasmids=plasmids, depth=40, read_length=3500, length_spread=0.15, accuracy=0.987)


@pytest.mark.parametrize("divergence", [0.05, 0.01, 0.004])
def test_plasmids_that_share_a_backbone_close_if_its_copies_differ(tmp_path, divergence):
    assert_finished(assemble(tmp_path, sharing_plasmids(divergence), ploidy=1))


def test_plasmids_with_the_same_backbone_close_if_their_depths_differ(tmp_path):
    assert_finished(assemble(tmp_path, sharing_plasmids(0, copies=3)))


def test_plasmids_with_the_same_backbone_and_depth_stay_open(tmp_path):
    run = assemble(tmp_path, sharing_plasmids(0))
    assert [contig.circular for contig in run.contigs] == [True, False, False]
    assert run.score.misassemblies == 0 and run.score.genome_fraction > 0.999
    assert run.score.length <= 1.01 * sum(map(len, run.sample.truth))
    assert run.summary.verdict.state == "plateau"


@pytest.fixture
def tangles_assembled(monkeypatch):
    tangles, assemble_paths = [], resolver.assemble_paths

    def noting(tangle, *more):
        tangles.append(tangle)
        return assemble_paths(tangle, *more)

    monkeypatch.setattr(resolver, "assemble_paths", noting)
    return tangles


@pytest.mark.parametrize("seed", [3, 4])
def test_a_deep_stretch_of_amplified_dna_is_no_tangle(tmp_path, tangles_assembled, seed):
    spec = Spec(seed=seed, genome_size=120_000, depth=60, read_length=5000, accuracy=0.985)
    assert assemble(tmp_path, KINDS["amplified"](spec).sample).summary.contigs == 1
    assert not tangles_assembled


@pytest.mark.parametrize("ploidy", [1, 2])
def test_only_a_haploid_has_its_tangles_assembled(tmp_path, tangles_assembled, ploidy):
    sample = simulate(with_short_reads(Repeat(8000, 2), seed=1))
    with Assembler(tmp_path, Settings(ploidy=ploidy)) as assembler:
        first, *rest = sample.batches(4)
        stream(assembler, [first])
        tangles_assembled.clear()  # the first round cannot know the ploidy
        stream(assembler, rest)
    assert bool(tangles_assembled) == (ploidy == 1)


def test_paths_that_got_through_outlast_a_later_layout_that_finds_none(tmp_path, monkeypatch):
    *earlier, last = simulate(sharing_plasmids(0.01)).batches(4)
    monkeypatch.setattr(thresholds, "SETTLED_GROWTH", 1)
    monkeypatch.setattr(thresholds, "FINAL_GROWTH", 1)
    with Assembler(tmp_path, Settings(threads=1)) as assembler:
        for batch in earlier:
            assembler.add(batch)
        assert [c.circular for c in assembler.run_round().contig_list] == [True] * 3
        monkeypatch.setattr(paths, "lay_out_copies", lambda _: [])
        assembler.add(last)
        assert [c.circular for c in assembler.run_round(final=True).contig_list] == [True] * 3
        (tangle,) = assembler._pipeline.mode.tracks[0].resolver._tangles
        assert [path.is_through for path in tangle.paths] == [True] * 2


@pytest.mark.parametrize("is_swapped", [False, True])
def test_earlier_paths_are_dropped_if_another_leaves_by_the_same_flank(
    tmp_path, monkeypatch, is_swapped
):
    random = np.random.default_rng(0)
    a, b, c, d, repeat = (random_bases(6000, random) for _ in range(5))

    def path(before, after):
        bases = np.concatenate([before, repeat, after])
        return paths.Path(bases, False, 20, (6000, 12_000), (paths.FLANK, paths.FLANK))

    truth = [path(a, b), path(c, d)]
    molecules = [p.bases[at : at + 5000] for p in truth for at in range(0, 13_001, 250)]
    sample = of_molecules(simulate(Spec(genome_size=20_000, depth=1, accuracy=0.99)), molecules)
    earlier = [path(a, d), path(c, b)] if is_swapped else truth
    found = [(each, np.zeros(0, np.int32)) for each in [*earlier, *truth[:is_swapped]]]
    monkeypatch.setattr(paths, "_find_paths", lambda *_: found)
    with Assembler(tmp_path) as assembler:
        assembler.add(sample.reads)
        mapped = assembler._pipeline.mode.tracks[0].mapped
        reads = mapped.store.fetch(mapped.reads)
        tangle = Tangle(Sequences.of([repeat]), mapped.reads, 4000)
        threads = Threads(reads, Markers.of(reads, 0.01, mapped.workers), mapped.backbone)
        again = paths._from_earlier(tangle, reads, threads, mapped, earlier)
    assert len(again) == (0 if is_swapped else 2)

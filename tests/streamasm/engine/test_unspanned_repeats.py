import numpy as np
import pytest

from simulators import Repeat, Spec
from streamasm.sequence import reverse_complement
from tests.streamasm.edit_distance import edit_distance
from tests.streamasm.engine.runs import assemble, assert_finished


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

    bases = {(c.name, "+"): c.bases for c in run.contigs}
    bases |= {(c.name, "-"): reverse_complement(c.bases) for c in run.contigs}
    left_from, other_strand = [], {"+": "-", "-": "+"}
    for _, source, strand, sink, sink_strand, cigar in (
        row for row in run.rows("assembly.gfa") if row[0] == "L"
    ):
        overlap = int(cigar.removesuffix("M"))
        tail, head = bases[source, strand][-overlap:], bases[sink, sink_strand][:overlap]
        assert edit_distance(tail, head) <= 0.1 * overlap
        left_from += [(source, strand), (sink, other_strand[sink_strand])]
    assert max(map(left_from.count, left_from)) > 1


@pytest.mark.parametrize("seed", [3, 5])
def test_copies_that_no_read_spans_are_told_apart_by_their_snps(tmp_path, seed):
    run = assemble(tmp_path, with_short_reads(Repeat(5000, 2, divergence=0.005), seed))
    assert_finished(run)
    assert run.summary.ploidy == 1
    assert "fit no contig" not in " ".join(run.summary.verdict.details)


@pytest.mark.parametrize("seed", [1, 3])
def test_the_estimated_qv_counts_the_errors_of_repeat_ends_that_mix_copies(tmp_path, seed):
    run = assemble(tmp_path, with_short_reads(Repeat(8000, 5, divergence=0.01), seed))
    true_qv = 10 * np.log10(run.score.length / run.score.errors)
    # Each mixed site counts as half an error, though a contig's own reads often win there.
    assert 30 < run.summary.estimated_qv <= min(true_qv + 4, 45)
    assert "accuracy outside the repeats" in " ".join(run.summary.verdict.details)

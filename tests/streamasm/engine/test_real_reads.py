"""STREAMASM_REAL_READS names a folder of read sets, each with its reads in NAME/run/fastq_pass."""

import csv
import os
from pathlib import Path

import mappy
import pytest

from simulators.scoring import as_genome, score
from streamasm import Assembler, read_batches
from streamasm.sequence import decode
from tests.streamasm.engine.runs import stream

SETS = Path(os.environ.get("STREAMASM_REAL_READS", ""))
pytestmark = pytest.mark.skipif(Path() == SETS, reason="STREAMASM_REAL_READS is not set")


def assemble_set(name, folder):
    in_run_order = sorted(
        (SETS / name / "run" / "fastq_pass").iterdir(), key=lambda path: (len(path.name), path)
    )
    with Assembler(folder) as assembler:
        return stream(assembler, (batch for path in in_run_order for batch in read_batches(path)))


def bases_along(reference, haplotype):
    """What the haplotype has at each position of the reference, counted from 0."""
    aligner, found = mappy.Aligner(str(reference), preset="asm20"), {}
    for contig in as_genome(haplotype):
        text = decode(contig.bases)
        for hit in (hit for hit in aligner.map(text) if hit.is_primary):
            own = text[hit.q_st : hit.q_en]
            own, there = own if hit.strand > 0 else mappy.revcomp(own), hit.r_st
            for length, operation in hit.cigar:
                kind = "MID"[operation]
                if kind == "M":
                    found.update(enumerate(own[:length], there))
                own, there = own[length * (kind != "D") :], there + length * (kind != "I")
    return found


def test_lambda_from_early_noisy_reads(tmp_path):
    assemble_set("lambda", tmp_path)
    found = score(tmp_path / "assembly.fasta", SETS / "lambda" / "truth1.fasta")
    assert (found.contigs, found.misassemblies) == (1, 0) and found.genome_fraction > 0.97
    assert found.errors <= 650


@pytest.mark.parametrize(
    ("name", "most"), [("lambda-r9", 3), ("phix-thin", 1), ("with-illumina", 150)]
)
def test_the_estimate_does_not_flatter(tmp_path, name, most):
    summary = assemble_set(name, tmp_path)
    found = score(tmp_path / "assembly.fasta", SETS / name / "truth1.fasta")
    assert found.errors <= most and summary.estimated_qv <= found.qv + 3


@pytest.mark.parametrize(("name", "length", "slack"), [("phix", 5386, 5), ("plasmid", 48_488, 10)])
def test_a_small_circle_has_its_known_length(tmp_path, name, length, slack):
    summary = assemble_set(name, tmp_path)
    (contig,) = summary.contig_list
    assert contig.circular and contig.length == pytest.approx(length, abs=slack)
    assert summary.ploidy == 1


def test_a_human_region_is_diploid_and_phased_without_a_switch(tmp_path):
    assert assemble_set("hg002", tmp_path).ploidy == 2
    reference = SETS / "hg002" / "reference.fasta"
    one, two = (bases_along(reference, tmp_path / f"hap{number}.fasta") for number in (1, 2))
    same_way = turned = 0
    with (SETS / "hg002" / "sites.tsv").open() as file:
        for site in csv.DictReader(file, delimiter="\t"):
            at, alleles = int(site["position"]) - 1, (site["haplotype1"], site["haplotype2"])
            same_way += (one.get(at), two.get(at)) == alleles
            turned += (two.get(at), one.get(at)) == alleles
    assert min(same_way, turned) == 0 and max(same_way, turned) >= 100


def test_a_tail_of_simple_repeats_closes_no_circle(tmp_path):
    (contig,) = assemble_set("junk-tail", tmp_path).contig_list
    assert not contig.circular and contig.length == pytest.approx(59_000, rel=0.02)


def test_a_human_region_with_clustered_sites_is_phased(tmp_path):
    assert assemble_set("hg002-r10", tmp_path).phasing.sites >= 70


def test_an_amplicon_with_ragged_read_ends_is_one_whole_line(tmp_path):
    summary = assemble_set("amplicon", tmp_path)
    (contig,) = summary.contig_list
    assert abs(contig.length - 4967) <= 15 and contig.kind == "linear"
    assert summary.verdict.state == "plateau"
    found = score(tmp_path / "assembly.fasta", SETS / "amplicon" / "truth1.fasta")
    assert not contig.circular and found.genome_fraction > 0.995 and found.errors == 0


def test_lambda_keeps_the_ends_that_its_reads_have(tmp_path):
    (contig,) = assemble_set("lambda-r9", tmp_path).contig_list
    assert contig.kind == "linear" and 48_502 - 40 <= contig.length <= 48_502


def test_the_tiles_of_a_virus_are_joined(tmp_path):
    summary = assemble_set("ebola", tmp_path)
    assert summary.ploidy == 1 and summary.contigs == 1 and summary.n50 > 18_000
    assert summary.verdict.state != "enough"

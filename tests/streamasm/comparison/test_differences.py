import shutil
import subprocess

import numpy as np
import pytest
from mappy import revcomp

from tests.streamasm.comparison.cases import (
    applied,
    compared,
    dna,
    genbank,
    inverted,
    other_base,
    substituted,
    turned,
)

PLASMID = dna(6000)
CHROMOSOME = dna(60_000, seed=1)


def snp(text, at):
    return at + 1, text[at], other_base(text[at])


@pytest.mark.parametrize("start", [0, 1, 30, 3000, 5990])
def test_a_circle_is_identical_from_any_start_and_comes_out_as_the_reference(tmp_path, start):
    case = compared(tmp_path, PLASMID, [turned(PLASMID, start)])
    assert (case.changes, case.compared.missing, case.compared.extra) == ([], 0, 0)
    assert case.oriented == [PLASMID]


@pytest.mark.parametrize("at", [0, 1, 1999, 2000, 2003, 5999])
def test_a_substitution_is_found_at_the_start_of_either_circle(tmp_path, at):
    case = compared(tmp_path, PLASMID, [turned(substituted(PLASMID, at), 2000)])
    assert case.changes == [snp(PLASMID, at)]
    assert case.oriented == [substituted(PLASMID, at)]


def test_a_changed_codon_is_one_difference_and_near_ones_stay_apart(tmp_path):
    case = compared(tmp_path, PLASMID, [substituted(PLASMID, 500, 501, 502, 900, 904, 915)])
    assert [(position, len(new)) for position, _, new in case.changes] == [
        (501, 3),
        (901, 1),
        (905, 1),
        (916, 1),
    ]


def test_an_indel_in_a_run_is_given_at_its_left_end(tmp_path):
    reference = PLASMID[:1000] + "CAAAAAAAG" + PLASMID[1000:3000] + "TCACACAG" + PLASMID[3000:]
    contig = reference[:1007] + reference[1008:3016] + "CA" + reference[3016:]
    case = compared(tmp_path, reference, [turned(contig, 77)])
    assert case.changes == [(1001, "CA", "C"), (3010, "T", "TCA")]


@pytest.mark.parametrize(
    ("contig", "kind", "size"),
    [
        (PLASMID[:1000] + PLASMID[5000:], "DEL", -4000),
        (PLASMID[:1000] + dna(1300, 2) + PLASMID[1000:], "INS", 1300),
        (PLASMID[:2500] + PLASMID[2000:], "DUP", 500),
        (PLASMID * 2, None, 6000),
        (PLASMID[:1000] + dna(900, 2) + PLASMID[2000:], "DEL", -100),
        (PLASMID[:1000] + dna(2600, 2) + PLASMID[3500:], "INS", 100),
    ],
    ids=["empty vector", "transposon", "duplication", "dimer", "other insert", "other long insert"],
)
def test_a_structural_difference_is_one_record(tmp_path, contig, kind, size):
    case = compared(tmp_path, PLASMID, [turned(contig, 700)])
    (record,) = case.records
    assert int(record.info["SVLEN"]) == size and kind in (record.info["SVTYPE"], None)
    assert applied(PLASMID, case.records) == case.oriented[0] == contig


@pytest.mark.parametrize("length", [16, 40, 150, 700, 2500, 4500])
def test_an_inversion_of_any_length_is_one_record(tmp_path, length):
    contig = inverted(PLASMID, 1000, 1000 + length)
    case = compared(tmp_path, PLASMID, [turned(contig, 1010)])
    (record,) = case.records
    assert record.new == "<INV>" and applied(PLASMID, [record]) == contig == case.oriented[0]


@pytest.mark.parametrize("end", [1600, 3800])
@pytest.mark.parametrize("at", [990, 1008, 1300])
def test_a_substitution_in_or_beside_an_inversion_is_told_too(tmp_path, at, end):
    contig = inverted(substituted(PLASMID, at), 1000, end)
    case = compared(tmp_path, PLASMID, [turned(contig, 5000)])
    assert len(case.records) == 2 and snp(PLASMID, at) in case.changes
    assert applied(PLASMID, case.records) == contig


def test_a_deletion_across_the_origin_has_a_record_at_each_end(tmp_path):
    case = compared(tmp_path, PLASMID, [turned(PLASMID[300:-200], 50)])
    assert [record.info["SVTYPE"] for record in case.records] == ["DEL", "DEL"]
    assert applied(PLASMID, case.records) == case.oriented[0]


def test_an_inversion_across_the_origin_is_told_as_that_of_the_rest(tmp_path):
    case = compared(tmp_path, PLASMID, [inverted(PLASMID[-400:] + PLASMID[:-400], 0, 900)])
    (record,) = case.records
    assert (record.position, int(record.info["END"])) == pytest.approx((500, 5600), abs=3)
    assert applied(PLASMID, [record]) == case.oriented[0]


def edited_at_random(text, random):
    """Up to six edits of any kind and size, anywhere, also on top of one another."""
    for _ in range(random.integers(1, 7)):
        at, size = int(random.integers(len(text))), int(random.choice([1, 3, 25, 120, 600]))
        old, new = text[at : at + size], dna(size, int(random.integers(10**6)))
        changed = ["", old + new, old + old, new, revcomp(old)][random.integers(5)]
        text = text[:at] + changed + text[at + size :]
    return text


def test_the_records_always_turn_the_reference_into_the_contig(tmp_path):
    reference = PLASMID[:4000] + revcomp(PLASMID[500:900]) + PLASMID[4000:] + PLASMID[2000:2300]
    for seed in [*range(40), 143, 463, 485]:  # in the last, minimap2 misses a long match
        random = np.random.default_rng(seed)
        contig = edited_at_random(reference, random)
        case = compared(tmp_path, reference, [turned(contig, int(random.integers(len(contig))))])
        (oriented,) = case.oriented
        assert applied(reference, case.records) == oriented, seed
        assert len(case.records) <= 12, seed
        assert len(oriented) == len(contig) and oriented in f"{contig * 2} {revcomp(contig) * 2}"


def test_features_are_named_and_an_insertion_at_the_edge_of_one_is_not_in_it(tmp_path):
    features = [
        ("gene", "101..400", "bla"),
        ("CDS", "101..400", "bla"),
        ("promoter", "complement(join(5901..6000,1..50))", "T7, weak; a=b"),
    ]
    contig = substituted(PLASMID, 20, 100, 3000)
    contig = contig[:400] + other_base(contig[399]) * 3 + contig[400:]
    case = compared(tmp_path, genbank("pX", PLASMID, features), [contig])
    assert [record.info.get("FEATURE") for record in case.records] == [
        "promoter:T7%2C_weak%3B_a%3Db",
        "CDS:bla",
        None,
        None,
    ]


def test_a_base_that_the_reference_leaves_open_is_no_difference(tmp_path):
    assert PLASMID[3000] in "CT"
    reference = PLASMID[:1000] + "N" * 24 + PLASMID[1024:2000] + "N" + PLASMID[2001:]
    case = compared(tmp_path, reference[:3000] + "R" + reference[3001:], [PLASMID])
    assert case.changes == [(3001, "N", PLASMID[3000])]


def test_differences_at_doubtful_sites_are_marked(tmp_path):
    reference = PLASMID[:1000] + "CAAAAAAAG" + PLASMID[1000:]
    contig = turned(substituted(reference, 3000, 4000).replace("CAAAAAAAG", "CAAAAAAG"), 2000)
    assert compared(tmp_path, reference, [contig]).doubtful is None
    run, base = contig.index("CTTTTTTG") + 1, len(contig) - 1000
    (tmp_path / "doubtful.bed").write_text(
        f"c1\t{run}\t{run + 1}\trun\nc1\t{base}\t{base + 1}\tx\n"
    )
    case = compared(tmp_path, reference, [contig])
    assert ["DOUBTFUL" in record.info for record in case.records] == [True, True, False]
    assert case.doubtful == 2


def test_open_contigs_are_compared_as_far_as_they_reach(tmp_path):
    sample = substituted(CHROMOSOME, 3, 19_500, 30_000, 59_000)
    over_the_origin = sample[50_000:] + sample[:20_000]
    case = compared(tmp_path, CHROMOSOME, lines=[revcomp(over_the_origin), sample[19_000:45_000]])
    assert case.changes == [snp(CHROMOSOME, at) for at in (3, 19_500, 30_000, 59_000)]
    assert (case.compared.missing, case.compared.extra) == (5000, 0)
    assert over_the_origin in case.oriented


def test_a_substitution_in_the_last_bases_of_a_line_is_found(tmp_path):
    case = compared(tmp_path, PLASMID, lines=[revcomp(substituted(PLASMID, 1, 5997))])
    assert case.changes == [snp(PLASMID, 1), snp(PLASMID, 5997)]
    assert (case.compared.missing, case.compared.extra) == (0, 0)


def test_a_contig_that_ends_in_a_new_copy_of_a_repeat_shows_no_deletion(tmp_path):
    lines = [CHROMOSOME[:20_000] + CHROMOSOME[50_000:51_000], CHROMOSOME[20_000:]]
    case = compared(tmp_path, CHROMOSOME, lines=lines)
    assert case.changes == [] and case.compared.extra == pytest.approx(1000, abs=5)


def test_a_contig_that_joins_two_molecules_has_a_breakend(tmp_path):
    reference = f">a\n{CHROMOSOME}\n>b\n{PLASMID}\n"
    case = compared(tmp_path, reference, lines=[CHROMOSOME + revcomp(substituted(PLASMID, 99))])
    assert case.changes == [(60_000, CHROMOSOME[-1], f"{CHROMOSOME[-1]}]b:6000]"), snp(PLASMID, 99)]


def test_a_lost_plasmid_and_a_new_one_are_counted_apart_from_differences(tmp_path):
    shares_a_transposon = dna(4000, 3) + CHROMOSOME[7000:8000]
    reference = f">a\n{CHROMOSOME}\n>b\n{PLASMID}\n"
    case = compared(tmp_path, reference, [turned(CHROMOSOME, 9), shares_a_transposon])
    assert (case.changes, case.compared.missing, case.compared.extra) == ([], 6000, 5000)
    assert case.oriented == [CHROMOSOME, shares_a_transposon]


def test_sparse_seeds_lose_nothing_in_a_long_repetitive_genome_or_its_small_plasmid(tmp_path):
    genome, plasmid = dna(1000, 50).join(dna(9000, seed) for seed in range(20, 42)), PLASMID[:1000]
    sample = inverted(substituted(genome, 39_500), 55_000, 55_600)
    circles = [turned(sample, 99), turned(substituted(plasmid, 400), 500)]
    case = compared(tmp_path, f">a\n{genome}\n>b\n{plasmid}\n", circles)
    assert len(case.records) == 3 and case.oriented == [sample, substituted(plasmid, 400)]
    assert applied(genome, case.records[:2]) == sample


def test_a_reference_of_something_else_gives_no_differences(tmp_path):
    case = compared(tmp_path, PLASMID, [dna(5000, 4) + PLASMID[:800]])
    assert not case.compared.is_related and case.changes == []


def test_the_matches_lie_on_the_oriented_contig(tmp_path):
    case = compared(tmp_path, PLASMID, [turned(inverted(PLASMID, 1000, 2500), 1700)])
    rows = [line.split("\t") for line in (tmp_path / "oriented.paf").read_text().splitlines()]
    assert {row[4] for row in rows} == {"+", "-"}
    for _, _, first, last, strand, _, _, start, end, *_ in rows:
        own = case.oriented[0][int(first) : int(last)]
        assert PLASMID[int(start) : int(end)] == (own if strand == "+" else revcomp(own))


@pytest.mark.skipif(not shutil.which("bcftools"), reason="needs bcftools")
def test_bcftools_finds_nothing_to_mend_and_rebuilds_the_contig(tmp_path):
    contig = substituted(PLASMID, 0, 200)
    contig = contig[:900] + contig[903:2000] + contig[1700:4000] + dna(300, 5) + contig[4400:]
    compared(tmp_path, genbank("pX", PLASMID, [("CDS", "1..900", "a b")]), [turned(contig, 5)])
    script = """
        bcftools norm -c e -f expected.fasta -Ob -o all.bcf differences.vcf; bcftools index all.bcf
        bcftools consensus -f expected.fasta all.bcf"""
    done = subprocess.run(["sh", "-ec", script], cwd=tmp_path, capture_output=True, text=True)
    assert "".join(done.stdout.split()[1:]) == contig
    assert "4/0/0/0" not in done.stderr and "5/0/0/0" in done.stderr and "[W" not in done.stderr

"""The audit alone: it gets contigs with a planted fault and the true genome's reads."""

from dataclasses import replace

import numpy as np
import pytest

from simulators import Plasmid, Spec, simulate
from streamasm.audit import thresholds
from streamasm.audit.auditor import Auditor
from streamasm.audit.examine import Claim, examine
from streamasm.audit.mapping import Molecule
from streamasm.audit.sampling import NO_CONTIG, Candidates
from streamasm.reads.store import ReadStore
from streamasm.sequence import Sequences, reverse_complement
from streamasm.workers import Workers

GENOME = np.random.default_rng(0).integers(0, 4, 150_000, np.uint8)
A, B, C, REPEAT, LONG = np.split(GENOME, [40_000, 80_000, 120_000, 123_000])


def join(*parts):
    return np.concatenate(parts)


def noisy(read, random, error=0.03):
    read = read ^ (random.random(len(read)) < error / 2).astype(np.uint8)
    read = read[random.random(len(read)) > error / 2]
    return reverse_complement(read) if random.random() < 0.5 else read


def sheared(molecule, depth, circular=True, seed=1):
    random, size = np.random.default_rng([seed, len(molecule), depth]), len(molecule)
    lengths = random.gamma(2, 4000, depth * size // 8000).astype(int).clip(300, size)
    if circular:
        pieces = [np.roll(molecule, random.integers(size))[:length] for length in lengths]
    else:
        starts = random.integers(-lengths + 300, size - 300)
        pieces = [molecule[max(at, 0) : at + n] for at, n in zip(starts, lengths, strict=True)]
    return [noisy(piece, random) for piece in pieces]


def copies(molecule, count):
    random = np.random.default_rng([len(molecule), count])
    return [noisy(molecule, random) for _ in range(count)]


@pytest.fixture
def claim(tmp_path):
    """Makes the claim that these reads are of these contigs. `unmapped` ones have no home."""
    store = ReadStore(tmp_path, Workers())

    def make(contigs, reads, circular=True, unmapped=(), **more):
        homes = np.repeat([0, NO_CONTIG], [len(reads), len(unmapped)])
        reads, order = [*reads, *unmapped], np.random.default_rng(0).permutation(len(homes))
        numbers = store.append([""] * len(reads), Sequences.of(reads[i] for i in order))
        molecules = [Molecule(f"contig_{i}", c, circular) for i, c in enumerate(contigs, 1)]
        return Claim(molecules, Candidates(store, numbers, homes[order]), **more)

    yield make
    store.close()


@pytest.fixture
def audit(claim):
    return lambda *arguments, **more: examine(claim(*arguments, **more), Workers())


def assert_doubts(report, kind, *places):
    assert not report.is_clean
    found = [(doubt.start, doubt.end) for doubt in report.doubts if doubt.kind == kind]
    for place in places:
        assert any(start - 200 <= place <= end + 200 for start, end in found), report


@pytest.mark.parametrize("accuracy", [0.99, 0.9])
def test_the_true_genome_passes_and_one_without_its_plasmid_does_not(audit, accuracy):
    sample = simulate(Spec(plasmids=(Plasmid(6000, 1),), depth=20, accuracy=accuracy))
    contigs, reads = [each.bases for each in sample.truth], [[], []]
    for read, origin in zip(sample.reads.sequences, sample.origins, strict=True):
        reads[origin.replicon != "chromosome1"].append(read)
    whole, lacking = (audit(contigs[:n], reads[0], unmapped=reads[1]) for n in (2, 1))
    assert whole.is_clean and whole.explained > 0.95
    assert not lacking.is_clean and lacking.missing_depth > 0.3
    assert lacking.explained < whole.explained


def test_a_misjoin(audit):
    report = audit([join(A, reverse_complement(B), C)], sheared(join(A, B, C), 15))
    assert_doubts(report, "clips", 40_000, 80_000)


def test_a_misjoin_through_a_repeat_that_other_reads_cross(audit):
    inverted = reverse_complement(REPEAT)
    reads = sheared(join(A, REPEAT, B, inverted, C), 20)
    assert audit([join(A, REPEAT, B, inverted, C)], reads).is_clean
    wrong = join(A, REPEAT, reverse_complement(B), inverted, C)
    assert_doubts(audit([wrong], reads), "clips", 40_000, 43_000)


@pytest.mark.parametrize("size", [600, 3000])
def test_a_collapsed_repeat_that_reads_span(audit, size):
    unit = REPEAT[:size]
    report = audit([join(A, unit, B)], sheared(join(A, unit, unit, B), 20))
    assert not report.is_clean
    assert all(39_800 < doubt.start < 40_200 + size for doubt in report.doubts)


def test_a_collapsed_repeat_that_no_read_spans(audit):
    report = audit([join(A, LONG, B)], sheared(join(A, LONG, LONG, B), 20))
    assert_doubts(report, "depth", 40_000, 67_000)


def test_a_linear_chromosome_closed_into_a_circle(audit):
    reads = sheared(A, 20, circular=False)
    assert audit([A], reads, circular=False).is_clean
    assert_doubts(audit([np.roll(A, 5000)], reads), "join", 5000)


def test_an_amplicon_closed_by_a_few_joined_reads(audit):
    reads = copies(REPEAT, 100) + copies(join(REPEAT, REPEAT), 4)
    assert audit([REPEAT], reads, circular=False).is_clean
    assert [doubt.kind for doubt in audit([REPEAT], reads).doubts] == ["join"]


def test_a_phage_closed_on_its_terminal_repeats(audit):
    phage = join(A, A[:1000])
    reads = sheared(phage, 30, circular=False)
    assert audit([phage], reads, circular=False).is_clean
    assert_doubts(audit([A], reads), "join", 1000)


def test_a_diploids_variants_pass_but_not_a_join_that_neither_haplotype_has(audit):
    one, two = join(A, B, C), join(A[:9000], A[13_000:], reverse_complement(B), C, LONG)
    reads = sheared(one, 15) + sheared(two, 15)
    diploid = {"ploidy": 2, "minor_share": 0.5, "known": [one, two]}
    assert audit([one], reads, **diploid).is_clean
    wrong = join(A, B, C[:10_000], C[20_000:30_000], C[10_000:20_000], C[30_000:])
    assert_doubts(audit([wrong], reads, **diploid), "clips", 90_000, 100_000, 110_000)


def test_replication_skew_between_two_insertions_of_a_few_cells_is_no_collapse(audit):
    genome, minor = join(A, B, C), join(A, C[-1300:], B, C[-1300:], C)
    near_origin = sheared(genome[25_000:95_000], 20, circular=False)
    reads = sheared(genome, 30) + sheared(minor, 5) + near_origin
    assert audit([genome], reads).is_clean


def test_an_induced_prophage_is_only_noted(audit):
    report = audit([join(A, B, LONG, C)], sheared(join(A, B, LONG, C), 15) + sheared(LONG, 100))
    assert report.is_clean and [doubt.kind for doubt in report.doubts] == ["excised"]


@pytest.mark.parametrize("circular", [False, True])
def test_tiled_amplicons_in_uneven_amounts_pass(audit, circular):
    virus = A[:11_000] if circular else A[:11_100]
    tiles = [np.roll(virus, -at)[:1200] for at in range(0, 11_000, 1100)]
    reads = [read for i, tile in enumerate(tiles) for read in copies(tile, (60, 5)[i % 2])]
    assert audit([virus], reads, circular=circular).is_clean


def test_junk_and_a_trace_of_other_dna_are_no_missing_replicon(audit):
    junk = copies(np.tile(REPEAT[:5], 600), 30)
    report = audit([join(A, B)], sheared(join(A, B), 25), unmapped=sheared(join(C, LONG), 1) + junk)
    assert report.is_clean and report.explained < 0.95


def test_a_clean_audit_outlasts_polishing_and_a_restart_but_no_rearrangement(claim):
    true = claim([join(A, B, C)], sheared(join(A, B, C), 15))
    first, second = Auditor(Workers()), Auditor(Workers(2))
    report = first.audit([true])
    assert report.is_clean and report == examine(true, Workers(2))
    second.restore(first.save())
    polished = claim([np.delete(join(A, B, C), [5, 70_000])], sheared(join(A, B, C), 18))
    assert second.audit([polished]) == report
    inverted = true.contigs[0]._replace(bases=join(A, reverse_complement(B), C))
    assert not second.audit([replace(true, contigs=[inverted])]).is_clean


@pytest.mark.parametrize("is_inverted", [False, True])
def test_a_large_genome_gets_the_closer_look_only_where_it_is_suspect(
    claim, monkeypatch, is_inverted
):
    monkeypatch.setattr(thresholds, "FIRST_LOOK", 6)
    random = np.random.default_rng(0)
    genome = random.integers(0, 4, 600_000, np.uint8)
    starts = random.integers(0, len(genome) - 4000, 6000)
    reads = [noisy(genome[at : at + 4000], random) for at in starts]
    contig = genome.copy()
    if is_inverted:
        contig[300_000:305_000] = reverse_complement(genome[300_000:305_000])
    else:  # a quarter of the molecules have lost an element, which is no fault
        lost = np.delete(genome, slice(300_000, 305_000))
        for row in np.flatnonzero((starts > 296_000) & (starts < 300_000))[::4]:
            reads[row] = noisy(lost[starts[row] :][:4000], random)
    stored_starts = starts[np.random.default_rng(0).permutation(len(starts))]

    def reads_on(places):
        is_near = [
            (stored_starts + 4000 > start) & (stored_starts < end) for _, start, end in places
        ]
        return np.flatnonzero(np.any(is_near, axis=0))

    report = examine(claim([contig], reads, circular=False, reads_on=reads_on), Workers())
    assert report.reads < len(reads) / 2
    if is_inverted:
        assert_doubts(report, "clips", 300_000, 305_000)
    else:
        assert report.is_clean


def test_a_clean_audit_stands_when_contigs_of_one_length_change_places(claim):
    first = claim([A, B], [*sheared(A, 20), *sheared(B, 20)])
    auditor = Auditor(Workers())
    report = auditor.audit([first])
    assert report.is_clean
    assert auditor.audit([replace(first, contigs=first.contigs[::-1])]) is report
    other = [first.contigs[0], Molecule("contig_2", C, True)]
    assert not auditor.audit([replace(first, contigs=other)]).is_clean


def test_the_sparse_index_of_a_large_genome_finds_a_misjoin_and_nothing_else(audit, monkeypatch):
    monkeypatch.setattr(thresholds, "LARGE_INDEX", 1)
    reads = sheared(join(A, B, C), 30)
    assert audit([join(A, B, C)], reads).is_clean
    assert not audit([join(A, reverse_complement(B), C)], reads).is_clean

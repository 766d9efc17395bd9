from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from simulators import NO_ARTEFACTS, Artefacts, Plasmid, Spec, Variation, simulate
from simulators.long_reads import ADAPTER
from streamasm.sequence import decode, reverse_complement

PERFECT = Spec(genome_size=30_000, read_length=2_000, accuracy=1, artefacts=NO_ARTEFACTS)


def flipped(text):
    return text.translate(str.maketrans("ACGT", "TGCA"))[::-1]


def reads_of(sample):
    return [(o, decode(sample.reads.sequences[row])) for row, o in enumerate(sample.origins)]


def test_the_seed_decides_everything_and_read_settings_leave_the_genome():
    spec = Spec(genome_size=10_000, depth=5)
    first, again, other = simulate(spec), simulate(spec), simulate(replace(spec, seed=2))
    assert (first.reads.names, reads_of(first)) == (again.reads.names, reads_of(again))
    assert decode(first.truth[0].bases) != decode(other.truth[0].bases)
    deeper = simulate(replace(spec, depth=9, accuracy=0.9))
    assert decode(first.truth[0].bases) == decode(deeper.truth[0].bases)


@pytest.mark.parametrize("circular", [False, True])
def test_perfect_reads_are_what_their_origins_say_and_cover_the_ends(circular):
    sample = simulate(replace(PERFECT, circular=circular, depth=100))
    twice = decode(sample.truth[0].bases) * (1 + circular)
    depth = np.zeros(30_000)
    for origin, read in reads_of(sample):
        true = twice[origin.start : origin.start + origin.length]
        assert read == (flipped(true) if origin.reverse else true)
        depth[np.arange(origin.start, origin.start + origin.length) % 30_000] += 1
    assert depth.mean() == pytest.approx(100, rel=0.01)
    assert min(depth[0], depth[-1]) > 70


def test_depth_follows_copy_number_and_the_strain_ratio():
    plasmids = (Plasmid(1_500, copies=20),)
    sample = simulate(replace(PERFECT, plasmids=plasmids, variation=Variation(), first_share=0.7))
    bases = Counter()
    for origin in sample.origins:
        bases[origin.haplotype, origin.replicon] += origin.length
    assert bases[1, "chromosome1"] / 30_000 == pytest.approx(21, rel=0.03)
    assert bases[2, "chromosome1"] / 30_000 == pytest.approx(9, rel=0.03)
    assert bases[1, "plasmid1"] / 1_500 == pytest.approx(420, rel=0.03)


def test_each_artefact_is_what_its_kind_says():
    artefacts = Artefacts(
        adapters=0, chimeras=0.1, foldbacks=0.1, dimers=0.3, junk=0.1, foreign=0.1
    )
    sample = simulate(replace(PERFECT, plasmids=(Plasmid(1_000, 5),), artefacts=artefacts))
    truth = "-".join(decode(replicon.bases) * 3 for replicon in sample.truth)
    truth += flipped(truth)
    checks = {
        "normal": lambda read, n: read in truth,
        "dimer": lambda read, n: read[:1_000] == read[1_000:],
        "chimera": lambda read, n: read[:n] in truth and read[n:] in truth and read not in truth,
        "foldback": lambda read, n: read[:n].endswith(flipped(read[n:])) and len(read) > n,
        "junk": lambda read, n: max(Counter(read[i : i + 4] for i in range(n)).values()) > n / 40,
        "foreign": lambda read, n: read[:30] not in truth,
    }
    assert {origin.kind for origin in sample.origins} == set(checks)
    for origin, read in reads_of(sample):
        assert checks[origin.kind](read, origin.length), origin


def test_adapters_and_barcodes_lead_the_reads():
    sample = simulate(replace(PERFECT, barcode=3, artefacts=replace(NO_ARTEFACTS, adapters=1)))
    starts = {read.partition(decode(ADAPTER[8:]))[2][:40] for _, read in reads_of(sample)}
    assert [len(start) for start in starts] == [40]
    assert set(sample.reads.barcodes) == {"barcode03"}


def test_yield_decays():
    reads = simulate(replace(PERFECT, hours=2, half_life_hours=1)).reads
    hours = (reads.start_times - reads.start_times[0]) / 3600
    assert np.all(np.diff(hours) > 0)
    assert 1.9 < hours[-1] < 2
    assert reads.sequences.lengths[hours < 1].sum() / reads.bases == pytest.approx(2 / 3, abs=0.02)


def test_short_reads_face_each_other():
    sample = simulate(replace(PERFECT, depth=0.1, circular=False, short_read_depth=4))
    first, second = sample.short_reads
    assert first.names == second.names
    assert first.bases + second.bases == 4 * 30_000
    truth = decode(sample.truth[0].bases)
    inserts = []
    for row in range(len(first)):
        left, right = (
            decode(first.sequences[row]),
            decode(reverse_complement(second.sequences[row])),
        )
        for strand in (truth, flipped(truth)):
            if left in strand and right in strand:
                inserts.append(strand.index(right) + 150 - strand.index(left))
    assert 0.5 < len(inserts) / len(first) < 0.9  # the rest have an error
    assert np.mean(inserts) == pytest.approx(450, abs=15)

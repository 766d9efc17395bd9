"""Drafts with a planted fault, polished from simulated reads of the true sequence."""

import numpy as np
import pytest

from simulators import Spec
from simulators.bases import random_bases
from simulators.genomes import Replicon
from simulators.long_reads import sequence_sample
from simulators.spec import NO_ARTEFACTS
from streamasm.clock import StageClock
from streamasm.consensus.error_model import ErrorModel
from streamasm.layout.draft import Draft
from streamasm.pipeline.track import Track
from streamasm.reads.store import ReadStore
from streamasm.sequence import decode, reverse_complement
from streamasm.settings import Settings
from streamasm.structure.assembly import Assembly
from streamasm.structure.disputes import find_disputes
from streamasm.structure.follow import follow_layout
from streamasm.workers import Workers

LEFT, RIGHT, REPEAT, SPACER = np.split(
    random_bases(35_000, np.random.default_rng(0)), [15_000, 30_000, 32_000]
)


@pytest.fixture
def polisher_for(tmp_path):
    store = ReadStore(tmp_path, Workers())

    def make(*haplotypes, **read_settings):
        spec = Spec(**{"depth": 40, "artefacts": NO_ARTEFACTS} | read_settings)
        track, random = (
            Track(store, ErrorModel(), Workers(), StageClock(), Settings()),
            np.random.default_rng(1),
        )
        for parts in haplotypes:
            genome = [Replicon("truth", np.concatenate(parts), True)]
            reads, _ = sequence_sample([genome], spec, "run", random)
            store.append(reads.names, reads.sequences)
        track.use_reads(np.arange(len(store), dtype=np.int32))
        return track.polisher

    yield make
    store.close()


def polished(polisher, *parts):
    follow_layout(polisher.mapped, [Draft(np.concatenate(parts), True)])
    polisher.polish(final=True)
    return decode(polisher.mapped.contigs[0])


def text(*parts):
    return decode(np.concatenate(parts))


@pytest.mark.parametrize(("unit", "copies", "drafted"), [(12, 14, 13), (54, 9, 8), (54, 9, 10)])
def test_a_tandem_repeat_gets_the_number_of_units_that_reads_have(
    polisher_for, unit, copies, drafted
):
    true, draft = (np.tile(REPEAT[:unit], count) for count in (copies, drafted))
    contig = polished(polisher_for([LEFT, true, RIGHT], accuracy=0.94), LEFT, draft, RIGHT)
    assert text(LEFT[-20:], true, RIGHT[:20]) in contig


def test_the_stretch_between_inverted_repeats_is_turned_the_right_way(polisher_for):
    mirror = reverse_complement(REPEAT)
    polisher = polisher_for([LEFT, REPEAT, SPACER, mirror, RIGHT])
    contig = polished(polisher, LEFT, REPEAT, reverse_complement(SPACER), mirror, RIGHT)
    assert contig.index(text(SPACER[100:130])) < contig.index(text(SPACER[-130:-100]))


def test_a_false_join_is_disputed_and_a_true_contig_is_not(polisher_for):
    polisher = polisher_for([LEFT, RIGHT])
    polished(polisher, LEFT, RIGHT)
    assert not find_disputes(Assembly.of(polisher.mapped), polisher.mapped)
    polisher.restore(polisher_for().save())
    polisher.mapped.use_reads(np.arange(len(polisher.mapped.store), dtype=np.int32))
    polished(polisher, LEFT, reverse_complement(RIGHT))
    disputes = find_disputes(Assembly.of(polisher.mapped), polisher.mapped)
    places = [dispute.position for dispute in disputes]
    assert places == pytest.approx([len(LEFT)] * 2, abs=100)


@pytest.mark.parametrize(
    ("lengths", "least", "most"), [((13, 14, 15, 16), 2, 10), ((15, 15, 15, 15), 0, 0.2)]
)
def test_long_homopolymers_that_few_reads_spell_count_as_likely_errors(
    polisher_for, lengths, least, most
):
    def with_runs_of(length):
        return [
            part for spacer in np.split(LEFT, 10) for part in (spacer, np.zeros(length, np.uint8))
        ]

    polisher = polisher_for(*map(with_runs_of, lengths), depth=10, accuracy=0.995)
    polished(polisher, *with_runs_of(15))
    assert least <= polisher.mapped.regions["errors"].sum() < most


def test_a_short_stretch_follows_its_reads_when_they_change_sides(polisher_for):
    """As when a block is turned: few of the region's reads are new, but all of the locus's."""
    other = LEFT.copy()
    other[7000:7500:50] ^= 1
    polisher = polisher_for([LEFT, RIGHT], [other, RIGHT], accuracy=0.995, read_length=1000)
    polished(polisher, LEFT, RIGHT)
    rows, count = polisher.mapped.mappings, len(polisher.mapped.store)
    there = np.isin(np.arange(count), rows["read"][(rows["start"] < 7500) & (rows["end"] > 7000)])
    first = np.arange(count) < count // 2
    for reads, truth in (first, LEFT), (first ^ there, other):
        polisher.mapped.use_reads(np.flatnonzero(reads).astype(np.int32))
        polisher.polish(final=False, lazily=truth is other)
        assert text(truth[6950:7550]) in decode(polisher.mapped.contigs[0])

import pytest

from simulators import Artefacts, Plasmid, Spec, simulate
from simulators.molecules import of_molecules
from tests.streamasm.engine.runs import assemble, assert_finished


@pytest.mark.parametrize("barcode", [None, 7])
def test_linear_chromosomes_keep_their_ends_without_adapters_or_barcodes(tmp_path, barcode):
    spec = Spec(genome_size=60_000, chromosomes=2, circular=False, depth=50, barcode=barcode)
    assert_finished(assemble(tmp_path, spec))


def test_a_linear_plasmid_stays_linear(tmp_path):
    plasmid = Plasmid(9000, 2, circular=False)
    assert_finished(
        assemble(tmp_path, Spec(genome_size=60_000, depth=40, accuracy=0.99, plasmids=(plasmid,)))
    )


@pytest.mark.parametrize("length", [1500, 40_000], ids=["an amplicon", "a phage"])
def test_a_run_may_hold_nothing_but(tmp_path, length):
    molecule = Plasmid(length, circular=False)
    assert_finished(assemble(tmp_path, Spec(genome_size=0, plasmids=(molecule,), depth=80)))


@pytest.mark.parametrize("shorter_by", [60, 130, 250])
def test_a_lesser_product_of_a_second_primer_does_not_shorten_an_amplicon(tmp_path, shorter_by):
    sample = simulate(Spec(genome_size=0, plasmids=(Plasmid(2500, circular=False),), depth=1))
    whole = sample.truth[0].bases
    molecules = [whole[shorter_by * (number % 5 < 2) :] for number in range(150)]
    assert_finished(assemble(tmp_path, of_molecules(sample, molecules)))


def test_no_chimera_or_foldback_extends_an_end(tmp_path):
    many = Artefacts(adapters=1, chimeras=0.08, foldbacks=0.05, junk=0.05, foreign=0.05)
    assert_finished(
        assemble(tmp_path, Spec(genome_size=80_000, circular=False, depth=50, artefacts=many))
    )


def test_each_contig_is_named_a_circle_a_whole_line_or_an_open_piece(tmp_path):
    plasmids = Plasmid(9000, 8, circular=False), Plasmid(5000, 8)
    run = assemble(tmp_path, Spec(genome_size=150_000, depth=4, plasmids=plasmids))
    kinds = {round(contig.length, -2): contig.kind for contig in run.summary.contig_list}
    assert (kinds.pop(9000), kinds.pop(5000), set(kinds.values())) == ("linear", "circle", {"open"})

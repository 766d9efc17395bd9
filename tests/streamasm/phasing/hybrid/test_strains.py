from dataclasses import replace

import numpy as np
import pytest

from simulators import Plasmid, Spec, Variation, mixed, simulate
from simulators.long_reads import sequence_sample
from simulators.phase_scoring import score_haplotypes, score_partition
from simulators.scoring import as_genome, score
from streamasm import Assembler, Settings
from streamasm.layout.draft import Draft
from streamasm.phasing.hybrid import binning
from streamasm.phasing.hybrid.bins import Bins
from streamasm.phasing.hybrid.sorter import Sorter
from streamasm.phasing.hybrid.spectrum import Spectra
from streamasm.phasing.short_reads import ShortReads
from streamasm.pipeline import track
from streamasm.reads.store import ReadStore
from streamasm.workers import Workers
from tests.streamasm.engine.runs import output_files, stream

STRAINS = Variation(
    snp_rate=0.025, indel_rate=0.002, inversions=1, translocations=1, structural_length=5000
)
HYBRID = Spec(genome_size=80_000, variation=STRAINS, depth=50, read_length=4000, accuracy=0.97)


def sorted_reads(folder, sample):
    store, short_reads = ReadStore(folder, Workers()), ShortReads()
    for mates in sample.short_reads or ():
        short_reads.add(mates)
    sorter = Sorter(store, short_reads.kmers, Workers())
    store.append(sample.reads.names, sample.reads.sequences)
    sorter.spectra.add(sample.reads.sequences)
    sorter.rebin(1.0)
    store.close()
    return sorter


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"first_share": 0.7, "depth": 70},
        {"accuracy": 0.93, "short_read_depth": 30},
        {"variation": Variation(snp_rate=0.12), "genome_size": 200_000, "accuracy": 0.985},
    ],
)
def test_reads_are_binned_by_strain(tmp_path, changes):
    sample = simulate(replace(HYBRID, **changes))
    truth = np.array([(3 - 2 * o.haplotype) * (o.kind == "normal") for o in sample.origins])
    agreement = sorted_reads(tmp_path, sample).bins.haplotags[truth != 0] * truth[truth != 0]
    assert np.mean(agreement != 0) > 0.9
    assert abs(agreement.sum()) / np.count_nonzero(agreement) > 0.99


@pytest.mark.parametrize(
    "variation", [None, Variation(), Variation(snp_rate=0.06, profile=(0, 1, 0, 1))]
)
def test_other_samples_are_no_hybrids(tmp_path, variation):
    assert sorted_reads(tmp_path, simulate(replace(HYBRID, variation=variation))).markers is None


def spectra_of(folder, reads):
    store = ReadStore(folder, Workers())
    store.append(reads.names, reads.sequences)
    store.close()  # fetching opens the file anew
    spectra = Spectra(store)
    spectra.add(reads.sequences)
    return spectra


def test_a_plasmid_of_two_copies_is_not_what_two_species_share(tmp_path):
    spec = replace(HYBRID, variation=None, genome_size=200_000, plasmids=(Plasmid(20_000, 2),))
    assert spectra_of(tmp_path, simulate(spec).reads).hybrid_peaks() is None


def test_short_words_that_a_genome_has_twice_are_not_what_two_species_share(tmp_path):
    spec = replace(HYBRID, variation=None, genome_size=200_000, accuracy=0.99, depth=30)
    sample = simulate(spec)
    words = sample.truth[0].bases.reshape(-1, 20).copy()
    words[len(words) // 2 :, :19] = np.random.default_rng(1).permutation(
        words[: len(words) // 2, :19]
    )
    genome = [replace(sample.truth[0], bases=words.ravel())]
    reads = sequence_sample([genome], spec, "run", np.random.default_rng(1))[0]
    spectra = spectra_of(tmp_path, reads)
    assert spectra.peaks(17).suggest_hybrid() and spectra.hybrid_peaks() is None


def test_misbinned_reads_add_no_contig_to_a_strain(tmp_path, monkeypatch):
    """One strain has a plasmid of its own, and a few of those reads go to the other."""
    sample, rebin = simulate(HYBRID), Sorter.rebin
    plasmid = simulate(
        replace(HYBRID, seed=9, variation=None, genome_size=30_000, circular=False, depth=25)
    )
    names = np.array(plasmid.reads.names)

    def misbinned(sorter, growth):
        if binned := rebin(sorter, growth):
            own = np.flatnonzero(np.isin(reads.names, names))
            sorter.bins.haplotags[own], sorter.bins.phase_sets[own] = 1, 0
            middle = [
                n for n, o in zip(names, plasmid.origins, strict=True) if 5000 < o.start < 15_000
            ]
            sorter.bins.haplotags[np.isin(reads.names, middle[::4])] = -1
        return binned

    reads = mixed(sample, plasmid).reads
    monkeypatch.setattr(Sorter, "rebin", misbinned)
    monkeypatch.setattr(binning, "_are_two_genomes", lambda *_: True)
    with Assembler(tmp_path) as assembler:
        assembler.add(reads)
        assembler.run_round(final=True)
    assert [len(as_genome(tmp_path / f"hap{n}.fasta")) for n in (1, 2)] == [2, 1]


def test_one_strains_tandem_array_is_no_circle_of_the_other(tmp_path, monkeypatch):
    """Its units have no markers, so the reads that lie wholly in it go to both strains."""
    sample, rebin = simulate(replace(HYBRID, genome_size=200_000)), Sorter.rebin
    spec = replace(HYBRID, seed=9, variation=None, genome_size=45_000, circular=False, depth=25)
    line = simulate(spec)
    bases = line.truth[0].bases
    bases[:21_000] = np.tile(bases[:5250], 4)
    line_reads, origins = sequence_sample([line.truth], spec, "run", np.random.default_rng(9))[:2]
    names = np.array(line_reads.names)

    def binned_by_flanks(sorter, growth):
        if binned := rebin(sorter, growth):
            own = np.isin(reads.names, names)
            sorter.bins.haplotags[own], sorter.bins.phase_sets[own] = 1, 0
            inside = np.isin(reads.names, names[[o.start + o.length <= 21_000 for o in origins]])
            sorter.bins.haplotags[inside], sorter.bins.phase_sets[inside] = 0, -1
        return binned

    reads = mixed(sample, replace(line, reads=line_reads, origins=origins)).reads
    monkeypatch.setattr(Sorter, "rebin", binned_by_flanks)
    monkeypatch.setattr(binning, "_are_two_genomes", lambda *_: True)
    with Assembler(tmp_path) as assembler:
        assembler.add(reads)
        assembler.run_round(final=True)
    assert len(as_genome(tmp_path / "hap2.fasta")) == 1


@pytest.fixture(scope="module")
def hybrid(tmp_path_factory):
    sample, folder = simulate(HYBRID), tmp_path_factory.mktemp("unbroken") / "sample"
    with Assembler(folder) as assembler:
        return sample, folder, stream(assembler, sample.batches(4))


def test_each_strain_is_one_circle_and_the_status_that_of_a_diploid(hybrid):
    sample, folder, summary = hybrid
    files = [folder / "hap1.fasta", folder / "hap2.fasta"]
    phase = score_haplotypes(files, sample.haplotypes)
    assert phase.hapmer_recall > 0.99
    truths = sample.haplotypes[:: 1 if phase.parent_error < 0.5 else -1]
    for file, truth in zip(files, truths, strict=True):
        found = score(file, truth)
        assert (found.contigs, found.right_topology, found.misassemblies) == (1, 1, 0)
    named = zip(sample.reads.names, sample.origins, strict=True)
    origins = {name: o.haplotype for name, o in named if o.kind == "normal"}
    assert score_partition(folder / "haplotypes.tsv", origins).partition_accuracy > 0.995
    assert summary.ploidy == 2
    assert summary.genome_size == pytest.approx(HYBRID.genome_size, rel=0.01)
    assert summary.depth == pytest.approx(HYBRID.depth, rel=0.1)
    assert summary.phasing.heterozygosity == pytest.approx(0.027, rel=0.2)
    assert (folder / "variants.vcf").read_text().count("\t0|1:1\n") > 1500


def test_a_hybrid_resumes_to_the_same_files(hybrid, tmp_path):
    sample, unbroken, _ = hybrid
    *first, last = sample.batches(4)
    with Assembler(tmp_path / "sample") as assembler:
        for batch in first:
            assembler.add(batch)
            assembler.run_round()
        assembler.checkpoint()
    with Assembler(tmp_path / "sample") as assembler:
        stream(assembler, [last])
    assert output_files(tmp_path / "sample") == output_files(unbroken)


def test_ploidy_one_keeps_a_hybrid_collapsed(hybrid, tmp_path):
    with Assembler(tmp_path) as assembler:
        assembler.add(hybrid[0].batches(3)[0])
        assembler.add(hybrid[0].batches(3)[1])
        assert assembler.run_round().ploidy == 2
        assembler.checkpoint()
    with Assembler(tmp_path, Settings(ploidy=1)) as assembler:
        summary = assembler.run_round()
    assert summary.ploidy == 1
    assert summary.assembly_length > 0.9 * HYBRID.genome_size
    assert not (tmp_path / "hap1.fasta").exists()


def test_bins_that_assemble_alike_are_collapsed_again(tmp_path, monkeypatch):
    """Markers of a real hybrid bin a haploid's reads, as when its spectrum has been misread."""
    (tmp_path / "hybrid").mkdir()
    markers = sorted_reads(tmp_path / "hybrid", simulate(HYBRID)).markers

    def misread(sorter, growth):
        sorter.markers, sorter.bins = markers, Bins.unknown(len(haploid.reads))
        return True

    haploid = simulate(replace(HYBRID, variation=None, depth=30))
    monkeypatch.setattr(Sorter, "rebin", misread)
    with Assembler(tmp_path) as assembler:
        assembler.add(haploid.reads)
        summary = assembler.run_round(final=True)
    assert (summary.ploidy, summary.contigs, round(summary.depth)) == (1, 1, 30)
    assert not (tmp_path / "hap1.fasta").exists()


def test_a_false_alarm_of_two_strains_does_not_cost_a_closed_circle(tmp_path, monkeypatch):
    first, second = simulate(Spec(genome_size=60_000, depth=50, accuracy=0.99)).batches(2)
    lay_out = track.lay_out_collapsed

    def bin_nothing(sorter, _):
        sorter.bins = Bins.unknown(len(sorter._store))
        return True

    def in_halves(*arguments):
        (draft,), homologs = lay_out(*arguments)
        return [Draft(half, False) for half in np.array_split(draft.bases, 2)], homologs

    with Assembler(tmp_path, Settings(threads=1)) as assembler:
        assembler.add(first)
        assert [contig.circular for contig in assembler.run_round().contig_list] == [True]
        assembler.add(second)
        monkeypatch.setattr(Sorter, "rebin", bin_nothing)
        monkeypatch.setattr(track, "lay_out_collapsed", in_halves)
        monkeypatch.setattr(track.Track, "join_ends", lambda *_, **__: False)
        summary = assembler.run_round()
    assert summary.ploidy == 1 and [contig.circular for contig in summary.contig_list] == [True]

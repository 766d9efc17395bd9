import shutil
import subprocess

import pytest

from simulators import Artefacts, Plasmid, Spec, Variation, simulate
from simulators.phase_scoring import score_haplotypes, score_partition
from simulators.scoring import score
from streamasm import Assembler, Settings
from streamasm.sequence import decode, encode, reverse_complement
from tests.streamasm.engine.runs import assemble, output_files

STRUCTURAL = Variation(deletions=1, inversions=1, duplications=1, structural_length=3000)
FLANK = 12


@pytest.fixture(scope="module")
def diploid(tmp_path_factory):
    spec = Spec(genome_size=150_000, circular=False, variation=STRUCTURAL, depth=70, accuracy=0.987)
    return assemble(tmp_path_factory.mktemp("diploid"), spec)


def partition(run):
    reads = zip(run.sample.reads.names, run.sample.origins, strict=True)
    origins = {name: origin.haplotype for name, origin in reads if origin.kind == "normal"}
    return score_partition(run.folder / "haplotypes.tsv", origins)


def haplotypes_by_vcf(run):
    """assembly.fasta with each haplotype's alleles put in."""
    (contig,) = run.contigs
    texts = [decode(contig.bases)] * 2
    for _, position, _, old, new, *_, call in reversed(run.rows("variants.vcf")):
        at = int(position) - 1
        for side, allele in enumerate(call.split(":")[0].split("|")):
            if allele == "1":
                texts[side] = texts[side][:at] + new + texts[side][at + len(old) :]
    return texts


def snv_key(text, at, other):
    """A substitution by its two alleles and the bases after it, on that strand."""
    return frozenset([text[at], other]), text[at + 1 : at + 1 + FLANK]


def snv_keys(text, at, other):
    """One key for each strand: a variant next to it spoils at most one."""
    window = decode(reverse_complement(encode(text[max(at - FLANK, 0) : at + 1])))
    return {snv_key(text, at, other), snv_key(window, 0, "TGCA"["ACGT".index(other)])}


def test_each_haplotype_is_whole_with_its_structural_variants(diploid):
    truths = diploid.sample.haplotypes
    pairings = [list(map(score, diploid.haplotypes, truths[::step])) for step in (1, -1)]
    for found in min(pairings, key=lambda pair: pair[0].errors):
        assert (found.contigs, found.complete, found.misassemblies) == (1, 1, 0), found
        assert found.errors <= 5, found
    phase = score_haplotypes(diploid.haplotypes, truths)
    assert phase.hapmer_recall >= 0.995 and phase.switch_error == 0


def test_a_plasmid_of_several_copies_is_phased_too(tmp_path):
    plasmids, variation = (Plasmid(3000, copies=3),), Variation(snp_rate=0.006)
    spec = Spec(genome_size=40_000, variation=variation, plasmids=plasmids, accuracy=0.99)
    run = assemble(tmp_path, spec, batches=1)
    assert score_haplotypes(run.haplotypes, run.sample.haplotypes).hapmer_recall >= 0.99


def test_the_collapsed_assembly_is_one_copy(diploid):
    assert len(diploid.contigs) == 1
    assert diploid.summary.genome_size == pytest.approx(150_000, rel=0.08)


def test_reads_go_to_their_own_haplotype(diploid):
    found = partition(diploid)
    assert found.phase_sets == 1 and found.reads_assigned >= 0.9
    assert found.partition_accuracy >= 0.995


def test_the_summary_describes_the_phasing(diploid):
    phasing = diploid.summary.phasing
    assert diploid.summary.ploidy == 2
    assert phasing.heterozygosity == pytest.approx(STRUCTURAL.snp_rate, rel=0.2)
    assert phasing.haplotype_depths == pytest.approx((35, 35), rel=0.15)
    assert phasing.share_phased > 0.9 and phasing.block_n50 > 140_000


@pytest.mark.skipif(not shutil.which("bcftools"), reason="bcftools is not installed")
def test_bcftools_accepts_the_vcf_and_its_reference_alleles(diploid, tmp_path):
    fasta, packed = shutil.copy(diploid.folder / "assembly.fasta", tmp_path), tmp_path / "calls.bcf"
    for arguments in (
        ["view", "-Ob", "-o", packed, diploid.folder / "variants.vcf"],
        ["index", packed],
        ["norm", "--check-ref", "e", "--fasta-ref", fasta, packed],
    ):
        done = subprocess.run(["bcftools", *arguments], capture_output=True, text=True)
        assert done.returncode == 0 and "[W::" not in done.stderr, done.stderr


def test_snvs_have_a_precision_and_recall_of_99_percent(diploid):
    ours, theirs = decode(diploid.contigs[0].bases), decode(diploid.sample.reference[0].bases)
    called = [
        snv_keys(ours, int(position) - 1, new)
        for _, position, _, old, new, *_, call in diploid.rows("variants.vcf")
        if len(old) == len(new) == 1 and not call.startswith("1|1")
    ]
    # Where both flanks hold another SNP, only the haplotype that the contig follows has its key.
    snps = {v.start: decode(v.alternatives[0]) for v in diploid.sample.variants if v.kind == "snp"}
    other = "".join(snps.get(at, base) for at, base in enumerate(theirs))
    true = [snv_keys(theirs, at, snps[at]) | snv_keys(other, at, theirs[at]) for at in snps]
    for these, those in (called, set().union(*true)), (true, set().union(*called)):
        assert sum(bool(keys & those) for keys in these) >= 0.99 * len(these) > 500


def test_the_vcf_turns_the_assembly_into_each_haplotype(diploid):
    for text, path in zip(haplotypes_by_vcf(diploid), diploid.haplotypes, strict=True):
        assert path.read_text().split()[-1][200:-200] in text


def test_the_vcf_names_the_structural_variants(diploid):
    infos = [row[7] for row in diploid.rows("variants.vcf") if row[7] != "."]
    kinds = [info.split(";")[0] for info in infos]
    # Whether a stretch is lost or gained depends on which haplotype the assembly follows there.
    assert len(kinds) == 3 and kinds.count("SVTYPE=INV") == 1 and "COMPLEX" not in "".join(infos)


def test_a_homozygous_stretch_that_no_read_crosses_ends_the_block_in_every_file(tmp_path):
    spec = Spec(
        genome_size=90_000,
        circular=False,
        variation=Variation(profile=(1, 0, 1)),
        depth=50,
        read_length=5000,
        length_spread=0.3,
        artefacts=Artefacts(chimeras=0),
    )
    run = assemble(tmp_path, spec)
    blocks = run.rows("phase_blocks.bed")
    assert [int(end) - int(start) for _, start, end, _ in blocks] == pytest.approx(
        [30_000, 30_000], abs=2000
    )
    assert partition(run).partition_accuracy >= 0.995
    numbers = {number for *_, number in blocks}
    assert {row[-1].split(":")[1] for row in run.rows("variants.vcf")} == numbers
    assert {row[2] for row in run.rows("haplotypes.tsv")[1:]} == numbers | {"none"}
    assert score_haplotypes(run.haplotypes, run.sample.haplotypes).kmer_qv >= 40


def test_noisy_reads_are_phased_too(tmp_path):
    run = assemble(
        tmp_path, Spec(genome_size=80_000, variation=Variation(), depth=60, accuracy=0.93)
    )
    phase = score_haplotypes(run.haplotypes, run.sample.haplotypes)
    assert phase.hapmer_recall >= 0.97 and phase.switch_error <= 0.005
    assert partition(run).partition_accuracy >= 0.99


@pytest.mark.parametrize(
    ("variation", "accuracy", "asked", "ploidy"),
    [
        (None, 0.99, "auto", 1),
        (None, 0.9, "auto", 1),
        (Variation(snp_rate=0.001, indel_rate=0.0001), 0.98, "auto", 2),
        (Variation(), 0.98, 1, 1),
        (None, 0.98, 2, 2),
    ],
)
def test_ploidy_follows_the_data_unless_it_is_given(tmp_path, variation, accuracy, asked, ploidy):
    spec = Spec(genome_size=60_000, variation=variation, depth=40, accuracy=accuracy)
    run = assemble(tmp_path, spec, batches=2, ploidy=asked)
    assert run.summary.ploidy == ploidy
    assert [path.exists() for path in run.haplotypes] == [ploidy == 2] * 2


def test_haplotype_files_go_when_a_sample_is_resumed_as_haploid(tmp_path):
    with Assembler(tmp_path) as assembler:
        assembler.add(simulate(Spec(genome_size=30_000, variation=Variation(), depth=40)).reads)
        assert assembler.run_round().ploidy == 2
        assembler.checkpoint()
    with Assembler(tmp_path, Settings(ploidy=1)) as assembler:
        assert assembler.run_round().phasing is None
    names = {f"assembly.{kind}" for kind in ("fasta", "fastq", "gfa")}
    assert set(output_files(tmp_path)) == names | {"depth.bedgraph", "doubtful.bed"}

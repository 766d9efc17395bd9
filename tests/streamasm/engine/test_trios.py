from dataclasses import replace

import pytest

from simulators import Spec, Variation, simulate
from simulators.phase_scoring import score_haplotypes
from streamasm import Assembler
from tests.streamasm.engine.runs import Run, stream

# No read crosses the homozygous middle, so only the parents can join its two sides.
SPEC = Spec(
    genome_size=90_000,
    circular=False,
    variation=Variation(profile=(1, 1, 0, 1, 1)),
    trio=True,
    depth=25,
    read_length=5000,
    length_spread=0.4,
    short_read_depth=30,
)


@pytest.fixture(scope="module")
def family():
    return simulate(SPEC)


@pytest.fixture(scope="module")
def trio(tmp_path_factory, family):
    return with_parents(tmp_path_factory.mktemp("trio"), family, **long_reads(family))


def long_reads(family):
    return {name: [parent.reads] for name, parent in family.parents.items()}


def short_reads(family):
    return {name: parent.short_reads for name, parent in family.parents.items()}


def with_parents(folder, family, **sources):
    with Assembler(folder) as assembler:
        for source, batches in sources.items():
            for batch in batches:
                assembler.add(batch, source)
        return Run(family, folder, stream(assembler, family.batches(2)))


def assert_maternal_first(run, parent_error):
    found = score_haplotypes(run.haplotypes, run.sample.haplotypes)
    assert found.parent_error <= parent_error and found.hapmer_recall >= 0.95, found
    assert found.kmer_qv >= 30 and run.summary.warnings == (), found


def test_the_parents_long_reads_make_hap1_maternal_in_one_block(trio):
    assert_maternal_first(trio, parent_error=0.01)
    assert len(trio.rows("phase_blocks.bed")) == 1


def test_reads_and_depth_are_the_childs_alone(trio):
    child = trio.sample
    assert trio.summary.reads == len(child.reads)
    assert trio.summary.contig_list[0].depth == pytest.approx(SPEC.depth, rel=0.15)
    truth = dict(zip(child.reads.names, child.origins, strict=True))
    rows = [row for row in trio.rows("haplotypes.tsv")[1:] if truth[row[0]].kind == "normal"]
    right = [int(side) == truth[read].haplotype for read, side, _ in rows if side != "none"]
    assert sum(right) >= 0.98 * len(right) >= 0.75 * len(rows)


@pytest.mark.parametrize("name", ["mother", "father"])
def test_a_parent_with_long_reads_gets_haplotypes_too(trio, name):
    files = [trio.folder / f"{name}_hap{number}.fasta" for number in (1, 2)]
    found = score_haplotypes(files, trio.sample.parents[name].haplotypes)
    assert found.hapmer_recall >= 0.95 and found.switch_error <= 0.01, found


def test_crossovers_are_found_where_they_happened(tmp_path):
    family = simulate(replace(SPEC, variation=Variation(), short_read_depth=0))
    run = with_parents(tmp_path, family, **long_reads(family))
    header, *rows = run.rows("crossovers.tsv")
    assert header == ["parent", "contig", "after", "before"]
    assert sorted(row[0] for row in rows) == ["father", "mother"]
    true = {crossover.parent: crossover.position for crossover in family.crossovers}
    on_either_strand = [
        all(
            int(after) - 200 <= at[parent] <= int(before) + 200 for parent, _, after, before in rows
        )
        for at in (true, {parent: SPEC.genome_size - at for parent, at in true.items()})
    ]
    assert any(on_either_strand), (rows, true)


def test_the_parents_short_reads_are_enough(tmp_path, family):
    assert_maternal_first(with_parents(tmp_path, family, **short_reads(family)), parent_error=0.02)
    assert not list(tmp_path.glob("*_hap?.fasta"))


@pytest.mark.parametrize(("name", "reads_of"), [("mother", short_reads), ("father", long_reads)])
def test_one_parent_is_enough(tmp_path, family, name, reads_of):
    run = with_parents(tmp_path, family, **{name: reads_of(family)[name]})
    assert_maternal_first(run, parent_error=0.02)


@pytest.mark.parametrize("reads_of", [long_reads, short_reads])
def test_parents_that_do_not_fit_get_a_warning_and_the_child_is_still_phased(
    tmp_path, family, reads_of
):
    mother = reads_of(family)["mother"]
    run = with_parents(tmp_path, family, mother=mother, father=mother)
    (warning,) = run.summary.warnings
    assert "do not fit" in warning
    assert score_haplotypes(run.haplotypes, family.haplotypes).switch_error <= 0.01


def test_the_parents_survive_a_restart(tmp_path, family):
    sources = {"mother": short_reads(family)["mother"], "father": long_reads(family)["father"]}
    pairs = [(batch, source) for source, batches in sources.items() for batch in batches]
    with Assembler(tmp_path) as assembler:
        assert all(assembler.add(*pair) for pair in pairs)
        assembler.checkpoint()
    with Assembler(tmp_path) as assembler:
        assert not any(assembler.add(*pair) for pair in pairs)
    assert_maternal_first(with_parents(tmp_path, family), parent_error=0.01)

"""A simulated sample in memory: its true genome, its reads and where each came from."""

from dataclasses import dataclass, replace

import numpy as np

from simulators.genomes import Genome, make_genome
from simulators.long_reads import Origin, random_id, sequence_sample
from simulators.pedigree import Crossover, draw_family
from simulators.short_reads import sequence_pairs
from simulators.spec import Spec
from simulators.variation import Variant, draw_variants, haplotype
from streamasm.reads.batch import ReadBatch
from streamasm.sequence import Integers, Sequences, offsets_of


@dataclass(frozen=True)
class Individual:
    haplotypes: list[Genome]  # one or two
    reads: ReadBatch  # in order of start time
    origins: list[Origin]  # one for each read
    short_reads: tuple[ReadBatch, ReadBatch] | None


@dataclass(frozen=True)
class Sample(Individual):
    spec: Spec
    reference: Genome  # what `variants` refer to: haplotype 1, or in a trio the ancestor
    variants: list[Variant]
    alleles: dict[str, Integers]  # by person: a row for each haplotype, a column for each variant
    parents: dict[str, Individual]  # mother and father, in a trio
    crossovers: list[Crossover]

    @property
    def truth(self) -> Genome:
        return self.haplotypes[0]

    def batches(self, count: int) -> list[ReadBatch]:
        """The reads in order, as that many batches of equally many reads."""
        return [self.reads.take(rows) for rows in np.array_split(np.arange(len(self.reads)), count)]


def simulate(spec: Spec) -> Sample:
    # Separate streams, so that other read settings leave the genome and its variants as they are.
    genome_random, variant_random, read_random = np.random.default_rng(spec.seed).spawn(3)
    reference = make_genome(spec, genome_random)
    variants: list[Variant] = []
    crossovers: list[Crossover] = []
    alleles: dict[str, Integers] = {"sample": np.zeros((1, 0), np.int64)}
    if spec.variation and spec.trio:
        family = draw_family(reference, spec.variation, spec.crossovers, variant_random)
        variants, alleles, crossovers = family.variants, family.alleles, family.crossovers
    elif spec.variation:
        variants = draw_variants(reference, spec.variation, variant_random)
        alleles = {"sample": np.repeat([[0], [1]], len(variants), axis=1)}
    people = {
        name: _sequence(
            name,
            [haplotype(reference, variants, row) for row in rows],
            spec if name == "sample" else replace(spec, first_share=0.5, barcode=None),
            read_random,
        )
        for name, rows in alleles.items()
    }
    own = people.pop("sample")
    return Sample(
        **vars(own),
        spec=spec,
        reference=reference,
        variants=variants,
        alleles=alleles,
        parents=people,
        crossovers=crossovers,
    )


def mixed(sample: Sample, *others: Sample) -> Sample:
    """The sample with the reads of others among its own, as of a host. Its truth stays its own."""
    parts = [sample, *others]
    reads = ReadBatch(
        [name for part in parts for name in part.reads.names],
        Sequences(
            np.concatenate([part.reads.sequences.data for part in parts]),
            offsets_of(np.concatenate([part.reads.sequences.lengths for part in parts])),
        ),
        np.concatenate([part.reads.start_times for part in parts]),
        sample.reads.barcodes[:1] * sum(len(part.reads) for part in parts),
        sample.reads.run_ids[:1] * sum(len(part.reads) for part in parts),
    )
    foreign = [Origin(0, "none", 0, o.length, "foreign") for part in others for o in part.origins]
    origins, order = sample.origins + foreign, np.argsort(reads.start_times, kind="stable")
    return replace(sample, reads=reads.take(order), origins=[origins[row] for row in order])


def simulate_barcodes(spec: Spec, count: int, unevenness: float = 0.5) -> list[Sample]:
    """One run of unrelated samples like `spec`, whose depths vary log-normally around its own."""
    random = np.random.default_rng(spec.seed)
    yields = random.lognormal(0, unevenness, count)
    depths = spec.depth * yields / yields.mean()
    samples = [
        simulate(replace(spec, seed=int(random.integers(2**32)), barcode=number, depth=depth))
        for number, depth in enumerate(depths.tolist(), 1)
    ]
    run_id = random_id(random)
    return [replace(s, reads=replace(s.reads, run_ids=[run_id] * len(s.reads))) for s in samples]


def _sequence(
    name: str, haplotypes: list[Genome], spec: Spec, random: np.random.Generator
) -> Individual:
    reads, origins = sequence_sample(haplotypes, spec, random_id(random), random)
    pairs = None
    if spec.short_read_depth:
        depths = [spec.short_read_depth * share for share in spec.shares]
        pairs = sequence_pairs(haplotypes, depths, name, random, spec.insert_length)
    return Individual(haplotypes, reads, origins, pairs)

"""A mother, a father and their child, who draw on one population's variants."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from simulators.genomes import Genome
from simulators.spec import Variation
from simulators.variation import Variant, draw_variants
from streamasm.sequence import Bases, Integers

THREE_ALLELE_SHARE = 0.02


@dataclass(frozen=True)
class Crossover:
    parent: str
    replicon: str
    position: int  # in the ancestral genome


@dataclass(frozen=True)
class Family:
    variants: list[Variant]
    alleles: dict[str, Integers]  # two rows each for sample, mother and father
    crossovers: list[Crossover]


def draw_family(
    ancestor: Genome, variation: Variation, crossovers: int, random: Generator
) -> Family:
    """Draw the variants of two parents and their child.

    Each parental haplotype carries half of a pool of variants, twice as many as asked for.

    So each person is as heterozygous as `variation` says, and some sites are so in all three.
    """
    pool = replace(
        variation,
        snp_rate=2 * variation.snp_rate,
        indel_rate=2 * variation.indel_rate,
        deletions=2 * variation.deletions,
        inversions=2 * variation.inversions,
        duplications=2 * variation.duplications,
        translocations=2 * variation.translocations,
    )
    bases = {replicon.name: replicon.bases for replicon in ancestor}
    variants = [
        _with_third_allele(variant, bases[variant.replicon])
        if variant.kind == "snp" and random.random() < THREE_ALLELE_SHARE
        else variant
        for variant in draw_variants(ancestor, pool, random)
    ]
    choices = np.array([1 + len(variant.alternatives) for variant in variants], np.int64)
    parents = {
        name: random.integers(0, choices, (2, len(choices))) for name in ("mother", "father")
    }
    starts = np.array([variant.start for variant in variants], np.int64)
    events, gametes = [], []
    for parent, alleles in parents.items():
        row = np.zeros(len(variants), np.int64)
        for replicon in ancestor:
            cuts = np.sort(random.integers(0, len(replicon), crossovers))
            events += [Crossover(parent, replicon.name, int(cut)) for cut in cuts]
            here = np.array([variant.replicon == replicon.name for variant in variants], bool)
            row[here] = np.searchsorted(cuts, starts[here], "right") % 2
        gametes.append(alleles[row, np.arange(len(variants))])
    return Family(variants, {"sample": np.stack(gametes), **parents}, events)


def _with_third_allele(snp: Variant, bases: Bases) -> Variant:
    used = {int(bases[snp.start]), int(snp.alternatives[0][0])}
    third = np.array([min({0, 1, 2, 3} - used)], np.uint8)
    return replace(snp, alternatives=(*snp.alternatives, third))

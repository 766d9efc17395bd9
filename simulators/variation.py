"""Variants of a genome, the haplotypes that carry them, and their VCF."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.random import Generator

from simulators.bases import random_bases
from simulators.genomes import Genome, Replicon, scattered_starts
from simulators.spec import Variation, require
from streamasm.sequence import Bases, Integers, decode, reverse_complement

TRANSITION_SHARE = 2 / 3
MEAN_INDEL_LENGTH = 2.5
MIN_STRUCTURAL_LENGTH = 50
MAX_EXTRA_COPIES = 3


@dataclass(frozen=True)
class Variant:
    """Bases start to end of a replicon become one of `alternatives`.

    All but SNPs begin with one unchanged base, as in VCF.
    """

    replicon: str
    start: int
    end: int
    alternatives: tuple[Bases, ...]
    kind: str  # snp, indel, deletion, inversion, duplication or translocation


def draw_variants(genome: Genome, variation: Variation, random: Generator) -> list[Variant]:
    """Draw variants, in genome order and with none overlapping another."""
    kinds = (
        ["deletion"] * variation.deletions
        + ["inversion"] * variation.inversions
        + ["duplication"] * variation.duplications
        + ["translocation"] * variation.translocations
    )
    hosts = [r for r in genome if r.name.startswith("chromosome")] or genome
    sizes = np.array([len(host) for host in hosts])
    homes = random.choice(len(hosts), len(kinds), p=sizes / sizes.sum())
    variants = []
    for replicon in genome:
        own = [kind for kind, home in zip(kinds, homes, strict=True) if hosts[home] is replicon]
        structural = _structural(replicon, own, variation.structural_length, random)
        small = _small(replicon, variation, structural, random)
        variants += sorted(structural + small, key=lambda variant: variant.start)
    return variants


def haplotype(genome: Genome, variants: list[Variant], alleles: Integers) -> Genome:
    """The genome with allele `alleles[i]` of variant i, where 0 leaves it as it is."""
    result = []
    for replicon in genome:
        pieces, done = [], 0
        for variant, allele in zip(variants, alleles.tolist(), strict=True):
            if allele and variant.replicon == replicon.name:
                pieces += [replicon.bases[done : variant.start], variant.alternatives[allele - 1]]
                done = variant.end
        result.append(replace(replicon, bases=np.concatenate([*pieces, replicon.bases[done:]])))
    return result


def write_vcf(
    path: Path, genome: Genome, variants: list[Variant], people: Mapping[str, Integers]
) -> None:
    """Write phased variants. `people` has each person's alleles, a row for each haplotype."""
    bases = {replicon.name: replicon.bases for replicon in genome}
    lines = [
        "##fileformat=VCFv4.2",
        *(f"##contig=<ID={replicon.name},length={len(replicon)}>" for replicon in genome),
        '##INFO=<ID=KIND,Number=1,Type=String,Description="What was simulated">',
        '##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">',
        "\t".join(["#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT", *people]),
    ]
    for i, variant in enumerate(variants):
        reference = decode(bases[variant.replicon][variant.start : variant.end])
        others = ",".join(map(decode, variant.alternatives))
        genotypes = "\t".join(f"{alleles[0, i]}|{alleles[1, i]}" for alleles in people.values())
        lines.append(
            f"{variant.replicon}\t{variant.start + 1}\t.\t{reference}\t{others}\t.\tPASS"
            f"\tKIND={variant.kind}\tGT\t{genotypes}"
        )
    path.write_text("\n".join(lines) + "\n")


def _structural(
    replicon: Replicon, kinds: list[str], mean_length: int, random: Generator
) -> list[Variant]:
    drawn = random.normal(mean_length, mean_length / 4, len(kinds))
    lengths = [1 + max(MIN_STRUCTURAL_LENGTH, int(length)) for length in drawn]
    landing_sites = [1] * kinds.count("translocation")
    require(
        sum(lengths + landing_sites) <= len(replicon),
        f"the structural variants do not fit {replicon.name}",
    )
    starts = scattered_starts(lengths + landing_sites, len(replicon), random)
    variants = []

    def add(start: int, end: int, after_first_base: Bases, kind: str) -> None:
        alternative = np.concatenate([replicon.bases[start : start + 1], after_first_base])
        variants.append(Variant(replicon.name, start, end, (alternative,), kind))

    for kind, length, start in zip(kinds, lengths, starts[: len(kinds)], strict=True):
        body = replicon.bases[start + 1 : start + length]
        if kind == "inversion":
            add(start, start + length, reverse_complement(body), kind)
        elif kind == "duplication":
            copies = 2 + int(random.integers(MAX_EXTRA_COPIES))
            add(start, start + length, np.tile(body, copies), kind)
        else:
            add(start, start + length, body[:0], kind)
        if kind == "translocation":
            landing = starts.pop()
            add(landing, landing + 1, body, kind)
    return variants


def _small(
    replicon: Replicon, variation: Variation, structural: list[Variant], random: Generator
) -> list[Variant]:
    size = len(replicon)
    rate = variation.snp_rate + variation.indel_rate
    scale = np.repeat(variation.profile, -(-size // len(variation.profile)))[:size]
    taken = np.zeros(size, bool)
    for variant in structural:
        taken[variant.start : variant.end] = True
    variants = []
    for start in np.flatnonzero(random.random(size) < rate * scale).tolist():
        first = replicon.bases[start : start + 1]
        end, kind = start + 1, "indel"
        if random.random() * rate < variation.snp_rate:
            # A is 0 and G is 2, C is 1 and T is 3: flipping the high bit is a transition.
            flip = 2 if random.random() < TRANSITION_SHARE else 1 + 2 * int(random.integers(2))
            alternative, kind = first ^ np.uint8(flip), "snp"
        elif random.random() < 0.5:
            inserted = random_bases(int(random.geometric(1 / MEAN_INDEL_LENGTH)), random)
            alternative = np.concatenate([first, inserted])
        else:
            alternative, end = first, end + int(random.geometric(1 / MEAN_INDEL_LENGTH))
        if end <= size and not taken[start:end].any():
            taken[start:end] = True
            variants.append(Variant(replicon.name, start, end, (alternative,), kind))
    return variants

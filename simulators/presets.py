"""Repeats and variation in typical amounts, for a genome of a given size."""

from simulators.spec import INSERTION_SEQUENCE, RRNA_OPERON, TANDEM_ARRAY, Repeat, Variation

# One copy per this many bases; E. coli K-12 has seven rRNA operons in 4.6 Mb.
BASES_PER_INSERTION = 100_000
BASES_PER_OPERON = 650_000
BASES_PER_STRUCTURAL_VARIANT = 400_000  # of each kind
# A genome smaller than this is a virus or a plasmid, which have no room for either.
MIN_CELLULAR_SIZE = 100_000
INDEL_SHARE = 0.1


def bacterial_repeats(genome_size: int) -> tuple[Repeat, ...]:
    if genome_size < MIN_CELLULAR_SIZE:
        return ()
    insertions = max(2, genome_size // BASES_PER_INSERTION)
    operons = max(2, genome_size // BASES_PER_OPERON)
    return (
        Repeat(INSERTION_SEQUENCE.length, insertions),
        Repeat(RRNA_OPERON.length, operons, RRNA_OPERON.divergence),
        TANDEM_ARRAY,
    )


def typical_variation(genome_size: int, divergence: float, rearranged: bool = False) -> Variation:
    """Variation for this divergence. `rearranged` adds translocations and longer variants."""
    each = (
        -(-genome_size // BASES_PER_STRUCTURAL_VARIANT) if genome_size >= MIN_CELLULAR_SIZE else 0
    )
    return Variation(
        snp_rate=divergence * (1 - INDEL_SHARE),
        indel_rate=divergence * INDEL_SHARE,
        deletions=each,
        inversions=each,
        duplications=each,
        translocations=each if rearranged else 0,
        structural_length=8_000 if rearranged else 2_000,
    )

"""The thresholds of trio phasing. Costs and odds are natural logarithms."""

# Bubbles
# A base is an allele if one person has this many reads of it, and this share. The bar is low,
# because the pedigree then judges each site by the reads of all three.
MIN_ALLELE_READS = 3
MIN_ALLELE_SHARE = 0.2
# Odds of a read for the arm of a structural bubble that it takes.
STRUCTURAL_ODDS = 4.0
# A person's reads are phased on the sites where two alleles beat one by these odds.
HETEROZYGOUS_ODDS = 2.0

# Pedigree
# Fragments of one person at a site. The programme's table doubles with each, so the first is a
# whole phase block with the evidence of all its reads, and the second a read between blocks.
COVERAGE_CAP = 2
# Crossovers per base, as in humans. Its logarithm sets their cost, so a factor of ten does little.
CROSSOVER_RATE = 1.2e-8
# The cost of a site that breaks Mendel's rules: a new mutation, or a miscall.
MENDEL_COST = 12.0
# A parent is homozygous, and so tells where a child's allele came from, at these odds.
INFORMATIVE_ODDS = 2.0
# The parents do not fit if this share of the child's heterozygous sites break the rules. With the
# true parents, variants next to a site make up to 2% seem to.
MISFIT_SHARE = 0.07
MIN_MISFIT_SITES = 20

# Short reads
# A k-mer is a person's from this count on, and not theirs at a count of 0.
PRESENT_COUNT = 2
# The cost of having an allele whose k-mers are absent, as a variant next to it can make them ...
ABSENT_COST = 3.0
# ... and of not having one whose k-mers are present.
PRESENT_COST = 5.0

# Polishing
# Below this depth of a child's haplotype, the parent's reads of the same chromosome polish it too.
# That costs the child's new mutations, which so few reads could not call anyway.
BORROWING_DEPTH = 15

"""The phasing stage's thresholds. Odds are natural logarithms."""

# Sites
# A column this much deeper than the genome lies in a collapsed repeat: its alleles are copies.
COLLAPSED_DEPTH_RATIO = 1.75
# No read is surer than this of an allele, or of its haplotype: it may be chimeric.
MAX_CERTAINTY = 0.99
# A site is kept if two haplotypes explain it better than one allele by these odds ...
MIN_SITE_ODDS = 4.0
# ... and no more than this much worse than alleles that fall on reads at random.
MAX_MISFIT_ODDS = 1.5
# It is confirmed if other sites foretell its alleles by these odds.
CONFIRMED_ODDS = 3.0

# Conflict graph
# Edges kept for each read in a region, strongest first. Weaker ones add cost and no knowledge.
EDGES_PER_READ = 12
# Net sites at which two reads must disagree to be in conflict: one is often a read error.
CONFLICT_SITES = 1.5

# Fragment removal
# The exact method takes tangles of up to this many reads, and this many searches for an odd cycle
# in one tangle and in one round. It is exponential in the reads removed.
MAX_TANGLE = 60
TANGLE_BUDGET = 300
ROUND_BUDGET = 3000

# Refinement
REFINEMENTS = 8
# A block goes on only where reads favour this phase over the switched one by these odds. One good
# read with several sites on each side gives 4.6.
MIN_LINK_ODDS = 4.0
# A read is given a haplotype at these odds: one clean R10 site is enough, one doubtful R9 site not.
MIN_READ_ODDS = 2.5
# A read links two blocks if it has sites over this many bases in each.
MIN_LINKING_PIECE = 1500

# Ploidy
# A sample is diploid if it has this many confirmed sites, this dense, in this share of the windows
# that are deep enough to show them. Repeat copies give sites too, but only in a few places.
MIN_CONFIRMED_SITES = 8
MIN_HETEROZYGOSITY = 5e-5
PLOIDY_WINDOW = 25_000
MIN_PLOIDY_WINDOWS = 20  # a small genome gets shorter ones, but real sites come in clusters
PLOIDY_DEPTH = 8
MIN_WINDOW_SHARE = 0.3
# A site does not count where the depth is this share above the genome's, and a standard deviation:
# reads of another copy, which is not assembled yet, have been added there.
SINGLE_COPY_EXCESS = 0.3
# Until this share of the contigs is that deep, the deep places are mostly collapsed repeats.
MIN_CALLABLE_SHARE = 0.3
# Of all candidate sites, at least this share must be confirmed. Noise confirms few.
MIN_CONFIRMED_SHARE = 0.4
# Once diploid, a sample stays so down to this fraction of the above.
PLOIDY_HYSTERESIS = 0.7

# Variants
# Edits this close are one variant if several are indels: unit costs scatter a long indel.
SCATTER_GAP = 8
# Edits this close are one variant if there are this many, this dense: an inversion or a swap.
COMPLEX_GAP = 25
COMPLEX_EDITS = 8
COMPLEX_DENSITY = 0.25
# A variant of unchanged length that differs in no more bases than this is written as SNVs.
MAX_ADJACENT_SNVS = 3
STRUCTURAL_SIZE = 50

# Homologous contigs
# An arm of a bubble is of a haplotype if this share of its phased reads are.
ARM_MAJORITY = 0.75

# Short reads
# Long enough to be unique in a large genome. A site lies in 21 k-mers, so a sample of them will do.
SHORT_READ_K = 21
SHORT_READ_SAMPLING = 1 / 4
# Pairs keep a thinner sample, which still shows three sites in four, and no more than this.
PAIR_SAMPLING = 1 / 16
MAX_PAIR_KMERS = 20_000_000
# Two blocks are joined by this many pairs or split reads, if they are this many times those that
# disagree.
MIN_LINKING_PAIRS = 3
PAIR_MAJORITY = 4
# A parent's batch is of short reads if none is longer than this.
LONGEST_SHORT_READ = 400

# A haplotype is compared with the collapsed contigs in windows, each with this flank.
COMPARED_FLANK = 300

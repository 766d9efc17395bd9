"""The overlap stage's thresholds. Lengths are in bases."""

# Seeds
# Seeds are sampled so that two typical reads of one locus share one about this often.
ANCHOR_SPACING = 45
# Denser seeds overlap each other and add cost, not anchors; sparser ones blur alignment ends.
DENSEST_SAMPLING = 1 / 3
SPARSEST_SAMPLING = 1 / 28
# The longest k-mer that reads of at least this accuracy still share often enough.
# Accuracy here is the one that shared seeds imply, which is above the true one: errors cluster.
KMER_BY_ACCURACY = ((0.975, 19), (0.96, 17), (0.915, 15), (0.0, 13))
# Seeds suit the read pair at this quantile of accuracy, so that poor reads overlap too.
SEEDING_QUANTILE = 0.3
# k grows until the backbone holds no more than this share of all k-mers. A genome of 80% A and T
# has fewer to choose from, as if there were three bases.
MAX_KMER_SHARE = 0.2
LONGEST_KMER = 23
# Every so many bases are counted for that.
COMPOSITION_STEP = 101
# Until overlaps tell the accuracy, assume reads so noisy that any run finds some.
ASSUMED_ACCURACY = 0.92
# Nor is any chain refused that reads this poor could have.
WORST_ACCURACY = 0.88
# Overlaps needed to measure the accuracy, and how many of the latest are remembered.
MIN_ACCURACY_OVERLAPS = 40
ACCURACY_OVERLAPS = 4000
# Seeding again reads the whole backbone, so only a clearly better scheme is worth it.
RESEED_RATIO = 1.4
# A seed seen again within this many seeds lies in a simple repeat, and anchors nothing.
SIMPLE_REPEAT_SEEDS = 3
# So does one in which more than this many bases repeat the base a period earlier for each that
# does not, with a period up to this. That leaves room for an error, and hits 1% of random 13-mers.
SIMPLE_MATCHES = 4
SIMPLE_PERIODS = 6
# A seed with more copies than this is common: it extends a chain, but starts none. A locus has a
# few in the backbone, so the copies of a small family still find each other.
RARE_SEED_COPIES = 24
# So is one that recurs within this many bases of its read.
TANDEM_REACH = 600
# Common seeds are not followed if they are under this share of a read's, and stand for fewer bases
# than this: they could change neither a chain's identity nor its overhang.
FEW_COMMON_SHARE = 0.02
FEW_COMMON_BASES = 150
# A read lies in a repeat, or is of a deep plasmid, if this share of its seeds are common. Then this
# many of them, and one more for each such length, are looked up after all, as scouts.
REPEAT_READ_SHARE = 0.15
MIN_SCOUTS = 20
SCOUT_SPACING = 1000
# These bound the cost of a read, whatever its sequence: the copies of a seed that the index keeps,
MAX_SEED_COPIES = 400
# the chains that it may start in each such length,
MAX_CHAINS = 800
MAX_CHAINS_LENGTH = 20_000
# and the seeds that its chains may run over: this many, and its own so many times. Each chain
# counts for some more, which are tried in vain beyond its ends.
TRACED_SEEDS = 50_000
TRACED_DEPTH = 30
TRACE_OVERHEAD = 50
# New seeds have a table of their own until they are this share of the others: merging costs a pass
# over all of them.
RECENT_SHARE = 1 / 8
# Rows for each entry of a table's directory: about a cache line's.
BUCKET_ROWS = 3
# An idle index of this size waits on disk. A bacterium's is smaller, and not worth the trip.
SHELVED_INDEX_BYTES = 40_000_000
# Sequences twice this long, which few reads are, are sketched and searched in windows. Each is a
# job of its own, and is not done again while its bases stay the same.
WINDOW_BASES = 100_000
# An index of contigs is made anew, and not patched, if this share of their bases has changed.
MAX_PATCHED_SHARE = 0.5

# Chains
# A chain crosses a patch of noise this long ...
MAX_ANCHOR_GAP = 2500
# ... a simple repeat this long, in which seeds are further apart than any sampling leaves them ...
MAX_SEEDLESS = 20_000
SEEDLESS_SPACING = 64
# ... and an indel this long. Anything larger is a structural difference, and ends it.
MAX_INDEL = 200
# A common seed is looked for this far from a chain's diagonal, and one base further for each so
# many since the last anchor.
COMMON_SEED_SLACK = 12
COMMON_SEED_DRIFT = 8
# Earlier hits examined on each band of diagonals. Only tandem repeats need more than one.
CHAIN_LOOKBACK = 16
# Chance hits do not line up this many times over this length.
MIN_CHAIN_ANCHORS = 3
MIN_CHAIN_SPAN = 100
# Adapters and barcodes lie this near a read's ends. A chain from end to end needs an anchor
# between them, if there are this many bases.
KIT_REACH = 120
MIN_INSERT = 60
# An alignment may stop short of a read's end by this many anchor spacings by chance alone.
OVERHANG_SPACINGS = 8
MIN_OVERHANG = 300
MAX_OVERHANG = 1500

# Identity
# A chain that shares fewer seeds than this, against two of the run's poorer reads, joins sequences
# some 8% or more apart, or is chance.
MIN_SHARING = 0.22
# No such bound refuses reads with this many times the errors of those poorer ones.
POOR_READ_ERRORS = 1.8
# A chain with less than this share of the anchors that its own reads would give joins copies some
# 6% or more apart. It is neither an overlap nor a repeat that could mislead.
PARALOGUE_LIKENESS = 0.35
# A chain votes in a pile from a little lower on, so that a pile counts all that could mislead.
VOTING_LIKENESS = 0.25
# A read is dropped as contained only from here on, some 2.5% apart: it may be all there is of
# another copy or haplotype, and the layout can still drop it.
HIDING_LIKENESS = 0.62
# Fewer anchors than these tell nothing of a read's accuracy.
MEASURABLE_ANCHORS = 20
# The reads at this quantile of accuracy stand for flawless ones.
FLAWLESS_QUANTILE = 0.95

# Pile-o-grams
PILE_BIN = 32
# An overlap supports only its inside, so that the two sides of a chimeric join never meet.
PILE_MARGIN = 48
# A pile is handed on only along a chain whose two lengths agree to within this, and this share:
# else each chimera of a deep plasmid would pass its support to one with a join near its own.
STRAIGHT_SLACK = 10
STRAIGHT_DRIFT = 0.02
# Shorter matches are mostly adapters and barcodes.
MIN_OVERLAP = 200

# Backbone
# Pores that stall write a short motif over and over. A read is such junk if this share of its
# bases repeat the base a period earlier; random sequence gives a quarter.
JUNK_PERIODS = 8
JUNK_SHARE = 0.65
# So it is if this share do, over all periods: a miscalled homopolymer. 90% A and T gives 0.41.
JUNK_MEAN_SHARE = 0.5
# A read that sticks out of another by no more than this still counts as contained.
CONTAINMENT_SLACK = 30
# A shorter read joins only if it overlaps another: adaptive sampling rejects millions of them.
MIN_LONE_READ = 800
# Reads are taken in slices of this share of the backbone. Only reads that the backbone does not
# contain are compared with each other, so the share bounds the all-against-all work.
SLICE_SHARE = 0.5
MIN_SLICE = 150_000
# The turn of a fold-back read: its two arms may be this far apart, and so many times their length.
# In whole-genome amplification the new strand often starts kilobases from where the old one stops.
MAX_FOLD_LOOP = 5000
FOLD_LOOP_ARMS = 4
# A read may go on past its palindrome by this share of it: too little to be a flank.
FOLD_OVERHANG_SHARE = 0.05

# Genome size
# Reads that must have met another before their rate is trusted.
MIN_RECAPTURES = 25
# They are pooled while the run grows by less than this factor.
RECAPTURE_STEP = 1.05
# A few reads are junk or chimeras, and meet nothing from end to end however deep the run.
STRAY_READ_SHARE = 0.03

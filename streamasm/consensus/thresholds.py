"""The consensus stage's thresholds. Lengths are in bases, depths in reads."""

# Choosing a region's reads
# Reads that may come from another repeat copy are used only to make up this depth.
AMBIGUOUS_DEPTH = 12
# So may a read that is poor beside those at this quantile. It is used to make up this many times
# the genome's depth.
GOOD_READ_QUANTILE = 0.8
POOR_READ_DEPTH = 1.2
# So are reads that start and end together, to within this, if they are this many and this share of
# the genome's depth: they are one molecule over and over, such as the kit's control strand.
STACK_SLACK = 128
MIN_STACK = 8
STACK_SHARE = 0.25

# Polishing
# An edit this near a region's edge may change how the neighbour's reads align.
SEAM = 30
# Passes over a region in one round: raw sequence needs two, noisy reads more.
INTERIM_PASSES = 3
FINAL_PASSES = 7
# A pass that makes no more clear-cut edits than this per base leaves no need for another.
SETTLED_EDITS = 1e-4
# Close calls may go back and forth for ever, so more of those are let pass.
SETTLED_CLOSE_EDITS = 1e-3
# So do other changes, once a pass makes this share of those of the pass before.
STALLED_SHARE = 0.7
# A region is polished again when this share of its evidence is new ...
REPOLISH_SHARE = 0.1
FINAL_REPOLISH_SHARE = 0.02
# ... or these, in collapsed contigs whose haplotypes are what counts: below the depth at which all
# heterozygous sites have shown, and above it.
LAZY_REPOLISH_SHARES = (0.45, 0.7)
LAZY_DEPTH = 22
# A region that is expected to have fewer errors per base than this can wait for these shares:
# below the depth at which every place has reads of both strands, and above it.
CLEAN_ERRORS = 1e-7
CLEAN_REPOLISH_SHARES = (0.5, 0.7)
CLEAN_DEPTH = 18
# Until the last round, so can all, once they have this share of the errors that the target allows,
SPARE_ERROR_SHARE = 0.7
# and else the best regions that together have this share of the errors.
MINOR_ERROR_SHARE = 0.1
MINOR_REPOLISH_SHARE = 0.35
# New reads are taken to the SNP columns when they make this depth, or in the next round.
OBSERVED_DEPTH = 4
# A linear molecule's last base has this many reads ...
END_READS = 3
# ... and lies where this share of a strand's reads begin or end this close together, if they do.
END_SHARE = 0.3
END_CLUSTER = 8
# What lies beyond is a unit of a tandem repeat if this share of its words come again further in.
UNIT_WORD = 9
UNIT_SHARE = 0.3
# Beyond a place at which this many reads begin this close together, so few reads are chimeras.
SHARP_END_READS = 8
SHARP_END = 80
STRAY_TAIL_READS = 2
# A tile has this share of the reads that begin with it, and the next lies this much further on,
# which is more than an adapter and its barcode.
TILE_SHARE = 0.75
MIN_TILE_STEP = 150
MIN_TILE_OVERLAP = 25
# Of two chromosomes that end alike, one may go on for this much after the other.
MAX_FOREIGN_TAIL = 5000

# Alignment
# A read may stray this far from where its mapping puts it, plus this share of the distance.
DIAGONAL_SLACK = 300
DIAGONAL_DRIFT = 0.02
# A seed with more copies in the template than this lies in a tandem repeat, and anchors nothing.
MAX_ANCHOR_COPIES = 32
# After an anchor this much is skipped: the gap aligner is faster over it than starting again.
MIN_ANCHOR_STEP = 32
# Where a word finds no match, the one this much further on is tried.
PROBE_STEP = 5
# A word that recurs within this distance lies in a short tandem repeat.
MIN_WORD_SPACING = 80
# A gap that needs more edits than this is not the same sequence.
MAX_GAP_EDITS = 500
# Nor is one with this many edits a base, beyond a few: unrelated sequences have about 0.52.
UNRELATED_EDITS = 0.3
FEW_EDITS = 40
# Extension beyond the outermost anchors: its reach, its edits, and the matches one edit costs.
MAX_EXTENSION = 400
MAX_EXTENSION_EDITS = 40
EXTENSION_EDIT_COST = 4

# Sites in doubt
# A column is in doubt if this share of its reads make the same edit. It is low enough for a
# heterozygous site at 15x, and for an insertion that most reads miss.
DOUBT_SHARE = 0.2
MAX_SITE = 8
MAX_CANDIDATES = 4
# An allele is scored if it has this share of the reads of the commonest edit.
CANDIDATE_SHARE = 0.3
# Counts decide alone if one allele has this share of at least this many reads.
OBVIOUS_SHARE = 0.8
OBVIOUS_DEPTH = 8
# Deletions are the usual error, so one is dismissed when the template leads by this much.
DISMISS_DELETION_RATIO = 2.5
DISMISS_DELETION_LEAD = 14
# Bases scored on either side of a site, beyond any simple repeat that it lies in.
SITE_FLANK = 6
MAX_SIMPLE_REPEAT = 40
ALIGNMENT_BAND = 3
# A read that spells one of the alleles with its flanks needs only the paths next to that one.
EXACT_READ_BAND = 1
# Scoring stops at these log odds: such a call is wrong too rarely to show in any QV.
DECIDED_ODDS = 22.0
# Below this depth, interim rounds go by counts until the target is met, at these log odds a read.
CAREFUL_DEPTH = 9
ODDS_PER_READ = 1.8
# Reads with more errors than this share more of them, so counts mislead more often: by the square
# root of the excess, as fitted to simulated reads of 93% to 99%.
COUNTABLE_READ_ERROR = 0.025
# No read is trusted beyond these odds: it may be misplaced, or of another haplotype.
OUTLIER_ODDS = 1e-3
# For the chance that a call is wrong, a strand's reads count as no more than this many.
INDEPENDENT_READS = 5.0
# An edit that the counts do not back waits for the next pass if another lies this near.
EDIT_DISTANCE = 6
# Where most reads disagree in this many columns, each this near the next, POA starts afresh.
ROUGH_COLUMNS = 6
ROUGH_GAP = 8
ROUGH_INDEL = 12
# It does so too in a window of these widths if the reads gain this many bases there. Since long
# homopolymers lose a few, a loss must be this many times as large.
DRIFT_WINDOWS = {128: 6, 512: 16, 2048: 45}
DRIFT_LOSS_FACTOR = 1.8
DRIFT_STEP = 32
# This many reads, and this share, must show half of it, which a heterozygous indel does not give.
DRIFT_READS = 5
DRIFT_SHARE = 0.8
POA_READS = 12
POA_LONG = 400
POA_LONG_READS = 5

# Doubts
# A place is remembered if it is expected to hold this many errors, and is listed from this many on.
KEPT_DOUBT = 1e-3
LISTED_DOUBT = 0.01
# A doubtful homopolymer is a toss of a coin, and a small genome's few may well all be wrong. They
# may come to the target's errors and a spare one only this many standard deviations out: 1 in 100.
UNLUCKY_DEVIATIONS = 2.33
SPARE_ERRORS = 1
# A base: no estimate can see an error that all reads share.
UNSEEN_ERRORS = 1e-6

# Short reads
# They polish from this depth a haplotype and this length on, and more depth than this is not read.
MIN_SHORT_DEPTH = 8
MIN_SHORT_LENGTH = 70
MAX_SHORT_DEPTH = 100
# A k-mer, or a spelling, is lacking if it has at most this share of the reads that it should have.
CHECKED_K = 31
LACKING_SHARE = 0.15
# Where this many reads should be, none is no matter of chance.
SURE_SHORT_READS = 10
# A window lies between two anchors, all within this share of a read, which may differ by so much.
ANCHOR = 16
WINDOW_SHARE = 0.8
MAX_SHORT_INDEL = 15
# A spelling wins with this many reads, this many times the other's, and this share of those due.
MIN_SHORT_READS = 3
SHORT_MAJORITY = 4
RIVAL_SHARE = 0.25
# With more substitutions than this beyond the errors expected, all at places where the long reads
# leave no doubt, the short reads are of another strain.
MAX_SURPRISES = 10

# Homopolymers
# The mixture calls a run if this share of the reads would shorten one that is a base longer. Where
# fewer do, the consensus is not biased, and scoring reads with their qualities does better.
SLIPPING_SHARE = 0.3
LONGEST_MODELLED_RUN = 48
# It is fitted to this many runs of each length, and again when their reads change by this share ...
SAMPLED_RUNS = 1200
REFIT_SHARE = 0.25
# ... in at most this many steps, or until fewer runs than this change their lengths in one.
RUN_FIT_STEPS = 6
SETTLED_RUNS = 0.2
# The trend of shorter runs weighs as much as this many sites for each base of a run. For gains it
# weighs this many in all: they are the anchor, since they hardly grow with the length.
RUN_PRIOR_SITES = 1.0
GAIN_PRIOR_SITES = 100
MOST_RUN_LOSS = 0.9  # of each further base
# The variance of log odds between sites: until it is measured, its limits, and its prior's weight.
USUAL_RUN_SPREAD = 0.3
RUN_SPREADS = (0.02, 2.0)
SPREAD_PRIOR = 0.1
# A flank's effect is halved at this many reads.
FLANK_PRIOR = 10
# The count of a length leans on this many runs of a trend that falls by a factor within these.
ABUNDANCE_PRIOR = 3
RUN_DECLINES = (0.2, 0.9)
# However few reads would show a longer run, all of them count for this share.
LEAST_RUN_TRUST = 0.15

# Tandem repeats
# A repeat of a unit up to this long, with this many bases, is weighed as a whole ...
LONGEST_UNIT = 8
TANDEM_LENGTHS = (12, 180)
# ... if this share of its reads gain, or lose, more than half a unit in it.
TANDEM_SHARE = 0.2

# Strands and modified bases
# The prior of how far hard sites mislead a strand weighs as much as this many sites.
STRAND_PRIOR = 20
# The limits of the chance that a site which misleads one strand misleads the other too.
BOTH_STRANDS = (0.01, 0.7)
# A region in which this share of the scored sites is heterozygous does not teach that.
HETEROZYGOUS_SHARE = 0.2
# The chance that a site has a minority of foreign reads: every diploid has unphased ones.
MINORITY_SITES = 2e-4
# A strand counts as misled, in the search for motifs, from this chance on.
MISLED_CHANCE = 0.25
# A motif needs this many misread copies, this share of all, and this many times the usual share ...
MIN_MOTIF_SITES = 6
MIN_MOTIF_SHARE = 0.3
MOTIF_EXCESS = 10
# ... at these log odds, which chance does not reach among all the motifs that might be tried.
MOTIF_ODDS = 25.0
# A word is tried as a seed, and a base is added to a motif, at these log odds.
SEED_ODDS = 7.0
MOTIF_BASE_ODDS = 5.0
# Another base belongs to a motif if its copies are misread this share as often.
LIKE_MOTIF = 0.4
MAX_MOTIFS = 12
# A modified base misleads reads this far from where it does so most.
MOTIF_SLACK = 2

# Heterozygous sites
# Log odds for two alleles over one. Low, because phasing weeds out sites that fit no haplotype.
MIN_HETEROZYGOUS_ODDS = 6.0
# One strand alone may speak against a second allele by no more than this.
MAX_STRAND_DOUBT = 2.0

# In a diploid's collapsed contigs counts suffice, if two alleles each have this share of the reads,
# with this many on each strand. The template's then stands.
PLAIN_ALLELE_SHARE = 0.25
PLAIN_STRAND_READS = 2

# Error model
# Events are expected by the bases around them, or by the homopolymer from this length on.
CONTEXT_BASES = 5
LONG_RUN = 4
# The consensus of longer runs is too often short to learn from, so their losses are extrapolated
# from the growth over this many lengths.
LONGEST_RUN = 8
RUN_TREND = 2
# A context's own counts outweigh the broader average from this many observations on.
CONTEXT_PRIOR = 300
# The model is usable after this many aligned bases, and remembers about this many.
TRAINED_BASES = 200_000
TRAINING_MEMORY = 40_000_000
# It learns from this many regions of a pass: more would tell it nothing new.
TRAINING_REGIONS = 12
# Not from one whose reads differ from it this many times as much as usual: they are misplaced.
TRAINING_DISAGREEMENT = 1.3
# The chance that one more read repeats an error, which is high since errors favour hard contexts.
SAME_ERROR_AGAIN = 0.08
# Per base, until the model has seen any alignment.
ASSUMED_READ_ERROR = 0.05

"""The verdict's thresholds. A false "enough" costs the sample, so each errs on the late side."""

# Estimates
# From this depth of contigs on they hold nearly all of the genome, and so give its size.
ASSEMBLED_DEPTH = 5.5
# No estimate can see an error that all reads share, so none is claimed beyond this.
MAX_QV = 60.0
# Where reads of two copies of a repeat disagree, the call is as likely the other copy's.
ERRORS_PER_MIXED_SITE = 0.5

# Enough
# The estimate must clear the target by this much, since it is a count of chance events.
QV_MARGIN = 1.0
# Below this depth a plasmid at half the chromosome's copy number may not have shown yet.
MIN_DEPTH = 15.0
# The structure must have held while the reads grew by this factor ...
STABLE_GROWTH = 1.1
# ... with the length changing by no more than this share. A diploid's one copy may take either side
# of a structural variant, and its phase blocks move with it.
STABLE_LENGTH = 0.002
STABLE_DIPLOID_LENGTH = 0.01
STABLE_BLOCKS = 0.03
# The audit tests the collapsed contigs, so a haplotype must also have this share of their length.
# Transposons, subtelomeres and a sex chromosome make up less than the rest.
MIN_HAPLOTYPE_SHARE = 0.8
# So deep a sample is taken at its word, as when all reads come at once.
STABLE_DEPTH = 40.0
# The contigs must hold this share of the reads, which leaves room for a host's DNA ...
MIN_MAPPED = 0.3
# ... or this, if they are smaller than a chromosome, and so may be only its plasmids ...
MIN_MAPPED_IF_SMALL = 0.85
CHROMOSOME_SIZE = 500_000
# ... unless they come to this share of a genome size that was given.
HINT_SHARE = 0.8
# Whole molecules with this share of the bases are what the sample was made for, if they are lines
# of up to this length, which is less than a linear phage's, or the other reads are no bacterium's.
PURIFIED_SHARE = 0.6
LONGEST_AMPLICON = 10_000
# Contigs that are this many times smaller than a genome size that was given are not that genome. A
# diploid's size is sometimes given for both copies.
MAX_HINT_SHORTFALL = 2.5
# Reads that fit no contig count for nothing if they are this many times shorter than those that do,
# and too short to be assembled: adaptive sampling has rejected them.
STUB_RATIO = 4
# Reads that fit no contig are a replicon in the making when this many overlap one another, and
# this share of the chromosome's depth.
EMERGING_READS = 3
EMERGING_SHARE = 0.2
EMERGING_LENGTH = 1000
# A verdict to stop is withdrawn only after this many rounds in a row speak against it, or at
# once if the assembly has grown by this factor: then it was about a part of the genome.
DOUBTING_ROUNDS = 3
OUTGROWN = 1.2

# Other organisms
# Beside a deep genome, reads that fit no contig are a background from this share of the bases on.
# Junk, and the contamination of an ordinary culture, stay below it.
MIN_BACKGROUND_SHARE = 0.1
LARGEST_GENOME = 1e10
# Beside contigs too small for a chromosome, this share of the bases may be of one. A phage is
# finished with a hundred reads, so under so many the share may be higher by this many deviations.
MIN_HIDDEN_SHARE = 0.04
FEW_HIDDEN_READS = 10
HIDDEN_DEVIATIONS = 2
# They are of one if this many overlap one another.
MIN_HIDDEN_READS = 5
LARGEST_BACTERIUM = 1e7
# Among a background, a plasmid shows only once it is closed. That needs so many times the
# background's depth more, up to this depth.
BACKGROUND_DEPTH_FACTOR = 3
MAX_DEPTH_AMONG_BACKGROUND = 30.0
NAMED_ORGANISMS = 5

# Plateau
PLATEAU_DEPTH = 30.0
# A doubt that this many reads leave comes of an error that they share. Such errors fall by no more
# than this much QV when the depth doubles, and only up to the depth at which reads are kept.
SHARED_ERROR_DEPTH = 25
SHARED_QV_PER_DOUBLING = 6.0
# Flank that a read needs on each side of a repeat to resolve it.
SPANNING_FLANK = 400
# A repeat is out of this library's reach if fewer spanning reads than this are expected so far:
# even several times the data would not bring one.
HOPELESS_SPANNING_READS = 0.3
# Nothing improves any more if the reads grew by this factor without a gain ...
STAGNANT_GROWTH = 1.8
STAGNANT_DEPTH = 50.0
# ... of this much in QV, or by this factor in N50.
STAGNANT_QV = 1.0
STAGNANT_N50 = 1.05
# From that depth on, the audit's doubts and restless phase blocks get this much growth to settle.
PATIENCE = 1.4
# Phase blocks never quite stop growing, but beyond this depth a longer library does far more.
MAX_PHASING_DEPTH = 90.0
# A ragged end gains reads though its contig does not grow, a structure that keeps changing may
# settle, and the QV may rise, up to about the depth that is kept.
MAX_RAGGED_DEPTH = MAX_RESTLESS_DEPTH = MAX_POLISHING_DEPTH = 90.0

# Forecast
# Below this depth a haplotype, QV is that of the thin places, and its curve says nothing of later.
TELLING_DEPTH = 10.0
# The depth needed is then taken as this times (target QV / read QV) squared, as fitted to simulated
# reads of 93% to 99.5%. Real ones share more errors, so the range reaches further up than down.
USUAL_DEPTH_FACTOR = 1.9
USUAL_DEPTH_RANGE = (0.75, 2.0)
USUAL_ACCURACY = 0.97  # until it has been measured
# QV gained when the depth doubles, assumed until the sample's own curve shows it, and its limits.
ASSUMED_QV_PER_DOUBLING = 14.0
QV_PER_DOUBLING_RANGE = (3.0, 20.0)
# The slope is taken over about this growth in depth.
SLOPE_GROWTH = 1.6
# The genome closes when the reads are expected to leave this many gaps: best guess, early, late.
EXPECTED_GAPS = (0.5, 3.0, 0.02)
# Overlap and support cost each read this many bases when it comes to closing gaps.
CLOSING_OVERLAP = 1000
# The range around the depth that accuracy needs, as powers of the growth still to come, and beyond.
ACCURACY_RANGE = (0.6, 1.7)
RANGE_SLACK = 1.2
# The rate of yield, and its decay, are fitted to this much of the end of the run.
YIELD_FIT_SECONDS = 6 * 3600

# Rounds
# The next is due when the reads have grown by a factor within these (longer steps save time, but
# leave a yeast with more errors, and its haplotypes less complete) ...
ROUND_GROWTHS = (1.15, 1.7)
# ... which is this power of the least growth that the forecast asks for.
ROUND_STRIDE = 0.7
# If only depth is lacking, it is due this little beyond that depth, which new reads raise unevenly.
DEPTH_OVERSHOOT = 1.02

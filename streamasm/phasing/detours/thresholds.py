"""The thresholds for a haplotype's detours. Lengths are in bases, depths in reads."""

# Witnesses
# So many of the reads that have followed the contig longest say how it goes on. The others may be
# of the other haplotype, or of another copy of a repeat.
WITNESSES = 10
# They must have followed it for this share of the reads' N50, and this far.
ANCHOR_SHARE = 0.5
MIN_ANCHOR = 3000
# Where sequences drift apart, as at a subtelomere, reads leave anywhere within this stretch.
LEAVING_WINDOW = 3000
# So many must leave, and this many for each that goes on.
MIN_LEAVING = 3
LEAVING_MAJORITY = 3
# The molecule ends if so many stop this close together, and none goes on.
MIN_STOPPING = 4
STOPPING_WINDOW = 400

# Arms
# Witnesses are compared from this far before they leave.
SHARED_FLANK = 2000
# So many other reads that leave there may take the arm further.
MAX_OTHER_LEAVERS = 20
# One whose arm is this long agrees or disagrees with another. So many may disagree, as chimeras do.
TELLING_ARM = 1500
MAX_RIVALS = 1
# An arm reaches the molecule's end if so many reads stop at its tip, and this many for each that
# goes on.
MIN_TIP_READS = 3
TIP_RATIO = 2

# Detours
# No more than this of a contig is given up as the other haplotype's.
MAX_BYPASSED = 100_000
# An arm is matched to this much of the contig before another's departure.
TARGET_FLANK = 40_000
# It must match over this much; and to lead to another contig, this far into that one itself.
MIN_MEETING = 2000
MIN_ENTRY = 1000
# An arm may be followed by another, so many times in a round.
STEPS = 3

# Exchanging reads
# Reads this near a contig's end may have been given their haplotype at another chromosome's.
SUBTELOMERE = 30_000
# A read goes to the other haplotype if it matches this many times the seeds there.
BETTER_FIT = 1.05

"""The mapping stage's thresholds. Lengths are in bases, depths in reads."""

# Mapping reads
# A further piece of a read is mapped if it adds this much that no better chain covers.
MIN_NEW_PIECE = 120
# A piece is ambiguous if another place scores this share as well. Copies 1% apart score 0.83.
AMBIGUOUS_SCORE = 0.92
# A read is explained if this share of it is mapped. Else a piece of it may be any copy of a repeat.
EXPLAINED_SHARE = 0.5
# A piece that parts from its contig needs this share of the anchors that its read should give.
MIN_PIECE_LIKENESS = 0.5
# One that is longer than common transposons is rather a poor stretch of the read.
LONGEST_TRANSPOSON = 7000
# A read is wholly mapped if no more than this is left over: adapters and seedless ends.
MAX_UNMAPPED = 500

# The depth cap
# More depth than this improves neither consensus nor phasing, so further reads are only counted ...
DEPTH_CAP = 110
# ... if this share of them lies on such loci.
SHED_SHARE = 0.9
# Short of memory, the cap is lowered by this factor, down to what still finishes a genome.
CAP_SHRINK = 0.7
MIN_DEPTH_CAP = 40

# Changes that matter
# A read with under this share of the seeds that a good one matches may be of another repeat copy.
POOR_READ_SHARING = 0.7
# After a new layout, all reads that fit badly are mapped again if they have no more than these
# bases, or so many for each new base of the contigs. So a round costs what has changed.
RETRIED_BASES = 16_000_000
RETRIED_PER_NEW_BASE = 200
# However small, a locus is polished again when this share of its reads, and this many, are moved
# to or from it: a phase block was turned, or the other haplotype's contig has gone.
UPSET_SHARE = 0.33
UPSET_READS = 5

# Reads that jump: the sizes that count, and the flank that a read needs on each side
MIN_JUMP_SIZE = 100
MAX_JUMP = 20_000
MIN_JUMP_FLANK = 300

# Contig ends
# A read stops at an end if it does so within this distance.
END_WINDOW = 300
# A molecule's end has this many such reads, and this many times those that run on.
MIN_STOPPING_READS = 8
MOLECULE_END_RATIO = 4
# A read may turn back up to this far beyond an end. Within this, it counts as stopping there.
MAX_TURN_OFFSET = 600
TURN_SLACK = 60
# Its arms may map only this near to the end, if the contig too has a part of the second one.
TURN_WINDOW = 1200

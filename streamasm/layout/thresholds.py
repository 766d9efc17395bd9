"""The layout stage's thresholds. Lengths are in bases, depths in reads."""

# Trimming
# A stretch needs one supporting read, and one more for each such step of its read's depth ...
SUPPORT_STEP = 12
# ... up to this many: more would cut the unique flank off a read that lies mostly in a repeat.
MAX_SUPPORT = 3
# In a very deep plasmid, that many chimeras have about the same join. It still shows, by a pile
# this many times as high this far to both sides.
RIFT_RATIO = 30
RIFT_REACH = 256
# A piece has this much support, or one such part of a short read: the margins of overlaps, and the
# bases before their first seeds, take most of an amplicon.
MIN_PIECE = 200
MAX_SHORT_PIECES = 4
# A piece's end is cut if this much of it is simple repeats, and its pile this many times lower than
# elsewhere. That is judged in windows, of which a few in a row may fail, as between two motifs.
MIN_JUNK_TAIL = 500
JUNK_TAIL_DROP = 4
JUNK_WINDOW = 100
JUNK_LAPSE = 3
SUSPECTS_AT_A_TIME = 100  # pieces whose bases a thread holds
# From this depth on, what no other read supports is junk rather than a thin spot of the genome.
DEEP_ENOUGH_TO_RETIRE = 15

# Overlapping pieces are of one organism unless their depths are this far apart, as at a chimera.
# They have a usual depth of their own if they are this long together, which few repeats are, and
# that is looked for only if so much lies this far from the sample's.
NEIGHBOUR_DEPTH_RATIO = 4.0
MIN_OWN_DEPTH_BASES = 1_000_000
UNUSUAL_DEPTH_RATIO = 1.6
# Most pieces lie in repeats if this share of them are this many times thinner.
MIN_SINGLE_COPY_SHARE = 0.25
TWO_COPY_RATIO = 1.9

# Repeats
# A chain with less than this share of the anchors that its reads would give joins sequences some 2%
# or more apart. They are paralogues if the pile there is this many times the usual.
SAME_COPY_LIKENESS = 0.7
PARALOGUE_RIDGE = 1.45
# Chance moves that share by up to this over the root of the anchors, some three standard errors.
# So no chain of fewer than 25 anchors, which count as alike for want of a measure, is surely so.
LIKENESS_DOUBT = 1.5
# Beyond that chance, two reads of one locus are at least this alike.
LEAST_TRUE_LIKENESS = 0.8
# A pile this far above its surroundings lies on a repeat. Two copies give 2; chance at 15x, 1.3.
RIDGE_RATIO = 1.35
# From this height on, what one read shows to be a repeat is taken to be one in those it overlaps.
DOUBLED_PILE = 1.5
# Share of a stretch that must stand that high for a repeat to be followed through it.
RIDGE_SHARE = 0.9
# A repeat of many copies lifts the mean of a whole match. The match is still no repeat if it has a
# stretch this long, no higher than this, and this many standard deviations below two copies.
UNIQUE_STRETCH = 3000
UNIQUE_RATIO = 1.2
UNIQUE_DEVIATIONS = 3
# Piles sag this close to the end of a read, where overlaps get too short to be found.
PILE_EDGE = 200
# An overlap is anchored once it reaches this much further out of a repeat than chance explains.
ANCHOR_MARGIN = 100

# Haplotypes
# Reads of two haplotypes still overlap across a structural variant of up to this size ...
MAX_STRUCTURAL_VARIANT = 15_000
# ... if they match this far on both sides of it.
MIN_VARIANT_FLANK = 500

# Graph
MIN_EDGE_OVERLAP = 300
# A read is cut where it turns back on itself, unless both arms together are shorter than this.
MAX_TURN = 1200
# A dead end of up to this many reads is an artefact when another branch goes on.
MAX_TIP_READS = 6
# So is a link of up to this many between two places that both go on otherwise.
MAX_LINK_READS = 2
MAX_BUBBLE_READS = 300
MAX_BUBBLE_LENGTH = 150_000
# An edge is false if both its reads have another overlap this many times as long.
WEAK_OVERLAP_RATIO = 2.0
# An edge is false if it is drawn this many times as long as a rival with a longer overlap.
LONG_EDGE_RATIO = 2.0
# Reads drawn on every side of a junction, the steps of a drawing, and drawings tried.
DRAWING_REACH = 40
DRAWING_STEPS = 150
DRAWINGS = 3
# Barnes-Hut: a cell of the quadtree acts as one body if it looks smaller than this.
OPENING_ANGLE = 0.9

# Contigs
# Piles end at the last shared seed, not at the molecule's end. This much more of the outermost
# reads is left for polishing, which trims to the base.
UNTRIMMED_END = 150
# Thinner unitigs are stray reads; a plasmid has at least half the chromosome's depth.
MIN_CONTIG_DEPTH = 2
MIN_DEPTH_SHARE = 0.15
# A unitig up to this long is dropped if longer ones hold nearly all of it ...
MAX_REDUNDANT = 300_000
REDUNDANT_SHARE = 0.9
REDUNDANT_SLACK = 500
# ... or, with very few reads and a pile that falls under this share of the usual, half of it.
FULL_DEPTH_SHARE = 0.75
FEW_READS = 3
FEW_READS_REDUNDANT_SHARE = 0.5
# One that lies in a repeat must also match them with this share of the seeds that two of the
# poorer reads have in common, or it is another copy.
REDUNDANT_LIKENESS = 0.85
# A resolved copy of a repeat is polished, and is the same as another sequence only if they share
# this much of their seeds. Copies that are 0.1% apart share 0.98.
RESOLVED_SHARING = 0.985
# A circle that repeats itself after no more than this share of its length goes round twice or more.
MAX_TURN_SHARE = 0.6

# Organisms
# Less sequence than this may be a plasmid, a phage or an organelle, unless the user expects it.
MIN_ORGANISM = 500_000
# At a depth that can be assembled, an organism has a contig this long.
MIN_DEEP_CONTIG = 200_000
# One genome's chromosomes are as deep as each other within this ratio; a sex chromosome gives 2.
ORGANISM_DEPTH_RATIO = 2.5
# They favour pairs of bases alike to within this, plus this over the root of their length. Parts of
# a human chromosome differ by up to 0.07, and genera by 0.05 to 0.2.
SIGNATURE_DISTANCE = 0.08
SIGNATURE_NOISE = 6.0
# Shorter sequences found no organism, and of longer ones this many places are sampled.
MIN_SIGNATURE = 20_000
SIGNATURE_SAMPLE = 200_000
# A circle is a background's if it is this much nearer to that, and a draft of the background holds
# this share of it beside so much other sequence.
PLAINLY_NEARER = 0.02
ENTERED_SHARE = 0.3
MIN_ENTERING_FLANK = 3000
# A line may be a molecule of its own if this much at one end has this many times the background's
# depth, and lies in no more drafts than this: its own, and one that a chimera has led there.
TIP = 800
OWN_END_RATIO = 3
MAX_TIP_COPIES = 2
# What a factor of e in depth weighs against a difference in those pairs.
DEPTH_WEIGHT = 0.03
# Beside a deep organism, one that is thinner than this is a background: it would be all gaps.
ASSEMBLABLE_DEPTH = 8
# An organism is the one whose size the user gave if it is within this ratio of it.
HINT_RATIO = 1.5
# One that is this many times as large is then its host, however deep.
HOST_SIZE_RATIO = 3

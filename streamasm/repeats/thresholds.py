"""The repeat stage's thresholds. Lengths are in bases, depths in reads."""

# Tangles
# A repeat is a tangle if less than this share of the depth runs right across it. The layout gets
# through the others by itself.
SPANNED_SHARE = 0.25
# Reads so short that this is a tangle's length get no repeat stage: the margins below would take
# up most of a read.
MIN_TANGLE = 2000
# Below this depth too few reads show each copy's markers, and no verdict is near.
MIN_GENOME_DEPTH = 10
# Nor do reads with more errors than this. Their poorest fit nowhere and pass for other copies, and
# errors that they share pass for markers.
MAX_ERROR_RATE = 0.09
# Its pile is held against this share of the usual depth: plasmids may be thinner.
THIN_COPY_SHARE = 0.8
# Sequence lies in the repeat if it matches this share of that length. A contig that then parts from
# it needs more, or a transposon in the repeat would draw in its whole family.
CORE_MATCH_SHARE = 0.5
PARTING_MATCH_SHARE = 0.8
# Its copies in the contigs are followed for this many times that length beyond what showed it.
COPY_REACH = 5
# It is a false alarm if it lies at one place, where this share of the reads map whole.
SOUND_SHARE = 0.88
# No tangle is believed if this share of the other reads, given enough, part from the contigs too.
# Ligation makes a few chimeras in a hundred, and amplification tens.
MAX_CHIMERAS = 0.2
MIN_TELLING_READS = 50
# Reads that lead off a contig into nothing show a host's repeat, if this share of all bases fit no
# contig. With fewer, they may be of a copy that the layout has lost.
MIN_BACKGROUND_SHARE = 0.25
# It is a tandem array, and left to the layout, if it has fewer distinct words a base than this.
ARRAY_WORD_SHARE = 0.55
# These bound a tangle's time and memory: the bases of backbone reads in it, beyond which it is a
# satellite, and those of its longest reads that are used.
MAX_TANGLE_CORES = 10_000_000
MAX_TANGLE_READS = 50_000_000
# Tangles are looked for whenever the reads have grown by this factor.
SEARCH_GROWTH = 1.2
# If by this one, the last contigs may lack much of a repeat, and are first brought up to date.
OUTGROWN = 3
# One that holds this share of an earlier one's reads is the same. It is assembled again when its
# reads have grown by these factors: if it is open, in a final round, and if it is settled.
SAME_TANGLE_SHARE = 0.8
OPEN_GROWTH = 1.4
FINAL_GROWTH = 1.1
SETTLED_GROWTH = 3.0
SETTLED_DEPTH = 18

# Markers
# A marker is known by this many bases on either side of its variant. More would be lost to errors,
# and fewer would meet by chance within a tangle.
MARKER_FLANK = 7
# An allele needs this many reads beyond those that the run's error rate could give it.
MIN_ALLELE_READS = 3
# Its reads may favour one strand by this many standard deviations. Shared errors favour one more.
STRAND_DEVIATIONS = 3.0
# The bases with this share of the lowest qualities hold most errors, and show no allele.
DOUBTED_BASES = 0.1
# A marker that recurs this near in this share of its reads lies in a tandem array's units.
TANDEM_REACH = 1000
TANDEM_SHARE = 0.1

# Conflicts
# Two reads show a marker at one place if it lies this near their chain's diagonal, plus this share
# of the chain's length.
DIAGONAL_SLACK = 250
DIAGONAL_DRIFT = 0.01
# Reads of one copy disagree at this many markers for each error in a base: an error has to be a
# substitution, and by the other copy's base.
NOISE_PER_ERROR = 0.15
# They are of two copies from this many conflicts on, if chance gives as many this rarely.
MIN_CONFLICTS = 2
CONFLICT_CHANCE = 0.01
# Where reads of two copies still agree over this much, they show a repeat that has no markers.
MIN_SHARED_STRETCH = 1000

# Paths
# Reads that part from all unitigs are laid out again by themselves, up to this many times in all.
LAYOUTS = 3
# So are those of which no more than this share lies on a unitig.
FITTING_SHARE = 0.5
# A read is a path's own if the path holds more than this share of it.
OWN_READ_SHARE = 0.7
# A thinner path is a few poor reads of another.
MIN_PATH_DEPTH = 3
# This depth polishes a path well enough for each copy's reads to find it.
POLISHING_DEPTH = 20
# A path ends with its molecule if this many reads, and this share of its depth, stop within this
# window, and they outnumber this many times those that run on.
MIN_END_READS = 4
END_DEPTH_SHARE = 0.4
END_WINDOW = 500
END_RATIO = 2
# That many times as many as stop by chance, in each of this many windows further in, do not count.
CHANCE_WINDOWS = 3

# Passages
# Another copy comes onto a unitig where this many reads part from it this close together, and
# match it for this share of a tangle's least length. One read may be a chimera.
MIN_PARTING_READS = 2
PARTING_SLACK = 300
FOREIGN_SHARE = 0.3
# Beyond the reach of those reads, the copy goes on if the depth is this many times the unitig's.
SHARED_DEPTH_RATIO = 1.3
# A read vouches for a passage if it has this much more on both sides.
SPANNING_FLANK = 200

# Junctions
MIN_END_MATCH = 500
# Two ends are joined only if this many reads come in by each ...
MIN_JOINING_DEPTH = 5
# ... their counts are within this many squared standard deviations of each other ...
MAX_DEPTH_MISFIT = 9
# ... and each other pairing fits worse by this many. Equal depths do so in 1 of 10,000 junctions.
DECISIVE_MISFIT = 16

# Grafting
# A flank has its place in the drafts if it matches this much further there than anywhere else.
MIN_FLANK = 500
# If it then parts from the draft, as a raw end or the other haplotype may, it must match this far.
SURE_FLANK = 3000
# Paths replace a stretch of a draft if they leave no more of it in one piece than a poor patch.
MAX_UNCOVERED = 1500

"""The audit's thresholds. Those of its tests say what a true assembly may look like."""

# The sample
# Depth of each haplotype that is mapped. The first look need only show a pile of three reads at one
# of a fault's two sides. Whatever it suspects, the second decides.
FIRST_LOOK = 9
SECOND_LOOK = 40
# It takes the reads within this many mean read lengths of a suspect place, which covers the flanks
# of the tests below; or all reads, if those are over this share of them.
SUSPECT_REACH = 12
MAX_LOCAL_SHARE = 0.5
# Reads that the assembler could not place are few, so they are drawn from at least this depth.
UNMAPPED_LOOK = 25
# A small contig gets at least this many bases, since they cost next to nothing.
MIN_SAMPLE_BASES = 400_000
# Of those that it could not place, at most these many bases or a share of the others'.
MIN_UNMAPPED_BASES = 1_000_000
UNMAPPED_SHARE = 0.1

# Mapping
# Only probes of a read are mapped, as long as they fall in line: one at each end, which reaches
# past an adapter and a barcode, and others at most this far apart.
PROBE = 170
PROBE_SPACING = 12_000
# Where they do not, the place is narrowed down to about this, and then aligned.
MIN_STEP = 500
# A third fewer seeds than minimap2's usual make the index faster, and still find most probes.
# As k and window. In a large genome the index is the run's peak of memory, and short words crowd.
SEEDS = (15, 15)
LARGE_INDEX = 16_000_000
LARGE_INDEX_SEEDS = (17, 35)
# A probe that finds nothing is tried again so many times as long, for the sake of noisy reads.
RETRY_FACTOR = 3
# A read has a tandem array if its words occur this many times in it on average. A probe is then
# looked for only where it is due, and is there if this share of its words are.
ARRAY_COPIES = 4
ARRAY_PROBE_SHARE = 0.25
# A read's length is off by about this share from its errors alone. A noisier one takes more probes.
DRIFT = 0.01
# A read leaves a contig if it jumps by this much, or has this much left over. It crosses a place
# if it runs on as far.
MIN_JUMP = 300

# Tests
# The chance that one test doubts a true assembly, over all the places that it looks at.
FALSE_ALARM = 0.01
# The same for the first look, where a suspicion costs only a second one.
FALSE_SUSPICION = 0.2
# A true structure is that of at least this share of a haplotype's molecules. A culture holds some
# with a flipped inversion or an excised element, and a mapper loses some reads.
TRUE_SHARE = 0.8
# Of two forms that are about as common, either is right. A doubt needs this ratio of them.
MIN_LEAVING_RATIO = 2
# Reads leave at one place if they do so within this many bases, and stop at one within this many.
CLIP_PILE_WIDTH = 200
STOP_PILE_WIDTH = 40
MIN_PILE = 3
# Reads are taken to leave at least this often a base, however few in the sample do.
MIN_CLIP_RATE = 1e-6
# A join that many reads leave is still sound unless so few cross it that, at its contig's depth,
# the chance of that is below this. An excised prophage leaves its chromosome's joins sound.
THIN_CROSSING = 0.05
# A join is crossed by a read that runs on for this much on both sides: less than amplicons overlap.
JOIN_FLANK = 10
# The reads across a join are compared with those at these distances. Tiled amplicons come in any
# amounts, so there only the first counts.
JOIN_REACHES = (50, 250, 1000)
# Reads are tiled amplicons if most stop in piles, and those are at least this many.
MIN_TILES = 3
# A true stretch has at most so many times the reads of its flanks: in a haploid, and where one of
# two haplotypes may have a further copy.
MAX_DEPTH_STEP = 1.15
MAX_DIPLOID_DEPTH_STEP = 1.5
# Flanks are at most this many reads long: over more, replication tilts the depth.
FLANK_READS = 5
# A further copy brings about as many reads as cross the stretch's ends, and at least this share.
MIN_STEP_SHARE = 0.3
# At most so many reads go round a true stretch for each that crosses one of its ends.
MAX_LOOPING = 0.25
MAX_DIPLOID_LOOPING = 0.65
# A stretch that reads go round in a circle is a tandem repeat or an excised element, such as a
# prophage. It may be the latter from this many copies on. If no read spans it, it must also be this
# long: shorter stretches are far more often amplified in tandem.
EXCISED_COPIES = 3.0
MIN_UNSPANNED_PROPHAGE = 10_000

# Reads that fit no contig
# A probe of this length from each is mapped to the others, for up to this many.
STRAY_PROBE = 500
MAX_STRAY_PROBES = 150
# Each overlap costs an alignment, and this many leave no doubt.
MAX_STRAY_OVERLAPS = 1500
# It overlaps a read that matches this share of it; two reads of 85% accuracy still do.
MIN_OVERLAP_MATCH = 0.6
# A replicon is missing if reads overlap at this share of the contigs' depth: half of what a plasmid
# of half a copy has.
MISSING_DEPTH_SHARE = 0.25
# Other DNA is taken to be at least this deep, for its repeats' sake, and at most this share of the
# contigs' depth. More of it is a background, which the verdict asks the user about.
MIN_TRACE_DEPTH = 0.5
MAX_TRACE_SHARE = 0.1
# A stretch is junk if this share of its words of this length recur within windows of this size.
# Even a genome of 90% A and T stays under it, and a motif read with 30% errors is above.
MONOTONY_WORD = 12
MONOTONY_SHARE = 0.03
MONOTONY_WINDOW = 1000

# A clean audit holds while words of this length, this far apart, stay in line within this slack.
LANDMARK = 24
LANDMARK_SPACING = 500
LANDMARK_SLACK = 100
# One with doubts holds as well, until the stored reads have grown by this factor.
RETRIAL_GROWTH = 1.05

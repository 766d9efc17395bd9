"""The structure stage's thresholds. Lengths are in bases, depths in reads."""

# Keeping polished sequence
MIN_KEPT = 1000
# A draft must match it with this share of the seeds that a poorer read would: else it is a copy's.
KEPT_LIKENESS = 0.7
# A copy of a repeat that has just been resolved must match it all but exactly.
EXACT_SHARING = 0.999
# A difference between draft and polished contig this small is one that polishing would mend.
ALWAYS_HEALED = 200
# At a circle's origin no read can vouch for the contig, and it is believed up to this size.
HEALED_AT_ORIGIN = 2500
# A contig that lacks some of the draft's sequence needs this many times the reads. If it has lost
# what lies between two copies of a repeat, the reads of both copies seem to run across.
SHORTER_CONTIG_MAJORITY = 3
# Linear drafts that have this share of their bases from a finished circle are scraps of it.
SCRAP_SHARE = 0.8
# A draft must reach this much past a polished end to count as longer: the reads make up less. One
# that falls short by more than this has its reasons.
END_SLACK = 250
MAX_SHORTFALL = 900

# Structural repair
# Jumps this close together are one event; mappings are only good to a few seeds.
JUMP_SLACK = 400
# The reads that jump must outnumber those that run through by this factor, which a heterozygous
# variant does not.
JUMP_MAJORITY = 2.0
MIN_JUMP_READS = 2
# This near a linear end a contig may lie in a repeat, where reads of other copies are the majority.
# There it is mended only if no two reads agree with it.
REPEAT_END = 8000
# A place is disputed if this many reads leave the contig there, and fewer run across.
MIN_DISPUTING_READS = 4
# With this share of the genome's depth across it, those that leave are of something else.
UNDISPUTED_SHARE = 0.65
# A contig is a blend if its reads differ from it by this share more than usual, and at least this.
BLEND_EXCESS = 0.6
MIN_BLEND = 0.01

# Showing contigs
# A contig is a stray below this depth, or below this share of the chromosomes' depth. Closing a
# circle is evidence in itself, so a thin plasmid is given more room.
MIN_SHOWN_DEPTH = 2.5
STRAY_SHARE = 0.2
STRAY_CIRCLE_SHARE = 0.1
# Not so if two bases make this share of it: a stalled pore's reads close on each other anywhere.
TWO_BASE_SHARE = 0.88
# A contig is junk if this share more of its reads' bases differ from it than is usual in the run.
JUNK_DISAGREEMENT = 0.07
# It is a background's if most of its reads, and this many, lead there.
MIN_FOREIGN_READS = 10
# On a circle they must lie in this many places: a plasmid shares a few transposons with a stranger,
# and a host's own DNA a repeat in every few thousand bases.
MIN_FOREIGN_PLACES = 8
# A line up to this long may be a chimera of a deep plasmid's pieces, if it has this share of
# its words from there.
MAX_CHIMERIC_SCRAP = 5000
SCRAP_WORD_SHARE = 0.3
# With this share it is a mere piece, however many of the plasmid's reads it has drawn.
PIECE_WORD_SHARE = 0.7

# Contig ends
# An end is the molecule's if this many reads, and this share of the depth, stop there.
MIN_END_READS = 5
END_DEPTH_SHARE = 0.15
# This share is enough however short the reads, and is needed where the end lies in a repeat.
SURE_END_SHARE = 0.5
# This share of them, within these bounds, must get this near to it, or within this share of the
# contig, since telomeres differ in length. With this many, a ragged end is as good as it gets.
SHARP_END_SHARE = 0.7
SHARP_END_READS = (5, 10)
SHARP_END_SLACK = 8
RAGGED_SHARE = 0.001
RAGGED_END_READS = 70
# A circle is a line if enough reads start within this window, and as many end within one; if
# that is this many times what chance gives; and if as few run across both as at a molecule's end.
STOP_WINDOW = 160
STOP_EXCESS = 3
# Short reads cross no two places, so chance must also give no such pile anywhere, but this rarely.
STOP_CHANCE = 1e-3
# The two places are this far apart at most: phage T5 has the same 10 kb at both ends.
MAX_TERMINAL_REPEAT = 20_000
END_SEARCHED = 50_000
# An end is a telomere if this share of its last bases are arrays of the motif. The shortest, in
# yeast, are little longer than this window.
TELOMERE_WINDOW = 100
TELOMERE_SHARE = 0.6
MIN_END_REPEAT = 500
# Two ends in one repeat, from the same side, may have got this much further than each other.
TWIN_SLACK = 3000
# Copies that share fewer of their seeds than this are too unlike to confuse reads.
MIN_REPEAT_SEEDS = 0.2

# A molecule's last bases
# So many reads of each strand that reach furthest are followed, from this far inside the end ...
TIP_READS = 20
TIP_RESPELLED = 20
# ... while this many have the same base after the last word, for far enough to round a hairpin.
TIP_WORD = 9
MIN_TIP_READS = 3
MAX_WALK = 750
# The word may lie this far from where it is due: by a read's mapping, and by the word before.
FIRST_TIP_SLACK = 40
TIP_SLACK = 10
# One base more may be chance.
MIN_EXTENSION = 2

# Hairpin ends
# An end is one if this share of its reads turn there; fold-backs are far fewer. So is a palindrome
# at the end with arms this long, which no virus's terminal repeat has.
HAIRPIN_SHARE = 0.25
SURE_HAIRPIN_ARM = 500
# The mirror image of so many of the last words is looked for, this far back.
HAIRPIN_WORD = 17
HAIRPIN_PROBES = 12
MAX_HAIRPIN_ARMS = 1_000_000
# Within this reach of the turn, this many words mirror each other about one place, give or take.
HAIRPIN_REACH = 600
MIN_HAIRPIN_WORDS = 12
HAIRPIN_DRIFT = 12
# The innermost of them span no more than this: a poxvirus has 100 bases that pair only in part.
MAX_HAIRPIN_LOOP = 200
# Arms that are long enough for chains must match each other for this share of their length.
UNCHECKED_HAIRPIN_ARM = 1000
MIRRORED_SHARE = 0.5

# Circles that the layout leaves open
# Reads leave a contig together if this many, and this share, do so within this window ...
MIN_LEAVING_READS = 3
LEAVING_SHARE = 0.2
LEAVING_WINDOW = 200
# ... and the chance that its chimeras do that anywhere is below this.
LEAVING_CHANCE = 0.01
# From this depth on, another copy of a repeat would have shown.
MIN_JOINING_DEPTH = 12

# Bridges
# A flank is this long, and a read holds it if it matches this much.
BRIDGE_FLANK = 2000
MIN_BRIDGE_MATCH = 700
# It has its contig's depth to within this ratio: a repeat has twice that, a stray tail far less.
FLANK_DEPTH_RATIO = 1.5
# Reads agree on a bridge's length to within this share, and outnumber this many times those that
# are long enough and do not: one may be a chimera.
BRIDGE_DRIFT = 0.01
BRIDGE_MAJORITY = 3
# One read alone may bridge a tandem array, if its depth implies that length to within this ratio.
ARRAY_LENGTH_RATIO = 1.35

# Tandem arrays
# They are known by one in so many words of this length.
ARRAY_WORD = 15
ARRAY_SAMPLING = 4
PERIOD_QUANTILE = 0.25
# The words must recur one unit further on in this share of a unit's bins, and over this length.
ARRAY_BIN = 100
ARRAY_SHARE = 0.8
MIN_ARRAY = 1000
# Inside contigs, only arrays this long, with all but one unit recurring, may lack a spanning read.
MIN_LONG_ARRAY = 5000
MIN_RECURRING_UNITS = 1.8
RECURRING_OF_A_PAIR = 0.9
MAX_ARRAY_UNIT = 60_000
MAX_WRAPPED_ARRAY = 500_000
# They are sought with one in so many words, and where most of this many in a row recur.
LONG_ARRAY_SAMPLING = 32
ARRAY_NEIGHBOURS = 31
# Reads cannot tell units apart that share this much of their words: those are within 1%.
ALIKE_UNITS = 0.85
# With this much, within 5%, they can, but not so surely as to stop a run on it.
CONFUSABLE_UNITS = 0.45

# Breaks
# Each side keeps two units of an array, and at least this much.
KEPT_OF_ARRAY = 3000
# Ends that stay open keep this overlap, by which the graph's links are found.
BREAK_OVERLAP = 300

# Induced prophages
# From filamentous phages to the largest that are known to integrate.
PHAGE_LENGTHS = (5000, 200_000)
# Under this length, only reads that span it tell one from the far commoner tandem repeat.
MIN_UNSPANNED_PROPHAGE = 10_000
# The chromosome enters and leaves within this distance on the circle.
MAX_ATTACHMENT_SITE = 500
# With fewer copies than this for each chromosome it may as well be a tandem duplication.
INDUCED_COPIES = 3
# If the chromosome has it whole, this many excised copies for each are enough to drop its circle.
EXCISED_RATIO = 2
# It has this share of its seeds in the chromosome: all but a few errors, and no mere relative.
EXCISED_SHARING = 0.85

# Tiled amplicons
# Whole lines are this share of such a run's contigs. Beside a genome, they are a plasmid's scraps.
MIN_TILED_SHARE = 0.25
# Two ends overlap if they share this many words of this length, on a diagonal good to this ...
MAX_TILE_OVERLAP = 450
TILE_WORD = 15
MIN_TILE_WORDS = 8
TILE_DRIFT = 5
# ... and no more than a primer and a kit's remains lie beyond those words.
MAX_PRIMER = 80
# A tile's reads start this near one another, and end so, and are this share of the depth there.
TILE_SLACK = 30
STACKED_SHARE = 0.5
# In a line of several, none has more than this share.
MAX_TILE_SHARE = 0.7
# Versions of a tile share its reads about evenly. One with less than this of another's is faulty.
THIN_VERSION_SHARE = 0.3
# Two tiles do not belong together if the depth falls to this share of what it is this far away.
TILE_RIFT_SHARE = 0.05
TILE_RIFT_REACH = 150
# A read of up to this many times the median length is of one tile. It lies on an end if it has this
# many of its words. So many reads are looked at.
MAX_SINGLE_TILE = 1.4
MIN_READ_WORDS = 2
MAX_TILE_READS = 30_000
# A short tile has a word at both its ends, and may be there in two versions. More is a repeat.
MAX_TILE_WORD_COPIES = 5
# More whole lines than this, all short, are tiles with gaps between: no virus has more segments.
MAX_SEGMENTS = 12
MAX_AMPLICON = 6000

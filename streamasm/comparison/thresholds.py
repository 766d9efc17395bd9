"""The figures by which contigs are compared with a reference."""

# A longer reference gets sparser seeds: with all of them, a bacterium with hundreds of copies of a
# transposon takes a minute to chain. The gaps between matches are searched again, more finely.
MIN_WINDOW, MAX_WINDOW = 10, 100
BASES_PER_WINDOW_STEP = 2000

# An exact match this long is hardly chance in a gap of a few megabases, so it pins an alignment.
MIN_ANCHOR = 20
# A turned stretch that is shorter cannot be told from a few substitutions.
MIN_INVERSION = 12
# An inversion holds at least this share of the shorter side of the gap that it explains.
MIN_INVERTED_SHARE = 0.5

# Gaps up to this many cells are aligned in full, which takes some tens of milliseconds.
MAX_ALIGNED_CELLS = 4_000_000
# Opening a gap costs more than a changed codon, which so stays one substitution.
MATCH, MISMATCH, GAP_OPEN, GAP_EXTEND = 2, -4, -10, -1
# Unrelated sequences align with about half their bases matched, in runs of two or three.
MIN_MATCHED_IN_GAP = 0.6
MIN_MEAN_MATCH = 8
# An end that no alignment reaches is compared base by base, if it differs in no more than this.
MAX_END_MISMATCH = 0.25

# Shorter matches are what any two vectors or genomes have in common by a primer site or a motif.
MIN_PIECE = 50
# A circle is compared with the whole of a molecule that it matches this much of. An empty vector
# does; a plasmid that shares a transposon with the chromosome does not.
MIN_SHARE_OF_MOLECULE = 0.1
# A match may lie this many times its own length beyond the rest of an open contig's. Further off,
# it is more likely a repeat's other copy than the far side of a deletion.
MAX_LEAP = 10
# An open contig runs through the reference's start if that puts its matches in line to within this
# share of the molecule.
MAX_SHIFT_AT_ORIGIN = 0.1

# The reference is of something else if less than this share of it, or of the contigs if they are
# shorter, is matched.
MIN_RELATED_SHARE = 0.5
# Other samples' references are tried if they are as small as plasmids and BACs.
MAX_SWAPPED_LENGTH = 300_000
SWAP_WORD = 21
# Another fits better if it leaves less than this share as many words unexplained.
BETTER_FIT = 0.5

# A line of the dot plot ends where an indel this long moves it.
MAX_DRAWN_INDEL = 30
# A deletion of a megabase lies in a thousand genes.
MAX_FEATURES = 10

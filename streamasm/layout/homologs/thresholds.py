"""The thresholds for homologous contigs. Depths are relative to the genome's."""

# The stringent graph leaves out chains with less than this share of the anchors expected: those of
# haplotypes some 3% or more apart.
STRINGENT_ANCHOR_SHARE = 0.55
# Homologs are looked for only if such chains, between whole ends of reads and outside repeats, are
# this share of all by length.
MIN_DIVERGENT_SHARE = 0.004

# Two unitigs are a candidate pair if they align over this many bases.
MIN_ALIGNED = 2000
# Reads of both haplotypes add to a pile, so two homologs are as deep as the genome, and two copies
# of a repeat twice that. No pair beyond this is homologous, whatever was learnt.
MAX_DEPTH = 1.5

# With fewer perfect bubbles than this to learn from, the rule below decides.
MIN_EXAMPLES = 8
RULE_MIN_ALIGNED_SHARE = 0.7
RULE_MIN_DEPTH_RATIO = 0.6
# More alike than this, two unitigs are one haplotype's, side by side for want of an overlap.
MAX_IDENTITY = 0.988

# By feature: the range over which unrelated pairs are spread, the least spread of homologous ones,
# and the share of those that lie anywhere in the range. An arm that a gap has cut short can have
# any length.
FEATURE_MODELS = {
    "length_ratio": (1.0, 0.1, 0.7),
    "depth_ratio": (1.0, 0.1, 0.1),
    "depth_one": (3.0, 0.15, 0.1),
    "depth_other": (3.0, 0.15, 0.1),
    "identity": (0.15, 0.015, 0.1),
    "aligned_share": (1.0, 0.12, 1e-5),
}

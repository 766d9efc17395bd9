"""The sizes into which contigs are divided, in bases."""

# Several reads long, so that few are fetched twice, yet a bacterium has a hundred to share out.
REGION_BASES = 48_000
# Polishing trims a line within its outermost region, which must reach past any one read's junk.
MIN_END_REGION = 5000
# Reads are aligned to a region with this much of its neighbours.
REGION_FLANK = 200
DEPTH_BIN = 256
# Polishing changes a finished contig's length by no more than this.
POLISHING_SLACK = 200

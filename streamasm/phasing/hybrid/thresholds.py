"""The thresholds for hybrids. A marker is a k-mer that only one of the two strains has."""

# Spectrum
# Noisy reads keep more of the shorter k-mers; in accurate ones a site makes more of the longer.
KMER_SIZES = (17, 21)
SPECTRUM_SAMPLING = 1 / 64
# A spectrum needs only a few thousand true k-mers, so its sample is halved when it outgrows this.
SPECTRUM_KMERS = 400_000
MIN_SPECTRUM_KMERS = 300
# Read errors fill the counts below this, and a peak must stand clear of them.
MIN_COUNT = 3
MIN_PEAK = 5.5
# The shares of the thinner strain that are tried.
MINOR_SHARES = (0.5, 0.45, 0.4, 0.35, 0.3, 0.25, 0.2, 0.15)
# Some k-mers are misread more than others, which widens peaks. Negative binomial sizes to try.
PEAK_SHAPES = (8.0, 16.0, 40.0, 200.0)
# The error tail falls by one of these factors with each count.
ERROR_DECAYS = (0.15, 0.4, 0.65)
# All those choices are fitted for a few steps, and then the best of them for many.
FITTING_STEPS = (5, 30)
FITTED_SHORTLIST = 100

# Is it a hybrid?
# Below this, one collapsed draft serves both haplotypes. Differences cluster, so the k-mers of
# strains that are 2% apart imply less than that.
MIN_DIVERGENCE = 0.013
# Strains have at least this share of their k-mers in common: they are no more than 9% apart.
MIN_COMMON_SHARE = 0.2
# Two species in equal parts need only this share, at some 14% apart. One genome's repeats look the
# same, but lie together in few reads, or have more than this share as many k-mers of three copies.
MIN_DISTANT_SHARE = 0.04
MAX_TRIPLE_SHARE = 0.12
# They lie together if, in so many bases of reads, this share of a k-mer's neighbours are like it.
CLUSTERED_SHARE = 0.5
SPREAD_SAMPLE_BASES = 4_000_000
# A k-mer is taken to have so many copies if its count is within this many single peaks of that.
COPY_SLACK = 0.35
# Haplotypes are alike under a read with under this share of the usual markers. If that holds for
# more than this share of the long reads' bases, it is a diploid with divergent stretches ...
ALIKE_MARKERS = 0.4
MAX_ALIKE_SHARE = 0.08
# ... as it is if less than this share of them finds a bin.
MIN_BINNED_SHARE = 0.88
# Of the binned bases, this share must be in phase sets that have both strains.
MIN_TWO_SIDED_SHARE = 0.8
MIN_HAPLOTAG_SHARE = 0.08
# Strains whose assemblies differ less than this are given up, until the reads have grown this much.
MIN_ASSEMBLED_DIVERGENCE = 0.005
RETRY_GROWTH = 3
# Reads are binned anew, or tried again, when they have grown by this factor.
REBIN_GROWTH = 1.4
CLOSED_REBIN_GROWTH = 2.0  # once both strains are closed circles
# Their backbones are then only amended, unless more than this share of the bases changed bins.
MAX_AMENDED_SHARE = 0.01
# A contig is the other strain's if the reads of its own bin give it under this share of the usual
# depth, and the other has this share of its seeds.
FOREIGN_DEPTH_SHARE = 0.4
FOREIGN_SHARING = 0.8

# Markers
# K-mers are sampled so that a read has a marker about this often, in bases.
MARKER_SPACING = 130
# A k-mer this many times as common as the double peak lies in a repeat.
REPEAT_RATIO = 1.9
# A k-mer that short reads show this rarely, against their single peak, is a long-read error.
SHORT_READ_ERROR_SHARE = 0.1
# Where one strain has sequence of its own, no common k-mers tell the local depth. The genome's
# average stands in, with this weight for each marker.
AVERAGE_WEIGHT = 0.3

# Links, in standard deviations from what reads would share if strains made no difference
# The longest reads form the components, up to this depth of the thinner strain and this share.
SCAFFOLD_DEPTH = 18
SCAFFOLD_SHARE = 0.85
MIN_SHARED_KMERS = 6
MIN_LINK = 1.5
STRONG_LINK = 3.0
# Reads that overlap share k-mers to within this many of two of their ends; repeats stop short.
END_KMERS = 20
# A read is chimeric where this many times fewer reads span a point than lie on both sides of it.
CHIMERA_DIP = 6
# Components are tied by no fewer reads of each than this, and by links of one sign that outweigh
# those of the other this many times.
MIN_WITNESSES = 3
PULL_RATIO = 4
MIN_COMPONENT_READS = 5
# Two components of this size are left to spectral clustering, which weighs all ties at once.
GROWN_COMPONENT_READS = 15
# Large components have crossed between strains if they break this many times the links that small
# ones do. Repeats and chimeras break about as many in both.
CROSSED_RATIO = 2
# Ties count by this power of their strength, so that a few false ones cannot bend a long chain.
TIE_POWER = 3
# A tail is the reads within this many links of a component's end.
TAIL_LINKS = 2
# Two components are homologous if this share of the smaller one's reads overlap the other.
ALONGSIDE_SHARE = 0.3

# Enrichment
ENRICHMENTS = 3
# Before those, long reads outside the components take the strain that their links add up to.
LINKED_ENRICHMENTS = 3
# The share of a marker's reads that are of the other strain, by misreading or misbinning.
MARKER_NOISE = 0.03
# No spectrum rules out that a k-mer is a marker, or that it is not, beyond these odds.
PRIOR_ODDS = (0.003, 1.0)
MIN_MARKER_WEIGHT = 0.5
# A read is binned if one strain's markers lead by this many, and by this share of all its markers.
MIN_LEAD = 1.8
MIN_LEAD_SHARE = 0.4
# Below this share of the bases a strain is the thinner one in every phase set.
UNEVEN_SHARE = 0.43

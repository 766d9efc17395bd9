"""Recognise the ligation kits' control strand, a 3.6 kb copy of phage lambda's right end."""

from streamasm.sequence import Bases, decode, reverse_complement

LENGTHS = (3200, 3900)
# Words from along that stretch of lambda (NC_001416). A single read's errors spoil some of them.
WORDS = (
    "CAAACTGAGCCGTAG",
    "ACTAAGTAGCAATCT",
    "GGTGATATCCGTCAG",
    "CAGTCAGTGCGTGAA",
    "CATCCTGTAATAAGC",
    "CCCATCGGAAAACTC",
    "TATTGGTTGCGTAAC",
    "TAAAACTGCAACTCA",
    "ATCACTTTACGGGTC",
)
MIN_WORDS = 3
# Related prophages have some of them too, so one of this many at each end is needed.
OUTER_WORDS = 2


def is_control_strand(bases: Bases, circular: bool) -> bool:
    if circular or not LENGTHS[0] <= len(bases) <= LENGTHS[1]:
        return False
    both_strands = f"{decode(bases)} {decode(reverse_complement(bases))}"
    ends = WORDS[:OUTER_WORDS], WORDS[-OUTER_WORDS:]
    has_ends = all(any(word in both_strands for word in words) for words in ends)
    return has_ends and sum(word in both_strands for word in WORDS) >= MIN_WORDS

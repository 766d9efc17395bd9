"""When a barcode that has written no batch can be taken for empty.

MinKNOW writes a barcode's batch after a set time, or once it has a set size. In the second case
a thin barcode's first batch comes only after many of a typical one's.
"""

from collections.abc import Sequence
from statistics import median_low

from daemons.samples.roles import STRAY_SHARE_IF_LISTED, typical_yield
from daemons.samples.runs import Yield

# Two whole intervals after the first batch, since each barcode's clock starts at its first read.
MIN_BATCHES = 3
# The thinnest barcode that counts would then have had five reads, and so almost surely one.
MIN_TYPICAL_READS = round(5 / STRAY_SHARE_IF_LISTED)
# With batches of a set size, the thinnest barcode that counts would then have filled one.
MIN_BATCHES_OF_SET_SIZE = round(1 / STRAY_SHARE_IF_LISTED)
# Batches of a set size differ a little, as reads are split after they are counted.
SAME_SIZE_SHARE = 0.05


def would_have_shown(others: Sequence[Yield], has_own_batches: bool) -> bool:
    """Given the yields of a run's other barcodes, would one that counts have a batch by now?"""
    if not others or typical_yield([each.reads for each in others]) < MIN_TYPICAL_READS:
        return False
    if not has_own_batches:
        return True
    if have_set_size([size for each in others for size in each.sizes[:-1]]):
        return typical_yield([each.batches for each in others]) >= MIN_BATCHES_OF_SET_SIZE
    return max(each.batches for each in others) >= MIN_BATCHES


def have_set_size(sizes: Sequence[tuple[int, int]]) -> bool:
    """Whether most of these batches hold the same number of reads, or of bases."""
    return any(map(_mostly_alike, zip(*sizes, strict=True)))


def _mostly_alike(counts: Sequence[int]) -> bool:
    middle = median_low(counts)
    alike = sum(abs(count - middle) <= SAME_SIZE_SHARE * middle for count in counts)
    return 2 * alike > len(counts)

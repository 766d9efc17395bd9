import numpy as np
import pytest

from streamasm.contigs.contigs import Contigs
from streamasm.contigs.thresholds import DEPTH_BIN
from streamasm.mapping.depth import binned_depth, surplus_reads
from streamasm.mapping.mappings import MAPPING
from streamasm.sequence import Sequences

BINS, CAP = 40, 3
LINEAR = Contigs(Sequences.of([np.zeros(BINS * DEPTH_BIN, np.uint8)]), np.array([False]))


def mapped(*stretches):
    """A read on each of these ranges of bins."""
    rows = np.zeros(len(stretches), MAPPING)
    rows["read"] = np.arange(len(rows))
    rows["start"], rows["end"] = np.array(stretches).T * DEPTH_BIN
    rows["read_end"] = rows["end"] - rows["start"]
    return rows


def test_depth_counts_the_reads_across_each_bin():
    depths = binned_depth(LINEAR, mapped((0, 3), (2, 5), (2, 4), (39, 40)))
    assert depths.tolist() == [1, 1, 3, 2, 1, *[0] * 34, 1]


@pytest.mark.parametrize(
    ("stretch", "unmapped", "surplus"),
    [
        pytest.param((5, 20), 0, True, id="on capped loci"),
        pytest.param((0, 25), 0, True, id="ending with the contig"),
        pytest.param((20, 35), 0, False, id="reaching a thin locus"),
        pytest.param((0, 25), 600, False, id="running off the contig's end"),
        pytest.param((5, 20), 3000, False, id="partly new"),
    ],
)
def test_a_read_is_surplus_only_if_it_can_add_nothing(stretch, unmapped, surplus):
    depths, read = binned_depth(LINEAR, mapped(*[(0, 30)] * CAP)), mapped(stretch)
    lengths = read["read_end"] + unmapped
    assert surplus_reads(LINEAR, LINEAR.circular, depths, CAP, read, lengths).tolist() == [surplus]

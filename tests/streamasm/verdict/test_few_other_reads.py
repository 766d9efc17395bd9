import numpy as np
import pytest

from streamasm.overlap.census import Census
from streamasm.verdict.company import may_hide_a_genome


@pytest.mark.parametrize(
    ("others", "reads", "may_hide"),
    [
        (0, 50, False),
        (1, 50, True),
        (4, 114, True),
        (1, 200, False),
        (50, 1000, True),
        (30, 1000, False),
    ],
)
def test_a_few_other_reads_among_few_may_be_a_chromosomes(others, reads, may_hide):
    unmapped = np.repeat([5000, 0], [others, reads - others])
    assert may_hide_a_genome(unmapped, 5000 * reads, Census()) == may_hide

"""Only for `make bounds`, which compiles the kernels with every index checked."""

import numpy as np
import pytest

from daemons.preflight.kernels import assemble_each_kind
from streamasm.kernel import eight_bytes, loop


@loop
def byte_and_word(array, byte, word):
    return array[byte] + eight_bytes(array, word)


@pytest.mark.parametrize("places", [(10, 0), (0, 3), (0, -1)])
def test_a_stray_index_is_caught(places):
    assert byte_and_word(np.zeros(10, np.uint8), 9, 2) == 0
    with pytest.raises(IndexError):
        byte_and_word(np.zeros(10, np.uint8), *places)


def test_no_index_strays_in_a_sample_of_any_kind():
    assert all(summary.contigs for summary in assemble_each_kind())

import numpy as np

from streamasm.mapping.mappings import MAPPING
from streamasm.phasing.variants import without_echoes


def test_a_repeat_s_other_copy_is_dropped_only_where_a_sure_mapping_has_those_bases():
    rows = np.zeros(5, MAPPING)
    rows[["read", "read_start", "read_end", "ambiguous"]] = [
        (0, 38_000, 98_000, False),
        (0, 93_400, 98_300, True),  # the repeat in which the first mapping ends
        (0, 97_900, 103_000, True),  # an inserted copy
        (0, 90_000, 99_000, False),  # a tandem duplication
        (1, 40_000, 45_000, True),
    ]
    assert without_echoes(rows).tolist() == rows[[0, 2, 3, 4]].tolist()

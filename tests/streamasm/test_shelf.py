import resource

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from streamasm.shelf import Shelvable
from streamasm.workers import Workers
from tests.streamasm.random_cases import repeatable


@repeatable
@given(
    st.lists(st.tuples(st.sampled_from(["append", "replace", "cut", "away"]), st.integers(0, 9)))
)
def test_rows_are_the_same_whenever_they_are_put_away(tmp_path_factory, steps):
    rows, expected, folder = Shelvable(np.int64), [], tmp_path_factory.getbasetemp()
    for number, (step, count) in enumerate(steps):
        new = list(range(10 * number, 10 * number + count))
        if step == "append":
            rows.append(np.array(new))
            expected += new
        elif step == "replace":
            rows.replace(np.array(new))
            expected = new
        elif step == "cut":
            expected = expected[:count]
            rows.resize(len(expected))
        else:
            rows.put_away(folder)
        assert len(rows) == len(expected)
    assert rows.values.tolist() == expected


def test_rows_that_are_away_take_no_memory_and_come_back_once_for_all_threads(tmp_path):
    rows, workers = Shelvable(np.int64), Workers(4)
    rows.append(np.arange(1_000_000))
    rows.put_away(tmp_path)
    assert not rows._room.nbytes and not list(tmp_path.iterdir())
    seen = workers.map(lambda _: rows.values, range(8))
    workers.close()
    assert all(np.shares_memory(each, rows.values) for each in seen)
    assert np.array_equal(rows.values, np.arange(1_000_000))


def test_a_disk_without_room_loses_no_row(tmp_path):
    rows, limits = Shelvable(np.int64), resource.getrlimit(resource.RLIMIT_FSIZE)
    rows.append(np.arange(100_000))
    resource.setrlimit(resource.RLIMIT_FSIZE, (10_000, limits[1]))
    try:
        with pytest.raises(OSError, match="too large"):
            rows.put_away(tmp_path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert np.array_equal(rows.values, np.arange(100_000))

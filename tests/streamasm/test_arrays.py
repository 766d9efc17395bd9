import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from streamasm.arrays import Growing, covered_lengths, joined
from tests.streamasm.random_cases import repeatable

RECORD = np.dtype([("number", np.int32), ("flag", np.bool_)])
intervals = st.lists(st.tuples(st.integers(0, 3), st.integers(-20, 20), st.integers(0, 15)))
tables = st.lists(st.lists(st.tuples(st.integers(0, 99), st.booleans())), min_size=1, max_size=5)


@repeatable
@given(intervals)
def test_covered_lengths_are_the_sizes_of_sets(rows):
    groups, starts, lengths = np.array(rows, np.int64).reshape(-1, 3).T
    covered = [set() for _ in range(groups.max(initial=-1) + 1)]
    for group, start, length in rows:
        covered[group].update(range(start, start + length))
    assert covered_lengths(groups, starts, starts + lengths).tolist() == list(map(len, covered))


@repeatable
@given(tables)
def test_records_are_joined_and_appended_whole_even_from_views(lists):
    views, growing = [np.array(rows, RECORD)[::-2] for rows in lists], Growing(RECORD)
    for view in views:
        growing.append(view)
    expected = [row for rows in lists for row in rows[::-2]]
    assert joined(views).tolist() == growing.values.tolist() == expected

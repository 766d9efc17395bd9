import os

import numpy as np
import pytest

from streamasm.errors import StateError
from streamasm.reads.store import ReadStore
from streamasm.sequence import Sequences
from streamasm.workers import Workers


@pytest.fixture
def store(tmp_path):
    opened = ReadStore(tmp_path, Workers())
    yield opened
    opened.close()


def random_reads(values):
    random = np.random.default_rng(1)
    return [random.integers(0, values, length, np.uint8) for length in (1, 5000, 300_000, 70)]


@pytest.mark.parametrize(("values", "size"), [(4, 0.25), (200, 1)])
def test_reads_are_compressed_only_if_it_pays_and_come_back_whole(store, tmp_path, values, size):
    reads = random_reads(values)
    store.append(list("abcd"), Sequences.of(reads))
    on_disk = (tmp_path / "reads.zst").stat().st_size / store.lengths.sum()
    assert on_disk == pytest.approx(size, rel=0.1)
    order = np.array([2, 0, 3, 1, 2])
    assert np.array_equal(store.fetch(order).data, np.concatenate([reads[i] for i in order]))


def test_a_file_that_is_cut_short_while_open_is_named(store, tmp_path):
    store.append(list("abcd"), Sequences.of(random_reads(200)))
    os.truncate(tmp_path / "reads.zst", 10_000)
    with pytest.raises(StateError, match=r"reads\.zst is damaged"):
        store.fetch(np.array([1, 2]))

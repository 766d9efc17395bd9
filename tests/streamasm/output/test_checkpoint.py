import numpy as np
import pytest
from hypothesis import given, settings

from streamasm import StateError
from streamasm.arrays import CUTS
from streamasm.mapping.mappings import MAPPING
from streamasm.output import segments
from streamasm.output.checkpoint import Checkpoint
from streamasm.workers import Workers
from tests.streamasm.random_cases import generators


def opened(folder):
    return Checkpoint(folder, Workers())


def segment_bytes(folder):
    return sum(path.stat().st_size for path in folder.glob("segments.*"))


def noise(random, count):
    return random.integers(0, 256, count, np.uint8)


def assert_holds(folder, saved):
    found = opened(folder).read()
    for name, array in saved.items():
        assert (found[name].dtype, found[name].shape) == (array.dtype, array.shape)
        assert found[name].tobytes() == array.tobytes()


@settings(max_examples=10, derandomize=True, deadline=None, database=None)
@given(generators)
def test_arrays_come_back_through_any_changes_and_the_file_stays_bounded(tmp_path_factory, random):
    folder = tmp_path_factory.mktemp("state")
    checkpoint, saved = opened(folder), {"count": np.array(3)}
    for _ in range(12):
        size = int(random.choice([0, 10, 3000, 20_000]))
        name, array = [
            ("records", noise(random, size * MAPPING.itemsize).view(MAPPING)),
            ("table", noise(random, size * 24).view(np.int64).reshape(-1, 3)[:, :2]),
            ("zeros", np.zeros(size * 10, np.int32)),
        ][random.integers(3)]
        saved[name] = array
        checkpoint.write(saved)
        assert_holds(folder, saved)
        assert segment_bytes(folder) <= segments.MAX_GROWTH * sum(a.nbytes for a in saved.values())
        if random.random() < 0.3:
            (checkpoint := opened(folder)).read()


def test_only_the_region_that_changed_is_written_though_all_after_it_moved(tmp_path):
    bases, cuts = noise(np.random.default_rng(0), 1_000_000), np.arange(0, 1_000_000, 50_000)
    opened(tmp_path).write({"bases": bases, "bases" + CUTS: cuts})
    (checkpoint := opened(tmp_path)).read()
    bases = np.delete(bases, 10)
    checkpoint.write({"bases": bases, "bases" + CUTS: (cuts - 1).clip(0)})
    assert segment_bytes(tmp_path) == 1_000_000 + 49_999
    assert_holds(tmp_path, {"bases": bases})


@pytest.mark.parametrize("size", [100_000, 1_000_000], ids=["new file", "same file"])
def test_segments_that_no_checkpoint_came_to_name_do_no_harm(tmp_path, size):
    random = np.random.default_rng(0)
    first, lost, last = ({"bases": noise(random, count)} for count in (1_000_000, size, size))
    (checkpoint := opened(tmp_path)).write(first)
    (tmp_path / ".checkpoint.npz.partial").symlink_to(tmp_path / "no" / "such folder")
    with pytest.raises(FileNotFoundError):
        checkpoint.write(lost)
    assert_holds(tmp_path, first)
    (checkpoint := opened(tmp_path)).read()
    checkpoint.write(last)
    assert_holds(tmp_path, last)


def test_missing_segments_are_named(tmp_path):
    opened(tmp_path).write({"bases": noise(np.random.default_rng(0), 100_000)})
    (tmp_path / "segments.0").unlink()
    with pytest.raises(StateError, match=r"segments\.0 is damaged \(it is missing"):
        opened(tmp_path).read()

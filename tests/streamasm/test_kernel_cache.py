"""A cached kernel runs only if it is what the compiler would make now."""

import sys
import tomllib
from importlib import import_module, invalidate_caches
from pathlib import Path

import numba
import numpy as np
import pytest

import streamasm
from streamasm import kernel_cache
from streamasm.fingerprint import UnknownValueError, fingerprint
from streamasm.kernel import is_cached

LIMITS = """
import numpy as np
from numba import intp
from numba.extending import intrinsic
from streamasm.kernel import step

BY_NAME, in_module, DEFAULT, FOR_HELPER, UNUSED = 1, 10, 100, 1000, 5
TABLE = np.arange(5000)
KIND = np.dtype("u1")

@step
def helper():
    return FOR_HELPER

@intrinsic
def built_in(_context):
    return intp(), lambda context, *_: context.get_constant(intp, 10_000)
"""
KERNELS = """
import made_up_limits as limit
import numpy as np
from made_up_limits import BY_NAME, DEFAULT, KIND, TABLE, built_in, helper
from streamasm.kernel import kernel

@kernel
def total(at, more=DEFAULT):
    named = BY_NAME + limit.in_module + more + helper() + built_in()
    return named + TABLE[at] + np.zeros(1, KIND).itemsize  # a comment
"""
TOTAL = 11_111 + 2500 + 1


class Project:
    """Two modules, imported afresh as by a new process."""

    def __init__(self, folder):
        self.folder, self.cache = folder, folder / "cache"
        self.cache.mkdir()

    def load(self, old="", new=""):
        for name, text in (("made_up_limits", LIMITS), ("made_up_kernels", KERNELS)):
            (self.folder / f"{name}.py").write_text(text.replace(old, new))
            sys.modules.pop(name, None)
        invalidate_caches()
        return import_module("made_up_kernels")


@pytest.fixture
def project(tmp_path, monkeypatch):
    made = Project(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(kernel_cache, "cache_folder", lambda: made.cache)
    assert made.load().total(2500) == TOTAL
    assert is_cached(made.load().total)
    return made


@pytest.mark.parametrize(
    ("old", "new", "more"),
    [
        ("= 1, 10,", "= 2, 10,", 1),
        (" 10, 100,", " 20, 100,", 10),
        (" 100, 1000,", " 200, 1000,", 100),
        (" 1000, 5", " 2000, 5", 1000),
        ("10_000", "20_000", 10_000),
        ("np.arange(5000)", "np.arange(5000); TABLE[2500] = 0", -2500),
        ('"u1"', '"u4"', 3),
        ("return FOR_HELPER", "return -FOR_HELPER", -2000),
    ],
)
def test_whatever_is_frozen_into_a_kernel_is_watched(project, old, new, more):
    total = project.load(old, new).total
    assert not is_cached(total)
    assert total(2500) == TOTAL + more


@pytest.mark.parametrize(("old", "new"), [("# a comment", "\n\n"), (" 1000, 5", " 1000, 6")])
def test_other_changes_compile_nothing(project, old, new):
    total = project.load(old, new).total
    assert is_cached(total)
    assert (total(2500), len(total.stats.cache_hits)) == (TOTAL, 1)


def test_a_threshold_patched_in_one_process_does_not_reach_the_next(project):
    module = project.load("named +", "1 + named +")
    module.limit.FOR_HELPER = 0
    assert module.helper() == 0
    module.limit.FOR_HELPER = 1000
    module.total(2500)  # with the helper that is in memory
    assert project.load("named +", "1 + named +").total(2500) == TOTAL + 1


def test_kernels_that_check_bounds_are_kept_apart(project, monkeypatch):
    monkeypatch.setattr(numba.config, "BOUNDSCHECK", not numba.config.BOUNDSCHECK)
    assert not is_cached(project.load().total)


@pytest.mark.parametrize("damage", [lambda was: was[:100], lambda was: was[:-900] + bytes(900)])
def test_a_damaged_file_is_compiled_again_and_replaced(project, damage):
    for path in project.cache.iterdir():
        path.write_bytes(damage(path.read_bytes()))
    for hits in (0, 1):
        total = project.load().total
        assert (total(2500), len(total.stats.cache_hits)) == (TOTAL, hits)


def test_kernels_are_compiled_if_the_private_interface_of_numba_moves(project, monkeypatch):
    monkeypatch.delattr("numba.core.compiler.CompileResult._rebuild")
    monkeypatch.delattr("numba.core.compiler.CompileResult._reduce")
    assert project.load().total(2500) == TOTAL


def test_a_value_that_cannot_be_watched_is_never_passed_over():
    unknown = np.random.default_rng(0)
    with pytest.raises(UnknownValueError):
        fingerprint(lambda: unknown)


def test_every_kernel_can_be_cached():
    root = Path(streamasm.__file__).parents[1]
    paths = [*root.glob("streamasm/**/*_kernels.py"), *root.glob("simulators/*_kernels.py")]
    modules = [import_module(".".join(p.relative_to(root).with_suffix("").parts)) for p in paths]
    functions = {v.py_func for m in modules for v in vars(m).values() if hasattr(v, "py_func")}
    assert len({fingerprint(function) for function in functions}) > len(modules)


def test_numba_is_pinned_to_the_newest_that_was_tried():
    project = tomllib.loads((Path(streamasm.__file__).parents[1] / "pyproject.toml").read_text())
    major, minor = kernel_cache.NEWEST_NUMBA
    (pin,) = (each for each in project["project"]["dependencies"] if each.startswith("numba"))
    assert pin.endswith(f",<{major}.{minor + 1}")

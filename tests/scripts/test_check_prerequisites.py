import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[2] / "scripts/check-prerequisites.sh"


def check(python=sys.executable, *words, **environment):
    return subprocess.run(
        ["sh", SCRIPT, python, *words], env=os.environ | environment, capture_output=True, text=True
    )


def test_a_missing_python_or_compiler_is_named():
    assert "Python 3.11" in check("no-such-python").stderr
    result = check(CC="no-such-compiler")
    assert result.returncode == 1
    assert "build-essential" in result.stderr


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_an_unusable_zlib_header_is_named(tmp_path):
    (tmp_path / "zlib.h").write_text("#error not installed\n")
    assert "zlib1g-dev" in check(CPPFLAGS=f"-I{tmp_path}").stderr


def stand_in(folder, name, script):
    """The environment in which this script takes the place of a program."""
    (folder / name).write_text(f"#!/bin/sh\n{script}\n")
    (folder / name).chmod(0o755)
    return {"PATH": f"{folder}:{os.environ['PATH']}"}


def test_cmake_and_a_cxx_compiler_are_asked_for_only_where_pyspoa_has_no_wheel(tmp_path):
    offline = {"PIP_CONFIG_FILE": os.devnull, "PIP_NO_INDEX": "1", "PIP_FIND_LINKS": str(tmp_path)}
    bare = offline | stand_in(tmp_path, "cmake", "exit 127")
    assert "C++ compiler" in check(sys.executable, "pyspoa", CXX="no-such", **bare).stderr
    assert "CMake to build pyspoa" in check(sys.executable, "pyspoa", CXX="true", **bare).stderr
    with zipfile.ZipFile(tmp_path / "pyspoa-9-py3-none-any.whl", "w") as wheel:
        wheel.writestr("pyspoa-9.dist-info/WHEEL", "Wheel-Version: 1.0\n")
        wheel.writestr(
            "pyspoa-9.dist-info/METADATA", "Metadata-Version: 2.1\nName: pyspoa\nVersion: 9"
        )
    assert check(sys.executable, "pyspoa", CXX="no-such", **bare).returncode == 0


def test_git_bash_on_windows_is_pointed_to_wsl(tmp_path):
    assert "WSL 2" in check(**stand_in(tmp_path, "uname", "echo MINGW64_NT-10.0")).stderr

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[2] / "scripts/check-prerequisites.sh"


def check(python=sys.executable, **environment):
    return subprocess.run(
        ["sh", SCRIPT, python], env=os.environ | environment, capture_output=True, text=True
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

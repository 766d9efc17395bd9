#!/bin/sh
# usage: check-prerequisites.sh [PYTHON [pyspoa]]
# mappy builds from source, and so does pyspoa where it has no wheel; that check needs PYTHON's pip.
# Say what is missing now, rather than in pages of pip's output.
python=${1:-python3}
compiler=${CC:-cc}

missing() {
    cat >&2 <<MESSAGE
streamasm needs $1. Install it, then try again:
  Debian, Ubuntu:  sudo apt-get install $2
  Fedora, RHEL:    sudo dnf install $3
  macOS:           $4
MESSAGE
    exit 1
}

compiles() {
    header=$1
    shift
    # Unquoted, since each may hold several words.
    printf '#include <%s>\n' "$header" | $compiler $CPPFLAGS $CFLAGS "$@" -fsyntax-only -x c - 2>/dev/null
}

has_pyspoa_wheel() {
    "$python" -m pip install --dry-run --ignore-installed --no-deps --only-binary :all: pyspoa \
        >/dev/null 2>&1
}

case $(uname -s) in
MINGW* | MSYS* | CYGWIN*)
    echo "streamasm needs Linux or macOS. On Windows, use WSL 2: see docs/minknow.md." >&2
    exit 1
    ;;
esac

if [ "$2" = pyspoa ]; then
    has_pyspoa_wheel && exit 0
    why="to build pyspoa, for which pip found no wheel"
    printf '#include <vector>\n' | ${CXX:-c++} -fsyntax-only -x c++ - 2>/dev/null ||
        missing "a C++ compiler $why" build-essential gcc-c++ "xcode-select --install"
    cmake --version >/dev/null 2>&1 ||
        missing "CMake $why" cmake cmake "brew install cmake"
    exit 0
fi

"$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null ||
    missing "Python 3.11 or newer (name it with make PYTHON=python3.11)" \
        "python3.11 python3.11-venv python3.11-dev" "python3.11 python3.11-devel" "brew install python"
"$python" -c 'import ensurepip, venv' 2>/dev/null ||
    missing "Python's venv module" python3-venv python3-pip "brew install python"
compiles stdio.h ||
    missing "a C compiler" build-essential gcc "xcode-select --install"
compiles zlib.h ||
    missing "the zlib header (zlib.h)" zlib1g-dev zlib-devel "xcode-select --install"
compiles Python.h "-I$("$python" -c 'import sysconfig; print(sysconfig.get_path("include"))')" ||
    missing "Python's headers (Python.h)" python3-dev python3-devel "brew install python"

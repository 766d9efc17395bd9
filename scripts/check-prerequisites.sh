#!/bin/sh
# usage: check-prerequisites.sh [PYTHON]
# mappy builds from source. Say what is missing now, rather than in pages of pip's output.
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

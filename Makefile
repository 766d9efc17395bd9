# `make demo` and `make test` set up .venv by themselves.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: help install demo test lint floors bounds clean

help:
	@echo "make demo     watch a simulated run reach its verdict"
	@echo "make test     run the tests"
	@echo "make lint     check style, types and the direction of imports"
	@echo "make floors   try the oldest dependencies that pyproject.toml allows"
	@echo "make bounds   run the kernels' tests with every index checked"
	@echo "make install  only set up $(BIN)/streamasm"
	@echo "make clean    remove $(VENV) and caches"

install: $(VENV)/.installed

demo: $(VENV)/.installed
	@$(BIN)/streamasm demo

# The kernels are compiled first, or each test process would do that for itself.
test: $(VENV)/.installed-dev
	$(BIN)/python -c "from streamasm.warmup import compile_kernels; compile_kernels()"
	PYTHONDONTWRITEBYTECODE= PATH="$(abspath $(BIN)):$$PATH" $(BIN)/python -m pytest \
		--numprocesses auto --maxprocesses 4 --dist loadfile $(PYTEST_ARGS)

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# In a folder of its own, with its own compiled kernels.
FLOORS := build/floors
FLOOR_TESTS := tests/protocols/test_messages.py tests/protocols/test_minknow_stop.py \
	tests/streamasm/comparison tests/daemons/test_options.py tests/daemons/dashboard/test_screen.py \
	tests/daemons/intake/test_formats.py::test_archives_cram_and_mangled_names_are_read \
	tests/daemons/intake/test_formats.py::test_assemble_reads_standard_input

floors:
	$(PYTHON) -m venv --clear $(FLOORS)
	$(PYTHON) scripts/floors.py > $(FLOORS)/floors.txt
	$(FLOORS)/bin/pip install --quiet --disable-pip-version-check --no-compile \
		--requirement $(FLOORS)/floors.txt hypothesis jsonschema pytest
	NUMBA_CACHE_DIR="$(abspath $(FLOORS))/kernels" $(FLOORS)/bin/python -m pytest -q $(FLOOR_TESTS)

# The tests that call kernels, and small samples that reach them all. Little optimized, to compile sooner.
BOUNDS_TESTS = $(shell grep -rlE '_kernels import|import .*_kernels$$' tests/streamasm --include='test_*.py' \
	--exclude=test_kernel_cache.py) tests/streamasm/reads/test_files.py tests/daemons/with_bounds_checks.py

bounds: $(VENV)/.installed-dev
	NUMBA_BOUNDSCHECK=1 NUMBA_OPT=1 NUMBA_CACHE_DIR="$(abspath build/bounds)" \
		$(BIN)/python -m pytest -q $(BOUNDS_TESTS)

clean:
	rm -rf $(VENV) build dist *.egg-info .hypothesis .*_cache

$(VENV)/.installed: pyproject.toml
	@sh scripts/check-prerequisites.sh "$(PYTHON)"
	@echo "Installing streamasm into $(VENV); this compiles mappy and takes about a minute."
	@test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	@sh scripts/check-prerequisites.sh "$(BIN)/python" pyspoa
	@$(BIN)/pip install --quiet --disable-pip-version-check --no-compile --editable .
	@# Bytecode of only what a run imports. Where Python may not write it, every start is seconds slower.
	@PYTHONDONTWRITEBYTECODE= $(BIN)/python -c \
		"import amqtt.broker, scipy.special, daemons.cli, daemons.daemon, daemons.report, streamasm.warmup"
	@touch $@

$(VENV)/.installed-dev: $(VENV)/.installed
	@echo "Installing the test tools into $(VENV)."
	@$(BIN)/pip install --quiet --disable-pip-version-check --no-compile --editable '.[dev]'
	@touch $@

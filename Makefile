# `make demo` and `make test` set up .venv by themselves.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: help install demo test lint clean

help:
	@echo "make demo     watch a simulated run reach its verdict"
	@echo "make test     run the tests"
	@echo "make lint     check style, types and the direction of imports"
	@echo "make install  only set up $(BIN)/streamasm"
	@echo "make clean    remove $(VENV) and caches"

install: $(VENV)/.installed

demo: $(VENV)/.installed
	@$(BIN)/streamasm demo

test: $(VENV)/.installed-dev
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/python -m pytest $(PYTEST_ARGS)

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/mypy
	$(BIN)/lint-imports

clean:
	rm -rf $(VENV) build dist *.egg-info .hypothesis .*_cache

$(VENV)/.installed: pyproject.toml
	@sh scripts/check-prerequisites.sh "$(PYTHON)"
	@echo "Installing streamasm into $(VENV); this compiles mappy and takes about a minute."
	@test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	@$(BIN)/pip install --quiet --disable-pip-version-check --no-compile --editable .
	@touch $@

$(VENV)/.installed-dev: $(VENV)/.installed
	@echo "Installing the test tools into $(VENV)."
	@$(BIN)/pip install --quiet --disable-pip-version-check --no-compile --editable '.[dev]'
	@touch $@

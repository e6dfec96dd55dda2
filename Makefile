PYTHON ?= python3
BIN := .venv/bin
OLDEST := .venv-oldest
PYTEST := -m pytest -n 2 --dist loadfile
# It is installed uncompiled, which saves a minute, and caches the few modules that it imports.
OLDEST_PYTHON := PYTHONDONTWRITEBYTECODE= $(OLDEST)/bin/python
# What leans most on pandas, Arrow and the other libraries, and is quick.
QUICK_TESTS := tests/io tests/data tests/cli tests/batch/test_folders.py tests/release

.PHONY: demo test test-oldest test-oldest-quick lint install

demo: install
	$(BIN)/forecastnet forecast examples/monthly.csv

test: install
	$(BIN)/python $(PYTEST)

test-oldest: $(OLDEST)/installed
	$(OLDEST_PYTHON) $(PYTEST)

test-oldest-quick: $(OLDEST)/installed
	$(OLDEST_PYTHON) $(PYTEST) $(QUICK_TESTS)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[dev]"
	touch $@

$(OLDEST)/installed: pyproject.toml constraints-oldest.txt
	$(PYTHON) -m venv $(OLDEST)
	$(OLDEST_PYTHON) -m pip install --quiet --no-compile --constraint constraints-oldest.txt --editable ".[test]"
	touch $@

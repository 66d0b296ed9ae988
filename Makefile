# Each target sets up what it needs in .venv.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet

.PHONY: run test lint bench bench-run table

run: .venv/has-package
	$(BIN)/pyscf-chachiyo run examples/*.xyz

test: .venv/has-test
	$(BIN)/python -m pytest --numprocesses 2 --dist loadfile

lint: .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/has-package
	$(BIN)/python benchmarks/against_libxc.py

bench-run: .venv/has-paper
	$(BIN)/python benchmarks/main_job.py

table: .venv/has-package
	$(BIN)/python scripts/hse/make_table.py

.venv/has-package: setup.cfg
	$(PYTHON) -m venv .venv
	$(INSTALL) --editable '.[fast]'
	touch $@

.venv/has-test .venv/has-lint .venv/has-paper: .venv/has-%: .venv/has-package
	$(INSTALL) --editable '.[$*]'
	touch $@

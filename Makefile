# Each target sets up what it needs in .venv.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet

.PHONY: run test test-slow lint parity docs dist versions bench bench-run table

run: .venv/has-package
	$(BIN)/pyscf-chachiyo run examples/*.xyz

# Two processes fill two cores, so NumPy's own threads would only spin.
test: .venv/has-test
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest --numprocesses 2 --dist loadfile -m "not slow"

test-slow: .venv/has-test
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest --numprocesses 2 -m slow

lint: .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

parity: .venv/has-pylibxc
	REQUIRE_PYLIBXC=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest --numprocesses 2 tests/parity

# A warning or a broken link between the pages fails it.
docs: .venv/has-docs
	rm -rf build/site
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs --doctree-dir build/site/.doctrees . build/site

# The wheel is built from the source archive, so a file that the archive lacks shows in both.
dist: .venv/has-dist
	rm -rf dist
	$(BIN)/python -m build
	$(BIN)/twine check --strict dist/*

versions: .venv/has-test
	OPENBLAS_NUM_THREADS=1 $(BIN)/python scripts/versions/check.py

bench: .venv/has-package
	$(BIN)/python benchmarks/against_libxc.py

bench-run: .venv/has-paper
	$(BIN)/python benchmarks/against_peers.py --out .venv/bench-run.json

table: .venv/has-package
	$(BIN)/python scripts/hse/make_table.py

.venv/has-package: setup.cfg
	$(PYTHON) -m venv .venv
	$(INSTALL) --editable '.[fast]'
	touch $@

.venv/has-test .venv/has-lint .venv/has-paper .venv/has-docs .venv/has-dist: .venv/has-%: .venv/has-package
	$(INSTALL) --editable '.[$*]'
	touch $@

# No optimisation and no third derivatives make the build take two minutes, not over ten.
# Left alone, pybind11 would pick the first python3.x on PATH, which need not work.
.venv/has-pylibxc: .venv/has-test
	printf '%s\n' 'set(CMAKE_C_FLAGS_RELEASE "-O0" CACHE STRING "" FORCE)' \
	    'set(PYTHON_EXECUTABLE "$(CURDIR)/$(BIN)/python" CACHE FILEPATH "")' >.venv/pylibxc.cmake
	PYLIBXC_PACKAGE_NAME=pylibxc7 CMAKE_TOOLCHAIN_FILE="$(CURDIR)/.venv/pylibxc.cmake" \
	    CFLAGS=-DXC_DONT_COMPILE_KXC $(INSTALL) --editable '.[pylibxc]'
	touch $@

PYTHON ?= python3
BIN := .venv/bin

.PHONY: all demo test test-bounds lint wheel-check clean

## Set up .venv and compile the kernels ahead.
all: .venv/.installed
	$(BIN)/ipmsplit compile

.venv/.installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
		"ipmsplit needs Python 3.11 or later. Name one, as in: make PYTHON=python3.12")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@

## Print the paper's tables for the generated problems. Needs no problem files.
demo: .venv/.installed
	$(BIN)/ipmsplit compile --methods pcxm,pcxc
	rm -rf scratch/demo
	$(BIN)/ipmsplit bench --problems demo --out scratch/demo

test: all
	$(BIN)/pytest -n auto --maxprocesses 4

## Run the kernels' tests again, compiled with a check of every index.
test-bounds: .venv/.installed
	NUMBA_BOUNDSCHECK=1 $(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile \
		tests/sparse tests/newton tests/presolve tests/formats

lint: .venv/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

## Build a wheel, and use it away from the checkout.
wheel-check: .venv/.installed
	bash .ci/wheel-check

clean:
	rm -rf .venv build dist *.egg-info .hypothesis .mypy_cache .pytest_cache .ruff_cache .import_linter_cache

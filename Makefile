PYTHON ?= python3
BIN := .venv/bin

.PHONY: all demo test test-bounds lint docs wheel-check clean tables stress verdicts verdict-defaults figures counts check-counts

## Set up .venv, and build the kernels that have changed, on all cores.
all: .venv/.installed
	$(BIN)/python -m kernel_build

INSTALL = $(BIN)/pip install --quiet --disable-pip-version-check

# Without a linker of the system's, kernels are linked by Zig's.
.venv/.built: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
		"ipmsplit needs Python 3.11 or later. Name one, as in: make PYTHON=python3.12")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	@echo "Installing, and building the kernels. The first time, this takes a minute or two."
	$(INSTALL) --editable '.[build]' $(if $(shell command -v cc),,ziglang==0.17.1)
	touch $@

.venv/.installed: .venv/.built
	$(INSTALL) --editable '.[dev]'
	touch $@

## Print the paper's tables for the generated problems. Needs no problem files.
demo: .venv/.built
	rm -rf scratch/demo
	$(BIN)/ipmsplit bench --problems demo --out scratch/demo

test: all
	$(BIN)/python -m kernel_build tests
	$(BIN)/python -m kernel_build ipmsplit baseline
	$(BIN)/pytest -n auto --maxprocesses 4

## Run the kernels' tests again, built with a check of every index.
test-bounds: .venv/.installed
	$(BIN)/python -m kernel_build ipmsplit checked
	$(BIN)/python -m kernel_build tests checked
	IPMSPLIT_KERNELS=checked $(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile \
		tests/sparse tests/newton tests/ipm tests/crossover tests/presolve tests/formats \
		tests/basis tests/simplex tests/verify tests/compiled/test_calls.py

lint: .venv/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

## Build the manual as a site, in build/site/. A broken link or anchor fails.
docs: .venv/.installed
	$(BIN)/mkdocs build

## Build a wheel, and use it away from the checkout.
wheel-check: .venv/.installed
	bash .ci/wheel-check

## Judge every method and HiGHS on 2000 small hard LPs with exact answers.
stress: all
	$(BIN)/python -m stress --methods auto,auto-fold,simplex,direct,maxvol,pivot,pcxm,pcxc,norm1,pcxm-div,pcxc-div,highs-simplex,highs-ipx

COUNTS = $(BIN)/ipmsplit bench --quiet --problems demo,bnl1,ganges,maros,nesm,stocfor2 \
	--methods $(KEYS),$(AS_PUBLISHED),$(AS_CODED),hybrid --out scratch/ci/counts

## Fail if an iteration count or the work of pcxm, pcxc or hybrid differs from .ci/counts, on any processor.
check-counts: .venv/.installed
	rm -rf scratch/ci/counts
	$(COUNTS) --baseline .ci/counts --same-counts

## Refresh .ci/counts, after a change that is meant to move the counts. Takes half a minute.
counts: .venv/.installed
	rm -rf scratch/ci/counts
	$(BIN)/ipmsplit fetch bnl1,ganges,maros,nesm,stocfor2 >/dev/null
	$(COUNTS)
	cp scratch/ci/counts/runs.csv scratch/ci/counts/bench.json .ci/counts/

## Regenerate results/reference/, the most important folders first, and the figures that the README and
## docs/reproduction.md take from it. Needs the problems, and two to three hours on two idle cores. `make table-NAME`
## does one folder. Each resumes: a folder is set aside only if other code or another machine made it.
tables: $(addprefix table-,everyday netlib-all) verdicts $(addprefix table-,paper hybrid comparison rules modern resolve sensitivity orderings \
	infeasible demo-baseline kennington study threads scaling)
	$(MAKE) figures

# A run whose time a verdict rests on has the machine to itself. Where counts decide, JOBS runs share it.
JOBS ?= 2
REFERENCE ?= results/reference
OUT = $(REFERENCE)/$(@:table-%=%)
ALONE = $(BIN)/ipmsplit bench --quiet --out $(OUT)
SHARED = $(ALONE) --jobs $(JOBS)
ON_PAPER = $(BIN)/ipmsplit bench --quiet --out $(REFERENCE)/paper --problems paper --time-limit 300
ON_REPLICATION = $(BIN)/ipmsplit bench --quiet --out $(REFERENCE)/replication --problems replication --time-limit 60
# Follows `run="COMMAND";`. Exit code 2 says that the folder's runs cannot be compared with new ones.
RESUME = $$run || { test $$? = 2 && echo "Starting that folder anew." && $$run --fresh; }

KEYS := pcxm,pcxc
AS_PUBLISHED := pcxm@as_published=true,pcxc@as_published=true
AS_CODED := pcxm@as_coded=true,pcxc@as_coded=true
RULES := pcxc@rule=work,pcxc@rule=work_basis
PEERS ?= highs-ipx,highs-hipo

## The runs behind the verdict on the paper, and its figures. About an hour, half of it for ste36a.
verdicts: verdict-counts verdict-times

REPRODUCTION = $(REFERENCE)/reproduction
REPRODUCE = $(BIN)/ipmsplit reproduce --quiet --out $(REPRODUCTION)
PERMUTED := --permutations 4 --problems 25fv47,bnl1,chr22b,cre-a,cre-c,ganges,maros,nesm,scr15,stocfor2

# These need no quiet machine. scr15 ties them to the timed runs, which may be of a later version.
# On ste36a, the limit ends what follows the paper's stopping test.
COUNTED = --jobs $(JOBS) --time-limit 1200
verdict-counts: all
	run="$(REPRODUCE) $(COUNTED) --forms coded --problems paper"; $(RESUME)
	$(REPRODUCE) $(COUNTED) --forms coded $(PERMUTED)
	$(REPRODUCE) $(COUNTED) --forms improved --problems scr15
	run="$(REPRODUCE)/published $(COUNTED) --forms published --problems paper"; $(RESUME)
	$(REPRODUCE)/published $(COUNTED) --forms published $(PERMUTED)
	run="$(REPRODUCE)/replication --jobs $(JOBS) --time-limit 60 --forms coded,published --problems replication"; $(RESUME)

## Only the timed runs, and the figures. A quarter of an hour, on a quiet machine.
TIMED ?= quick,els19
verdict-times: verdict-defaults
	run="$(REPRODUCE)/timed --forms coded --problems $(TIMED)"; $(RESUME)
	$(MAKE) figures

verdict-defaults: all
	$(BIN)/ipmsplit fetch paper,replication >/dev/null
	run="$(ON_PAPER) --methods $(KEYS)"; $(RESUME)
	run="$(ON_REPLICATION) --methods $(KEYS)"; $(RESUME)

table-paper: verdict-defaults
	$(ON_PAPER) --methods auto,auto@crossover=true,highs-ipx

table-hybrid: verdict-defaults
	$(ON_PAPER) --methods hybrid,highs-ipx
	$(ON_REPLICATION) --methods hybrid

FOLLOW_UPS := pcxc,pcxc@rule=work,pivot,transposed,sparsified,recycle,pcxc@stagnation=0.001,examples/sparse_key.py:sparse_key
HYBRIDS := hybrid,hybrid@preconditioner=none,hybrid@reuse=nothing,hybrid@rule=work_basis,hybrid@cholesky_tol=0.05@splitting_tol=0.05
## The table and the profile of docs/comparison.md, by counted work. A few minutes.
table-comparison: all
	run="$(SHARED) --problems quick,els19,scr20 --time-limit 60 --methods $(FOLLOW_UPS),$(HYBRIDS)"; $(RESUME)
	$(EMBED) docs/comparison.md --blocks over-pcxc $(OUT)

table-rules: verdict-defaults
	$(ON_PAPER) --methods $(RULES) --jobs $(JOBS)
	$(ON_REPLICATION) --methods $(RULES) --jobs $(JOBS)

## Copy the stored runs' figures into the README and docs/reproduction.md. Solves nothing.
EMBED = $(BIN)/ipmsplit report --embed
VERDICT_RUNS = $(REPRODUCTION) $(wildcard $(addprefix $(REPRODUCTION)/,published replication timed)) \
	$(REFERENCE)/paper $(REFERENCE)/replication
figures: .venv/.installed
	$(BIN)/ipmsplit report --quiet $(VERDICT_RUNS)
	$(EMBED) README.md --blocks sentence,table2-brief $(VERDICT_RUNS)
	$(EMBED) docs/reproduction.md --blocks sentence,claim-brief $(VERDICT_RUNS)

# GLOP joins in if ORTOOLS_PATH is set: see examples/glop_peer.py.
GLOP := ,examples/glop_peer.py:Glop@time_limit=10
EVERYDAY = auto,simplex,highs-simplex@time_limit=10,highs-ipx$(if $(ORTOOLS_PATH),$(GLOP))
table-everyday: all
	run="$(ALONE) --problems everyday --crossover --time-limit 30 --methods $(EVERYDAY)"; $(RESUME)

NETLIB := auto,auto@crossover=true,simplex@time_limit=20,$(KEYS),highs-ipx,highs-simplex@time_limit=20
table-netlib-all: all
	run="$(ALONE) --problems netlib-all --time-limit 120 --methods $(NETLIB)"; $(RESUME)

table-modern: all
	run="$(ALONE) --problems modern --time-limit 120 --methods auto,auto@crossover=true,$(PEERS)"; $(RESUME)

table-threads: all
	run="$(ALONE) --problems modern --time-limit 120 --methods auto,auto@threads=2"; $(RESUME)

table-resolve: all
	$(BIN)/python -m benchmarks.resolve --out $(OUT)

KENNINGTON := auto,auto@crossover=true,$(KEYS),highs-ipx
table-kennington: all
	run="$(SHARED) --problems kennington --time-limit 120 --methods $(KENNINGTON)"; $(RESUME)

table-infeasible: all
	run="$(SHARED) --problems infeasible --time-limit 120 --methods auto,simplex,pivot"; $(RESUME)

table-scaling: all
	run="$(ALONE) --problems scaling --methods highs-ipx,auto"; $(RESUME)

table-demo-baseline: all
	run="$(SHARED) --problems demo --permutations 3"; $(RESUME)

table-sensitivity: all
	run="$(BIN)/ipmsplit sensitivity --quiet --jobs $(JOBS) --out $(OUT) --problems quick --time-limit 30"; $(RESUME)

ORDERINGS := $(KEYS),norm1,pivot,pcxm-div,pcxc-div
table-orderings: all
	run="$(ALONE) --problems quick --permutations 3 --methods $(ORDERINGS)"; $(RESUME)

table-study: all
	rm -rf $(OUT)
	for name in scr15 chr22b nesm; do \
		$(BIN)/ipmsplit study $$name --quiet --follow pcxc@basis_threshold=0 --out $(OUT)/$$name || exit; done

clean:
	rm -rf .venv build dist *.egg-info .hypothesis .mypy_cache .pytest_cache .ruff_cache .import_linter_cache

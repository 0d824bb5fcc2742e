# Each target sets up what it needs: system packages, .venv and the compiled modules.

PYTHON ?= python3
BIN := .venv/bin
export MZN_SOLVER_PATH := $(CURDIR)/share/minizinc/solvers$(if $(MZN_SOLVER_PATH),:$(MZN_SOLVER_PATH))

# $(call install,develop) installs those groups of requirements from pyproject.toml.
install = $(BIN)/python scripts/requirements.py $(1) > $@.txt && \
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --requirement $@.txt && touch $@

.PHONY: build demo test test-checked fuzz bench lint clean
.PHONY: wheel-windows test-windows wheel-arm test-arm link-macos
.NOTPARALLEL:

build: .venv/build-requirements
	@scripts/require compiler $(BIN)/python
	@scripts/require minizinc
	$(BIN)/python setup.py --quiet build_ext --inplace
	@$(BIN)/python -m compileall -q fznmdd

demo: build
	@$(BIN)/python -u scripts/demo.py

test: lint build
	@scripts/require graphviz
	PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/python -m pytest -n 2 --dist worksteal

# For example: make fuzz FUZZ="--seconds 3600", or FUZZ="--small 100000 --medium 2000 --seed 0".
fuzz: build
	PATH="$(CURDIR)/$(BIN):$$PATH" PYTHONPATH=tests $(BIN)/python -m fuzz $(FUZZ)

# The tests, then the fuzzers, on a copy that has bounds checks, assertions and sanitizers.
test-checked: build .venv/test-requirements
	@scripts/require graphviz
	PATH="$(CURDIR)/$(BIN):$$PATH" scripts/test-checked $(FUZZ)

# For example: make bench BENCH="papers --only tsptw". BENCH=--help lists the sections.
bench: build .venv/bench-requirements
	PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/python -m benchmarks $(BENCH)

# Other platforms. JOBS=1 compiles one module at a time. A test compares the answers on the folders
# in MODELS and CASES with those of this checkout, and gives TESTS to pytest. Each may be empty.
TOOLS := build/cross/tools
CROSS := $(TOOLS)/bin/python -m scripts.cross
MODELS ?= models
CASES ?=
test-windows: TESTS ?= tests
# QEMU takes ten times as long, so these are the tests that are nearest to bytes and to rounding.
test-arm: TESTS ?= tests/diagram tests/engine tests/flatzinc tests/lp tests/presolve

wheel-windows wheel-arm: wheel-%: $(TOOLS)/ready
	@$(CROSS) wheel $*

test-windows test-arm: test-%: build $(TOOLS)/ready
	@$(CROSS) test $* --tests "$(TESTS)" --models $(MODELS) $(CASES)

link-macos: $(TOOLS)/ready
	@$(CROSS) link macos

lint: .venv/test-requirements
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

clean:
	rm -rf build dist *.egg-info
	find fznmdd -name '*.so' -delete

# A plain path file makes the checkout importable. An editable install would do that with an
# import hook, which every start of Python would pay for.
.venv/ready:
	@scripts/require python $(PYTHON)
	$(PYTHON) -m venv .venv
	echo ../../../.. > "$$($(BIN)/python -c 'import site; print(site.getsitepackages()[0])')/fznmdd.pth"
	ln -sf ../../bin/fznmdd ../../bin/fzn-mddcp $(BIN)
	@touch $@

.venv/build-requirements: pyproject.toml .venv/ready
	@echo "Installing what the build needs into .venv"
	@$(call install,)

.venv/test-requirements: .venv/build-requirements
	@echo "Installing what the tests need into .venv"
	@$(call install,develop minizinc)

.venv/bench-requirements: .venv/build-requirements
	@echo "Installing what the benchmarks need into .venv"
	@$(call install,bench)

$(TOOLS)/ready: BIN := $(TOOLS)/bin
$(TOOLS)/ready: pyproject.toml
	@scripts/require python $(PYTHON)
	@test -e $(BIN)/pip || $(PYTHON) -m venv $(TOOLS)
	@$(call install,)

share/minizinc/solvers/mddcp.msc: fznmdd/cli/options.py fznmdd/cli/configuration.py fznmdd/version.py
	$(PYTHON) -m fznmdd.cli.configuration > $@.new && mv $@.new $@

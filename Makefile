# Each target sets up what it needs, in .venv.

PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt
KERNELS := $(shell find src -name '_[!_]*.py' -o -name '*.pxd')
PYTEST := $(BIN)/python -m pytest --numprocesses auto --quiet
# Real networks for the benchmarks; see docs/performance.md.
DATA ?= $(wildcard ../shared/data)

.PHONY: demo install test checked-kernels test-checked test-wheel lint bench clean

demo: install
	$(BIN)/byway demo

install: .venv/compiled

test: install .venv/test-tools
	$(PYTEST)

# Kernels with bounds checks, built apart from the fast ones.
checked-kernels: install
	rm -rf build/checked/lib/byway/*/*.py
	BYWAY_CHECKED=1 $(BIN)/python setup.py --quiet build --build-lib build/checked/lib

test-checked: checked-kernels .venv/test-tools
	BYWAY_CHECKED=1 PYTHONPATH=$(CURDIR)/build/checked/lib $(PYTEST) \
	--ignore tests/server/test_page.py

test-wheel: .venv/test-tools
	$(BIN)/python .ci/check_package.py

lint: .venv/test-tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: install .venv/peers
	$(BIN)/python -m benchmarks $(if $(DATA),--data $(DATA)) $(ARGS)

clean:
	rm -rf .venv build dist src/*.egg-info
	find src -name '*.so' -delete

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(INSTALL) setuptools Cython
	@echo "Compiling the kernels. This takes a minute or two, once."
	$(INSTALL) --no-build-isolation --editable .
	touch $@ .venv/compiled

.venv/compiled: setup.py $(KERNELS) | .venv/installed
	@test -z "$$(find $^ -newer $@)" || $(BIN)/python setup.py --quiet build_ext --inplace
	touch $@

# Asking pip for ".[extra]" would compile the kernels again, so the extras are listed for it.
.venv/test-tools: requirements-test.txt .venv/installed
	$(BIN)/python -c "import tomllib; \
	extras = tomllib.load(open('pyproject.toml', 'rb'))['project']['optional-dependencies']; \
	print(*sum(extras.values(), []), sep='\n')" > .venv/extras.txt
	$(INSTALL) --requirement requirements-test.txt --requirement .venv/extras.txt
	touch $@

.venv/peers: requirements-bench.txt .venv/test-tools
	$(INSTALL) --requirement requirements-bench.txt
	touch $@

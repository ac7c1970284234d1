# Every target sets up what it needs in .venv. Set PYTHON to choose the interpreter (3.11 or newer).
PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
PYTEST := $(BIN)/python -m pytest -n 2 --dist loadfile

.PHONY: run test test-slow test-all test-versions lint docs notebooks benchmark

run: $(VENV)/.installed-product
	$(BIN)/jaxolg calibrate midwest --out results/midwest-fit
	$(BIN)/jaxolg run results/midwest-fit/scenario.toml --out results/midwest

test: $(VENV)/.installed-test
	$(PYTEST) -m "not slow"

test-slow: $(VENV)/.installed-test
	$(PYTEST) -m slow

test-all: $(VENV)/.installed-test
	$(PYTEST)

test-versions: $(VENV)/.installed-dev
	.ci/versions

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/pyright
	$(BIN)/lint-imports

docs: $(VENV)/.installed-dev
	rm -rf build/docs
	$(BIN)/sphinx-build --quiet --fail-on-warning docs build/docs
	@echo "The manual is build/docs/index.html"

notebooks: $(VENV)/.installed-dev
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/python -m pytest -n 2 --nbmake --nbmake-timeout=900 notebooks

# One after another, so that no timing disturbs the next.
benchmark: $(VENV)/.installed-test
	set -e; for script in $$(grep -l '__main__' benchmarks/*.py); do \
		echo "== $$script"; $(BIN)/python $$script; \
	done

$(VENV)/.installed-product: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --editable .
	touch $@

$(VENV)/.installed-%: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --editable ".[$*]"
	touch $@

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

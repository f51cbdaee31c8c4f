# Each target builds what it needs: a virtual environment in $(VENV), from the versions in constraints.txt.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
NOTEBOOKS := $(sort $(wildcard notebooks/*.ipynb))
PAPERS := $(filter-out start-here,$(basename $(notdir $(NOTEBOOKS))))
UV := $(shell command -v uv 2>/dev/null)
PINS := constraints.txt
INSTALL := $(if $(UV),uv pip install --compile-bytecode --python $(BIN)/python,$(BIN)/python -m pip install) -c $(PINS)
# The workers share out the cores, so NumPy's own threads would only contend.
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n logical --maxprocesses 8
LIBRARY_TESTS := not slow and not browser and not thorough
LOWEST ?= .venv-lowest

.DEFAULT_GOAL := help
.PHONY: help replicate $(PAPERS) lab refresh test lint test-library test-lowest test-browser test-wide bench

help: ## List the targets
	@sed -n 's/^\([a-z-]*\):.*## /\1|/p' Makefile | awk -F'|' '{printf "  make %-14s%s\n", $$1, $$2}'
	@printf '  make %-14sRun that paper alone\n' $(PAPERS)

replicate: $(VENV)/.runs ## Run all the papers into results/
	$(BIN)/fishery replicate

$(PAPERS): $(VENV)/.runs
	$(BIN)/fishery replicate $@ $(if $(RESULTS),-o $(RESULTS))

lab: $(VENV)/.runs ## Open the notebooks in JupyterLab
	PATH="$$(cd $(BIN) && pwd):$$PATH" JUPYTER_PATH="$$(cd $(VENV) && pwd)/share/jupyter" \
		$(BIN)/python -m jupyterlab notebooks $(LAB_OPTIONS)

refresh: $(VENV)/.runs ## Re-execute the notebooks in place, and rewrite docs/findings.md
	$(BIN)/fishery refresh $(NOTEBOOKS) --findings docs/findings.md

test: lint ## Run ruff, mypy, pytest and strict nbval
	$(PYTEST) --dist worksteal
	$(PYTEST) --dist loadfile --nbval --nbval-current-env $(NOTEBOOKS)

test-library: $(VENV)/.tests ## Run the library's quick tests, with no notebook
	$(PYTEST) --dist worksteal -m '$(LIBRARY_TESTS)'

test-lowest: $(LOWEST).txt ## Test the library and one notebook on the lowest versions that pyproject.toml allows
	$(MAKE) test-library kar2005 VENV=$(LOWEST) PINS=$< RESULTS=$(LOWEST)/results \
		LIBRARY_TESTS='not slow and not browser'

lint: $(VENV)/.tests ## Run ruff, mypy and the linter of imports alone
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

test-browser: $(VENV)/.tests ## Test JupyterLab and the report in Chromium, which must be on the PATH
	$(BIN)/python -m pytest -m browser

test-wide: $(VENV)/.tests ## Test the notebooks at many other values, which takes a while
	$(PYTEST) --dist worksteal -m wide

bench: $(VENV)/.tests ## Measure speed beside other solvers; needs a C compiler
	$(BIN)/python -m benchmarks $(ROWS)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=...")'
	@echo "Making a virtual environment in $(VENV)."
	$(if $(UV),uv venv --quiet --seed --python $(PYTHON),$(PYTHON) -m venv) $(VENV)

$(LOWEST).txt: pyproject.toml
	sed -n 's/^    "\(.*\)>=\(.*\)",$$/\1==\2/p' $< > $@

$(VENV)/.runs: pyproject.toml $(PINS) | $(BIN)/python
	@echo "Installing the project and its libraries into $(VENV). The first time, this takes a few minutes."
	$(INSTALL) -e .
	@touch $@

$(VENV)/.tests: $(VENV)/.runs
	@echo "Installing the test tools into $(VENV)."
	$(INSTALL) -e '.[test]'
	@touch $@

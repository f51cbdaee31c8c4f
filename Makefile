# Each target builds what it needs: a virtual environment in $(VENV), from the versions in constraints.txt.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
NOTEBOOKS := $(sort $(wildcard notebooks/*.ipynb))
PAPERS := $(filter-out start-here,$(basename $(notdir $(NOTEBOOKS))))
PINS := constraints.txt
PREPARE = @$(PYTHON) tools/environment.py $(VENV) $(PINS)
LIBRARY_TESTS := not slow and not browser and not thorough
LOWEST ?= .venv-lowest

# An activated conda environment that has the project runs the notebooks, unless VENV was given.
CONDA := $(if $(filter file,$(origin VENV)),$(shell test -x "$${CONDA_PREFIX:-/none}/bin/fishery" && echo yes))
RUNNER := $(if $(CONDA),"$$CONDA_PREFIX",$(VENV))
# Whatever an environment was installed from, it runs this clone's code and notebooks.
export PYTHONPATH := $(CURDIR)$(if $(PYTHONPATH),:$(PYTHONPATH))

# The workers share out the cores, so NumPy's own threads would only contend.
pytest = OPENBLAS_NUM_THREADS=1 $(1)/bin/python -m pytest -n logical --maxprocesses 8
nbval = $(call pytest,$(1)) --dist loadfile --nbval --nbval-current-env $(NOTEBOOKS)
PYTEST := $(call pytest,$(VENV)) --dist worksteal

.DEFAULT_GOAL := help
.NOTPARALLEL:
.PHONY: help replicate $(PAPERS) lab refresh validate test lint test-library test-lowest test-browser test-wide
.PHONY: peers bench for-running for-validating for-testing

help: ## List the targets
	@sed -n 's/^\([a-z-]*\):.*## /\1|/p' Makefile | awk -F'|' '{printf "  make %-14s%s\n", $$1, $$2}'
	@printf '  make %-14sRun that paper alone\n' $(PAPERS)

replicate: for-running ## Run all the papers into results/
	$(RUNNER)/bin/fishery replicate

$(PAPERS): for-running
	$(RUNNER)/bin/fishery replicate $@ $(if $(RESULTS),-o $(RESULTS))

lab: for-running ## Open the notebooks in JupyterLab
	root="$$(cd $(RUNNER) && pwd)"; PATH="$$root/bin:$$PATH" JUPYTER_PATH="$$root/share/jupyter" \
		"$$root/bin/python" -m jupyterlab notebooks $(LAB_OPTIONS)

refresh: for-running ## Re-execute the notebooks in place, and rewrite docs/findings.md
	$(RUNNER)/bin/fishery refresh $(NOTEBOOKS) --findings docs/findings.md

validate: for-validating ## Run strict nbval on the notebooks, and nothing else
	$(call nbval,$(RUNNER))

test: lint ## Run the linters, pytest and what make validate runs
	$(PYTEST)
	$(call nbval,$(VENV))

test-library: for-testing ## Run the library's quick tests, with no notebook
	$(PYTEST) -m '$(LIBRARY_TESTS)'

test-lowest: $(LOWEST).txt ## Test the library and the notebooks on the lowest versions that pyproject.toml allows
	$(MAKE) test-library validate VENV=$(LOWEST) PINS=$< LIBRARY_TESTS='not slow and not browser'

lint: for-testing ## Run ruff, mypy and the linter of imports alone
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

test-browser: for-testing ## Test JupyterLab and the report in Chromium, which must be on the PATH
	$(BIN)/python -m pytest -m 'browser and not wide'

test-wide: for-testing ## Test the notebooks at many other values, which takes a while
	$(PYTEST) -m wide

peers: ## Install other solvers, so that make test compares with them too
	$(PREPARE) test peers

bench: peers ## Measure speed beside other solvers; needs a C compiler
	$(BIN)/python -m benchmarks $(ROWS)

for-running:
	$(if $(CONDA),,$(PREPARE))

for-validating:
	$(if $(CONDA),,$(PREPARE) validate)

for-testing:
	$(PREPARE) validate test

$(LOWEST).txt: pyproject.toml
	tr -d '\r' < $< | sed -n 's/^    "\(.*\)>=\(.*\)",$$/\1==\2/p' > $@

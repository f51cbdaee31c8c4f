# Each target builds what it needs: a virtual environment in $(VENV), from the versions in constraints.txt.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
NOTEBOOKS := $(sort $(wildcard notebooks/*.ipynb))
PAPERS := $(basename $(notdir $(NOTEBOOKS)))
UV := $(shell command -v uv 2>/dev/null)
INSTALL := $(if $(UV),uv pip install --compile-bytecode --python $(BIN)/python,$(BIN)/python -m pip install) --quiet -c constraints.txt

.DEFAULT_GOAL := help
.PHONY: help replicate $(PAPERS) lab refresh test lint test-browser bench

help: ## List the targets
	@sed -n 's/^\([a-z-]*\):.*## /\1|/p' Makefile | awk -F'|' '{printf "  make %-14s%s\n", $$1, $$2}'
	@printf '  make %-14sRun that paper alone\n' $(PAPERS)

replicate: $(VENV)/.runs ## Run all the papers into results/
	$(BIN)/fishery replicate

$(PAPERS): $(VENV)/.runs
	$(BIN)/fishery replicate $@

lab: $(VENV)/.runs ## Open the notebooks in JupyterLab
	PATH="$$(cd $(BIN) && pwd):$$PATH" JUPYTER_PATH="$$(cd $(VENV) && pwd)/share/jupyter" \
		$(BIN)/python -m jupyterlab notebooks $(LAB_OPTIONS)

refresh: $(VENV)/.runs ## Re-execute the notebooks in place, and rewrite docs/findings.md
	$(BIN)/fishery refresh $(NOTEBOOKS) --findings docs/findings.md

test: lint ## Run ruff, mypy, pytest and strict nbval
	$(BIN)/python -m pytest
	$(BIN)/python -m pytest --nbval --nbval-current-env -n 2 --dist loadfile $(NOTEBOOKS)

lint: $(VENV)/.tests ## Run ruff and mypy alone
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

test-browser: $(VENV)/.tests ## Test JupyterLab and the report in Chromium, which must be on the PATH
	$(BIN)/python -m pytest -m browser

bench: $(VENV)/.tests ## Measure speed beside other solvers; needs a C compiler
	$(BIN)/python -m benchmarks $(ROWS)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=...")'
	$(if $(UV),uv venv --quiet --seed --python $(PYTHON),$(PYTHON) -m venv) $(VENV)

$(VENV)/.runs: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e .
	@touch $@

$(VENV)/.tests: $(VENV)/.runs
	$(INSTALL) -e '.[test]'
	@touch $@

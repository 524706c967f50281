PYTHON ?= python3
VENV ?= .venv
RUN := $(VENV)/bin/python
READY := $(VENV)/.installed

.PHONY: help install demo test lint bench results

help: ## List the targets
	@grep -E '^[a-z]+:.*##' Makefile | sed -E 's/:.*## /\t/'

install: $(READY) ## Build the venv, with the tested versions, and compile the kernels

$(READY): pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(RUN) -m pip install --quiet --constraint constraints.txt --editable '.[dev]'
	$(RUN) -m hyperset.sources.precompile
	touch $@

demo: $(READY) ## Train on the standard library's imports and complete a set
	$(RUN) -m src.train task=expand dataset=python-imports split=all hydra.run.dir=outputs/demo
	$(RUN) -m src.predict checkpoint=outputs/demo 'set=[socket,ssl]'

test: $(READY) ## Run the tests
	$(RUN) -m pytest --quiet --numprocesses 2

lint: $(READY) ## Check style and types
	$(RUN) -m ruff check .
	$(RUN) -m ruff format --check --quiet .
	$(RUN) -m mypy

bench: $(READY) ## Measure speed and scale; ARGS="encoder answers" picks some
	$(RUN) -m benchmarks $(ARGS)

results: $(READY) ## Run what docs/results.md still lacks, and rewrite it
	$(RUN) -m benchmarks.results $(ARGS)

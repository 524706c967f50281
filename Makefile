PYTHON ?= python3
VENV ?= .venv
RUN := $(VENV)/$(if $(filter Windows_NT,$(OS)),Scripts,bin)/python
READY := $(VENV)/.installed
SLOW_TESTS := tests/cli/test_demo.py tests/cli/test_devices.py tests/cli/test_faults.py \
	tests/sources/test_precompile.py tests/test_examples.py tests/test_walkthroughs.py

.PHONY: help install demo serve test slow lint bench results comparison

help: ## List the targets
	@grep -E '^[a-z]+:.*##' Makefile | sed -E 's/:.*## /\t/'

install: $(READY) ## Build the venv, with the tested versions, and compile the kernels

$(READY): pyproject.toml constraints.txt
ifeq ($(wildcard $(READY)),)
	@$(PYTHON) -c 'import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 14))' || \
		{ echo "$(PYTHON) is not Python 3.11 to 3.13. Name one that is: make $(MAKECMDGOALS) PYTHON=python3.11" >&2; exit 1; }
	@# venv would keep the links to the Python of an attempt that failed.
	@if [ -f $(VENV)/pyvenv.cfg ] && [ "$$($(RUN) -V 2>&1)" != "$$($(PYTHON) -V)" ]; then rm -f $(VENV)/bin/python*; fi
	$(PYTHON) -m venv $(VENV)
endif
	$(RUN) -m pip install --quiet --constraint constraints.txt --editable '.[dev]'
	$(RUN) -m compileall -q src
	$(RUN) -m hyperset.inference.precompile
	touch $@

demo: $(READY) ## Learn which functions the standard library calls together, and ask three questions
	$(RUN) -m src.train dataset=python-calls split=all hydra.run.dir=outputs/demo
	@$(RUN) examples/demo.py outputs/demo

outputs/demo/model.hyperset:
	$(MAKE) demo

serve: $(READY) outputs/demo/model.hyperset ## Serve the demo's model, with a page to try it on
	$(RUN) -m src.serve checkpoint=outputs/demo $(ARGS)

test: $(READY) ## Run the tests, except the slow ones
	$(RUN) -m pytest --quiet --numprocesses 2 --dist worksteal $(addprefix --ignore=,$(SLOW_TESTS))

slow: $(READY) ## Run the tests of the install, the demo, the manual's examples, and killed, resumed and distributed runs
	$(RUN) -m pytest --quiet --numprocesses 2 $(SLOW_TESTS)

lint: $(READY) ## Check style and types
	$(RUN) -m ruff check .
	$(RUN) -m ruff format --check --quiet .
	$(RUN) -m mypy

bench: $(READY) ## Measure speed and scale; ARGS="encoder answers" picks some
	$(RUN) -m benchmarks $(ARGS)

results: $(READY) ## Run what docs/results.md and, given HYPERSET_DATA, docs/comparison.md still lack
	$(RUN) -m benchmarks.results $(ARGS)
	$(if $(HYPERSET_DATA),$(MAKE) comparison ARGS=)

comparison: $(READY) ## Set the default model against its rivals, on the data in HYPERSET_DATA
	$(RUN) -m pip install --quiet --constraint constraints.txt --editable '.[bench]'
	$(RUN) -m benchmarks.comparison "$(HYPERSET_DATA)" $(ARGS)

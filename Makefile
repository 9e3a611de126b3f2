PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable

.PHONY: run quick test lint docs bench

run: .venv/has-package
	$(BIN)/underlay solve --preset urban-uplink --seed 5 --target-gain 80%

quick: .venv/has-test
	$(BIN)/pytest --numprocesses 2 --quiet -m "not slow"

test: .venv/has-test
	$(BIN)/pytest --numprocesses 2 --quiet

lint: .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

docs: .venv/has-docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --doctree-dir build/doctrees docs build/site
	@echo "Open build/site/index.html"

bench: .venv/has-bench
	$(BIN)/python benchmarks/presets.py --seeds 3
	$(BIN)/python benchmarks/speed.py --quick
	$(BIN)/python benchmarks/budget.py --quick
	$(BIN)/python benchmarks/kernel.py --quick
	$(BIN)/python benchmarks/peers.py --seeds 1 --patience 300
	$(BIN)/python benchmarks/networks.py --seeds 2 faded blocks band

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/has-package: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) .
	@touch $@

.venv/has-%: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) ".[$*]"
	@touch $@ .venv/has-package

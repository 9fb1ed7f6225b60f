PYTHON ?= python3
BIN := .venv/bin

.PHONY: install demo test test-all test-slow lint docs benchmark

install: .venv/has-core

demo: .venv/has-core
	$(BIN)/jaxgames evolve board --out runs/demo-$$(date +%Y%m%d-%H%M%S)

test: .venv/has-test
	$(BIN)/pytest -n 2 --dist loadgroup -m "not slow"

test-slow: .venv/has-test
	$(BIN)/pytest -n 2 --dist loadgroup -m slow

test-all: .venv/has-test
	$(BIN)/pytest -n 2 --dist loadgroup

lint: .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: .venv/has-test
	$(BIN)/python docs/make_api.py

benchmark: .venv/has-peers
	$(BIN)/python experiments/benchmark.py

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "jaxgames needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/has-core: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

.venv/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	@touch $@

PYTHON ?= python3
BIN := .venv/bin

.PHONY: install demo test test-all test-slow test-oldest lint docs benchmark gpu-check

install: .venv/has-core

demo: .venv/has-core
	$(BIN)/jaxgames evolve board --out runs/demo-$$(date +%Y%m%d-%H%M%S)

test: .venv/has-test
	$(BIN)/pytest -n 2 --dist loadgroup -m "not slow"

test-slow: .venv/has-test
	$(BIN)/pytest -n 2 --dist loadgroup -m slow

test-all: .venv/has-test
	$(BIN)/pytest -n 2 --dist loadgroup

# With every dependency that pyproject.toml gives a minimum at that very version.
MARKS ?= not slow
test-oldest: .venv-oldest/has-test
	.venv-oldest/bin/pytest -n 2 --dist loadgroup -m "$(MARKS)"

.venv-oldest/has-test: pyproject.toml
	$(PYTHON) -m venv .venv-oldest
	grep -oE '[a-z0-9_-]+>=[0-9.]+' $< | sed 's/>=/==/' > .venv-oldest/minimums.txt
	.venv-oldest/bin/python -m pip install --quiet --constraint .venv-oldest/minimums.txt --editable '.[test]'
	@touch $@

lint: .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: .venv/has-test
	$(BIN)/python docs/make_api.py

benchmark: .venv/has-peers
	$(BIN)/python experiments/benchmark.py

# Compiles for GPUS, such as "H100 A100 T4", with none at hand. Its limits are for the newest JAX,
# which needs a later Python than the rest, so it has an environment of its own.
GPUS ?= H100
gpu-check: .venv-gpu/has-compiler
	.venv-gpu/bin/python experiments/gpu_check.py $(GPUS) $(if $(QUICK),--quick)

.venv-gpu/has-compiler: pyproject.toml
	@for python in $(NEWER_PYTHON) $(PYTHON) python3.14 python3.13 python3.12 ''; do \
		[ -n "$$python" ] || { echo "This needs Python 3.12 or later: set NEWER_PYTHON"; exit 1; }; \
		"$$python" -c 'import sys; sys.exit(sys.version_info < (3, 12))' 2>/dev/null && break; \
	done; "$$python" -m venv .venv-gpu
	.venv-gpu/bin/python -m pip install --quiet --editable '.[gpu-check]'
	@touch $@

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "jaxgames needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/has-core: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

.venv/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	@touch $@

PYTHON ?= python3
BIN := .venv/bin

# Installs into the environment $1. With UV set to that program, as in CI, it takes seconds.
install = $(if $(UV),$(UV) pip install --quiet --python $1/bin/python,$1/bin/python -m pip install --quiet)
venv = -m venv $(if $(UV),--without-pip)
# Makes the environment $1 for a JAX after 0.10, which needs Python 3.12.
newer_venv = for python in $(NEWER_PYTHON) $(PYTHON) python3.14 python3.13 python3.12 ''; do \
		[ -n "$$python" ] || { echo "This needs Python 3.12 or later: set NEWER_PYTHON"; exit 1; }; \
		"$$python" -c 'import sys; sys.exit(sys.version_info < (3, 12))' 2>/dev/null && break; \
	done; "$$python" $(venv) $1

.PHONY: install demo test test-all test-slow test-oldest test-jax lint docs benchmark gpu-check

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
	$(PYTHON) $(venv) .venv-oldest
	grep -oE '[a-z0-9_-]+>=[0-9.]+' $< | sed 's/>=/==/' > .venv-oldest/minimums.txt
	$(call install,.venv-oldest) --constraint .venv-oldest/minimums.txt --editable '.[test]'
	@touch $@

# Plays every family briefly on one version of JAX, compiled as for users.
JAX ?= newest
test-jax: .venv-jax-$(JAX)/has-core
	.venv-jax-$(JAX)/bin/python experiments/gpu_run.py --small --minutes 60 --out .venv-jax-$(JAX)/results.jsonl

.venv-jax-%/has-core: pyproject.toml
	@$(call newer_venv,$(@D))
	$(call install,$(@D)) --upgrade $(if $(filter newest,$*),jax,jax==$*) --editable .
	@touch $@

lint: .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: .venv/has-test
	$(BIN)/python docs/make_api.py

benchmark: .venv/has-peers
	$(BIN)/python experiments/benchmark.py

# Compiles for GPUS, such as "H100 A100 T4", with none at hand.
GPUS ?= H100
gpu-check: .venv-gpu/has-compiler
	.venv-gpu/bin/python experiments/gpu_check.py $(GPUS) $(if $(QUICK),--quick)

# JAX crashes with a CUDA plugin of another version, and the plugin may come out later.
.venv-gpu/has-compiler: pyproject.toml
	@$(call newer_venv,.venv-gpu)
	$(call install,.venv-gpu) --editable '.[gpu-check]'
	$(call install,.venv-gpu) jax==$$(.venv-gpu/bin/python -c \
		'import importlib.metadata as m; print(m.version("jax-cuda13-plugin"))')
	@touch $@

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "jaxgames needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) $(venv) .venv

.venv/has-core: pyproject.toml | $(BIN)/python
	$(call install,.venv) --editable .
	@touch $@

.venv/has-%: pyproject.toml | $(BIN)/python
	$(call install,.venv) --editable '.[$*]'
	@touch $@

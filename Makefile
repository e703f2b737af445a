PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-system lint docs setup constraints

demo: setup
	$(BIN)/vastuu demo demo

test: setup
	$(BIN)/pytest -q -n 2 --dist loadfile

test-system: setup
	$(BIN)/pytest -q -n 2 -m system

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

# The reference pages are generated from the schemas.
docs: setup
	$(BIN)/python docs/generate.py

setup: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	test -x $(BIN)/uv || $(BIN)/python -m pip install --quiet uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode -c constraints.txt -e ".[dev]"
	touch $@

# Pins the libraries anew. The lock file names registries, so it stays out of git.
constraints:
	$(BIN)/uv export --quiet --upgrade --all-extras --no-hashes --no-emit-project --no-header --no-annotate -o constraints.txt
	rm uv.lock

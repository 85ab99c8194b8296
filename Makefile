PYTHON ?= python3
BIN := .venv/bin
PYTEST := $(BIN)/pytest -n 2 --dist loadfile

.PHONY: build test test-long test-slow lint clean

build: .venv/run
	@$(BIN)/vqforge build -o build/default

test: .venv/test
	$(PYTEST)

test-long: .venv/test
	HYPOTHESIS_PROFILE=long $(PYTEST) -m hypothesis

test-slow: .venv/test .venv/synth .venv/peers
	$(PYTEST) -m slow

lint: .venv/lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

clean:
	rm -rf build/default .venv

$(BIN)/python:
	$(PYTHON) -m venv .venv

# Stamps: .venv/run for the package, and one for each extra.
.venv/run: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check --no-compile -e .
	@touch $@

.venv/test .venv/lint .venv/synth .venv/peers: .venv/run
	$(BIN)/pip install --quiet --disable-pip-version-check --no-compile -e '.[$(@F)]'
	@touch $@

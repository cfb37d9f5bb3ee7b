PYTHON ?= python3
BIN := .venv/bin
# Packages are compiled to bytecode as they are first used, and that must be kept.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test lint
run: .venv/.installed
	$(BIN)/dnacodec run

test: .venv/.installed
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadfile

lint: .venv/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

.venv/.installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --no-compile --editable '.[dev]'
	touch $@

PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-quick lint

demo: .venv/installed
	$(BIN)/motekit run reefer

test: .venv/installed-dev  # more workers than cores: tests with boards mostly wait
	$(BIN)/pytest -n 4 --dist worksteal

test-quick: .venv/installed-dev
	$(BIN)/pytest -n 3 --dist worksteal -m 'not slow'

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "motekit needs Python 3.11 or later. Name one: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@ .venv/installed

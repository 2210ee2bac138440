PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: forecast test lint install

# make forecast [DATA=file] [ARGS="--region MA"]
forecast: $(VENV)/.installed
	$(BIN)/hybrid forecast $(if $(DATA),"$(DATA)") --out out $(ARGS)

test: $(VENV)/.installed-dev
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal -q

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

install: $(VENV)/.installed-dev

$(VENV)/.installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet -c constraints.txt -e .
	touch $@

$(VENV)/.installed-dev: $(VENV)/.installed
	$(BIN)/pip install --quiet -c constraints.txt -e ".[dev]"
	touch $@

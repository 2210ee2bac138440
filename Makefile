PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
LOWEST := $(VENV)-lowest
DATA ?= example:hospital
ARGS ?= $(if $(filter example:hospital,$(DATA)),--season auto)
# TORCH=default takes PyPI's PyTorch, as for training on a GPU. TORCH_INDEX names a mirror.
TORCH ?= cpu
cpu_torch = $(if $(filter cpu,$(TORCH)),$(1)/bin/python tools/cpu_torch.py $(2) $(TORCH_INDEX:%=--index %))

.PHONY: forecast test lint install docs tutorials test-lowest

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

docs: $(VENV)/.installed-docs
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict

# Remakes the pictures and the printed output in the tutorials.
tutorials: $(VENV)/.installed
	$(BIN)/python -m tools.tutorials

# make test-lowest [EXCEPT="torch"] [TESTS="tests/cli"]
test-lowest:
	$(PYTHON) -m venv --clear $(LOWEST)
	$(PYTHON) -m tools.lower_bounds $(EXCEPT) > $(LOWEST)/constraints.txt
	$(call cpu_torch,$(LOWEST),$(LOWEST)/constraints.txt)
	$(LOWEST)/bin/pip install --quiet --no-compile -c $(LOWEST)/constraints.txt -e ".[test]"
	$(LOWEST)/bin/hybrid --help > /dev/null
	$(LOWEST)/bin/pytest -q $(TESTS)

$(VENV)/.installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(call cpu_torch,$(VENV),constraints.txt)
	$(BIN)/pip install --quiet -c constraints.txt -e .
	touch $@

$(VENV)/.installed-%: $(VENV)/.installed
	$(BIN)/pip install --quiet -c constraints.txt -e ".[$*]"
	touch $@

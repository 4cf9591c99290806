PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL_R := crosscheck/serialboot_crosscheck/rbridge/install_r.sh

.PHONY: demo test r rpy2 lint docs clean

demo: $(VENV)/.base
	$(BIN)/serialboot run lynx --seed 1

# R is installed beside the Python packages, and rpy2 beside the linting, to save time.
test:
	$(MAKE) --no-print-directory -j2 lint rpy2
	$(BIN)/python -m compileall -q core plugins crosscheck
	$(BIN)/pytest -n auto --dist worksteal

r:
	sh $(INSTALL_R) >/dev/null

rpy2: r $(VENV)/.dev
	sh $(INSTALL_R) $(BIN)/python

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.dev
	$(BIN)/mkdocs build --strict

clean:
	rm -rf $(VENV) site dist

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e .
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e '.[dev]'
	touch $@ $(VENV)/.base

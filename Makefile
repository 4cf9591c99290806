PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL_R := crosscheck/serialboot_crosscheck/rbridge/install_r.sh
PIP := $(BIN)/python -m pip --quiet --disable-pip-version-check
# For `make versions`: the two Pythons, each a version or a path, and the share of the tests.
LOWEST ?= 3.11
NEWEST ?= 3.15
ONE_IN ?= 20

.PHONY: demo test r rpy2 lint docs versions clean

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

versions: $(VENV)/.dev
	$(PIP) install uv
	$(BIN)/python -P tests/support/versions.py --lowest $(LOWEST) --newest $(NEWEST) --one-in $(ONE_IN)

clean:
	rm -rf $(VENV) .versions site dist

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: pyproject.toml | $(BIN)/python
	$(PIP) install -e .
	touch $@

# uv is several times faster. It ignores pip's settings, so it is not used beside a chosen index.
$(VENV)/.dev: pyproject.toml | $(BIN)/python
	{ ! $(BIN)/python -m pip config list | grep -Eq '\.(index-url|no-index)=' && $(PIP) install uv \
		&& $(BIN)/uv pip install --quiet --python $(BIN)/python -e '.[dev]'; } \
		|| $(PIP) install -e '.[dev]'
	touch $@ $(VENV)/.base

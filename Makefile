PYTHON ?= python3
BIN := .venv/bin

INSTALL := -m pip install --quiet --prefer-binary
# Between them, these use every dependency.
LOWEST_TESTS := tests/compatibility tests/aerolobe/test_demo.py tests/aerolobe/test_saved_files.py \
	tests/acquisition/console tests/pilot_display/test_face.py tests/drivers tests/core/io tests/core/terrain \
	tests/core/flightfile tests/core/settings tests/core/test_budget.py tests/core/test_geometry.py tests/docs/test_pages.py \
	tests/monitoring/ground/test_gating.py tests/monitoring/network/test_selection.py tests/planning/test_plan_files.py \
	tests/postprocess/importing/test_import_autopilots.py tests/postprocess/review tests/postprocess/test_job.py

.PHONY: demo test test-lowest lint

demo: .venv/installed
	$(BIN)/aerolobe demo

# Three workers on two cores, since the recorder's tests spend much of their time waiting.
# Many tests start a process, and without cached bytecode each would compile the whole project.
test: .venv/installed-dev
	PYTHONDONTWRITEBYTECODE= $(BIN)/pytest -n 3 --dist worksteal

# Every dependency at its lower bound. Use Python 3.11: the oldest versions have no wheels for later ones.
# An empty PYTHONTZPATH makes Python use tzdata, as on Windows. pyqtgraph only warns when it fails to paint.
test-lowest:
	$(PYTHON) -m venv --clear build/lowest
	$(PYTHON) -m tests.lowest > build/lowest/pins.txt
	build/lowest/bin/python $(INSTALL) --constraint build/lowest/pins.txt --editable ".[test]"
	PYTHONTZPATH= build/lowest/bin/pytest --disable-warnings -W "error:Ignored exception" $(LOWEST_TESTS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Aerolobe needs Python 3.11 or later. Name one, as in: make demo PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	@echo Installing into .venv. The first time, this takes a minute or two.
	$(BIN)/python $(INSTALL) --constraint constraints.txt --editable .
	@touch $@

# Most of what is installed is never imported, and compiling it all would take a minute.
.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	@echo Installing into .venv. The first time, this takes a minute or two.
	$(BIN)/python $(INSTALL) --no-compile --constraint constraints.txt --editable ".[dev]"
	@touch $@ .venv/installed

PYTHON ?= python3
BIN := .venv/bin
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: lab test lint refresh accuracy benchmark

lab: .venv/course
	$(BIN)/jupyter lab notebooks/00-start-here.ipynb --ServerApp.root_dir=. --allow-root $(ARGS)

test: .venv/tests
	$(BIN)/pytest $(ARGS)

lint: .venv/tests
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

refresh: .venv/course
	$(BIN)/python .ci/refresh_notebooks.py $(ARGS)

accuracy: .venv/course
	$(BIN)/python benchmarks/accuracy.py

benchmark: .venv/peers
	$(BIN)/python benchmarks/speed.py $(ARGS)

# Each empty file below records that an install is done.
.venv/course: requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "simcache needs Python 3.11 or later: try make PYTHON=python3.13")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install -r requirements.txt -e .
	touch $@

.venv/tests: .venv/course tests/requirements.txt
	$(BIN)/python -m pip install -r tests/requirements.txt
	touch $@

.venv/peers: .venv/course benchmarks/requirements.txt
	$(BIN)/python -m pip install -r benchmarks/requirements.txt
	touch $@

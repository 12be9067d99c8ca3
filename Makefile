PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo ui test lint docs generated coverage benchmarks oracle lowest sweep

demo: .venv/installed
	$(BIN)/dynflow run hydrophone_deconvolution --example

# `make ui FOLDER=measurements` opens another folder than workbench/.
FOLDER ?= workbench
ui: .venv/installed-ui
	@mkdir -p "$(FOLDER)"
	$(BIN)/dynflow ui "$(FOLDER)"

test: .venv/installed-test
	$(BIN)/python -m pytest -n auto --dist worksteal

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# `make docs NOTEBOOKS=off` does not run the notebooks, and so shows them without their results.
NOTEBOOKS ?= force
docs: .venv/installed-docs
	rm -rf build/docs
	$(BIN)/python -m sphinx --quiet --fail-on-warning --conf-dir tools/site \
		--doctree-dir build/docs/doctrees --define nb_execution_mode=$(NOTEBOOKS) . build/docs/html
	@echo "Open build/docs/html/index.html"

generated: .venv/installed
	$(BIN)/python tools/generate.py
	PYTHONPATH=tools:tests $(BIN)/python tests/nodes/node_numbers.py

coverage: .venv/installed
	$(BIN)/python tools/correction_sweep.py --write
	$(BIN)/python tools/coverage_sweep.py --write
	$(BIN)/python tools/feature_sweep.py --write

sweep: .venv/installed-test
	DYNFLOW_SWEEP=40 $(BIN)/python -m pytest -n auto -k "random_tables or damaged or intervals_cover"

# In an environment of its own. TESTS narrows it, as in `make lowest TESTS=tests/formats`.
lowest: .venv-lowest/installed
	.venv-lowest/bin/python -m pytest $(or $(TESTS),-n auto --dist worksteal)

.venv-lowest/installed: pyproject.toml
	$(PYTHON) -m venv --clear .venv-lowest
	$(PYTHON) tools/lowest_bounds.py > .venv-lowest/bounds.txt
	PIP_CONSTRAINT= .venv-lowest/bin/python -m pip install --quiet -c .venv-lowest/bounds.txt -e ".[test]"
	@touch $@

benchmarks: .venv/installed-benchmarks oracle
	$(BIN)/python benchmarks/run.py

# PyDynamic's IIRuncFilter and wavelets need an older numpy, which only they get to see.
oracle: .venv/old-numpy

.venv/old-numpy: | $(BIN)/python
	PIP_CONSTRAINT= $(BIN)/python -m pip install --quiet --no-deps --target $@ "numpy==2.2.6"

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e .
	@touch $@

.venv/installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e ".[$*]"
	@touch $@ .venv/installed $(if $(filter dev,$*),.venv/installed-test .venv/installed-docs .venv/installed-ui)

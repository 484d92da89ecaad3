PYTHON ?= python3
BIN := .venv/bin
FOLDERS := chem schema etl registry inference flows
COMPILE := uv pip compile pyproject.toml --python-version 3.11 --no-header --no-annotate --quiet

.PHONY: app demo install test test-all quick check lowest lock

app: install
	$(BIN)/polyseek app

demo: install
	$(BIN)/polyseek demo

install: .venv/installed

# The workers share two cores, so more threads would only wait. A third works while another waits for a server.
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --dist worksteal
QUICK := chem names monomers etl/test_cdxml.py etl/test_columns.py etl/test_notations.py etl/test_structures.py \
    inference/test_isomers.py inference/test_monomer_design.py inference/test_specification.py \
    proofs/test_earlier_false_proofs.py interface/test_commands.py interface/test_seams.py app/test_guard.py

test: .venv/installed-dev
	$(PYTEST) --numprocesses 3 -m "not slow"

# Adds the tests that take ten seconds or more: servers, clusters, kills, the public data and the manual's examples.
test-all: .venv/installed-dev
	$(PYTEST) --numprocesses 3

# For everyday work: reading, chemistry, small designs and the commands.
quick: .venv/installed-dev
	$(PYTEST) --numprocesses 2 $(addprefix tests/,$(QUICK))

check: .venv/installed-dev
	@for folder in $(FOLDERS); do \
	    test "$$(readlink polyseek/$$folder)" = "../$$folder" || { echo "polyseek/$$folder must link to ../$$folder"; exit 1; }; \
	done
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The demo with each direct dependency at its lower bound. What differs from the locked versions goes in front of them.
lowest: .venv/installed
	rm -rf build/lowest && mkdir -p build/lowest
	sed 's/ ;.*//' requirements.txt | grep -vxFf - requirements-lowest.txt > build/lowest/differing.txt
	$(BIN)/pip install --quiet --no-deps --no-compile --target build/lowest/site --requirement build/lowest/differing.txt
	PYTHONPATH=$(CURDIR)/build/lowest/site $(BIN)/polyseek demo --workspace "build/lowest/with space"

# Needs uv. The files hold versions only, with no download addresses.
lock:
	$(COMPILE) --universal --extra dask --output-file requirements.txt
	$(COMPILE) --universal --all-extras --constraint requirements.txt --output-file requirements-dev.txt
	rm -f requirements-lowest.txt
	$(COMPILE) --resolution lowest-direct --output-file requirements-lowest.txt

.venv/installed: pyproject.toml requirements.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "polyseek needs Python 3.11 or newer; try make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	@echo "Installing the locked dependencies. This takes a few minutes."
	$(BIN)/pip install --quiet --no-deps --no-compile --requirement requirements.txt
	$(BIN)/pip install --quiet --no-deps --editable .
	@# pip would compile on one core, and the libraries' tests too. A file for another Python may fail, harmlessly.
	@$(BIN)/python -W ignore -m compileall -qq -j 0 -x '/tests/' .venv/lib polyseek $(FOLDERS) || true
	touch $@

.venv/installed-dev: .venv/installed requirements-dev.txt
	$(BIN)/pip install --quiet --no-deps --requirement requirements-dev.txt
	touch $@

PYTHON ?= python3
VENV ?= .venv
RANKS ?= 2
BIN := $(abspath $(VENV))/bin
export PATH := $(BIN):$(PATH)

.PHONY: run test test-slow test-cluster test-install test-lowest lint figures euler-study pictures bench install

run: install
	$(BIN)/mpirun -n 2 python -m hpc_statsol

test: install
	$(BIN)/python -m pytest -n 2 --dist worksteal -m "not mpi and not slow"
	$(BIN)/mpirun -n 2 python -m mpi4py -m pytest -q --only-mpi -p no:cacheprovider tests/mpi

test-slow: $(VENV)/interop
	$(BIN)/python -m pytest -n 2 --dist worksteal -m slow
	$(BIN)/mpirun -n 6 python -m mpi4py -m pytest -q --only-mpi -p no:cacheprovider tests/mpi/test_split.py

# Needs root on Debian, and installs system packages: SLURM, Open MPI and an MPI-built h5py.
test-cluster: install
	tests/cluster/run.sh

test-install: install
	tests/install.sh

test-lowest: install
	tests/lowest.sh

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# FULL=1 selects the paper's sizes, which want a cluster: see jobs/paper.sh.
figures: install
	$(BIN)/mpirun -n $(RANKS) python -m postprocess compute $(if $(FULL),--full)
	$(BIN)/python -m postprocess draw $(if $(FULL),--full)

# FULL=1 selects the sequel's sizes, which want a cluster: see jobs/euler.sh.
euler-study: install
	$(BIN)/mpirun -n $(RANKS) python -m postprocess compute --euler $(if $(FULL),--full)
	$(BIN)/python -m postprocess draw --euler $(if $(FULL),--full)

pictures: install
	$(BIN)/python -m docs.tools.pictures

bench: install
	$(BIN)/python -m benchmarks

install: $(VENV)/installed

$(VENV)/installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.12")'
	@echo "Installing into $(VENV); this takes a minute or two."
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable ".[mpich,test,lint]"
	@touch $@

$(VENV)/interop: $(VENV)/installed
	$(BIN)/python -m pip install --quiet --editable ".[interop]"
	@touch $@

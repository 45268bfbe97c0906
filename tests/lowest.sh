#!/bin/bash
# Runs a few cases with the lowest version of each dependency that pyproject.toml allows and that
# has a wheel. `make test-cluster` has Debian's builds of h5py and mpi4py, which are older still.
set -euo pipefail
cd "$(dirname "$0")/.."
project=$PWD
venv=$project/.venv-lowest

if [ ! "$venv/installed" -nt pyproject.toml ]; then
    uv venv --quiet --clear --python "$(command -v python)" "$venv"
    uv pip install --quiet --python "$venv" --resolution lowest-direct --only-binary :all: \
        --requirements pyproject.toml --extra mpich
    touch "$venv/installed"
fi

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
unset PYTHONDONTWRITEBYTECODE
export PATH="$venv/bin:$PATH" PYTHONPATH="$project" HPC_STATSOL_CACHE="$work/cache"
python "$project/tests/lowest.py"
echo "The lowest versions give the exact values."

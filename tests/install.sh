#!/bin/bash
# Installs the last commit outside the checkout, from a wheel and from a git URL, and runs the main job
# and the README's case.
set -euo pipefail
project=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

python -m venv env
export PATH="$work/env/bin:$PATH" HPC_STATSOL_CACHE="$work/cache"

# Follows those blocks of the README that hold some words.
readme() {
    python - "$1" <<PYTHON
import sys
from pathlib import Path

sys.path.append("$project/docs/tools")
from snippets import follow, snippets

blocks = [block for block in snippets("README.md") if sys.argv[1] in block.text]
assert blocks
for block in blocks:
    follow(block, Path.cwd())
PYTHON
}

main_job() {
    mpirun -n 2 python -m hpc_statsol
    hpc-statsol plot shock.h5
    python - <<'PYTHON'
import sys
import numpy as np
import hpc_statsol

assert hpc_statsol.__file__.startswith(sys.prefix), hpc_statsol.__file__
data = hpc_statsol.load("shock.h5").to_xarray()
assert np.abs(data["mean"] - np.clip((0.7 - data["x"]) / 0.2, 0, 1)).mean() < 6e-3
PYTHON
    rm -r shock.h5 shock_plots
    readme 'shear.toml'
    test -s shear_plots/fields_density.png
    rm -r shear.* shear_plots
}

git clone --quiet "$project" source
python -m pip wheel --quiet --no-deps --wheel-dir wheels ./source
(cd source && readme 'pip install' && .venv/bin/mpirun -n 2 .venv/bin/hpc-statsol --version)
rm -rf source
python -m pip install --quiet "$(echo wheels/*.whl)[mpich]"
main_job

python -m pip uninstall --quiet --yes hpc_statsol
python -m pip install --quiet "git+file://$project"
main_job
echo "The wheel and the git URL both run the main job."

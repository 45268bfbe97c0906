"""python -m benchmarks [NAME ...] prints the named benchmarks, or all but the studies."""

import sys
from importlib import import_module

from hpc_statsol.parallel.launch import launch_rank

# Those that measure a child's memory come first: Linux counts the parent's into a child's peak.
BENCHMARKS = (
    *("samples", "large_file", "memory", "kernel", "generality", "mesh_sizes", "hopf_lax"),
    *("overheads", "bias_cost", "inputs", "two_ranks", "split", "scale", "pyclaw", "euler"),
    *("outside_solver", "precision", "release", "processor"),
)
# These take minutes to hours, so they run only when named.
STUDIES = ("calibration", "gain", "sobol", "large_mesh", "precision_euler", "experiment", "against")

for name in sys.argv[1:] or BENCHMARKS:
    if name not in BENCHMARKS + STUDIES:
        sys.exit(f"no benchmark is called {name}. Use {', '.join(BENCHMARKS + STUDIES)}.")
    for ratio in import_module(f"benchmarks.{name}").measure():
        if launch_rank() == 0:
            print(ratio, flush=True)

"""python -m benchmarks [NAME ...] prints the named benchmarks, or all the quick ones."""

import sys
from importlib import import_module

# Those that measure a child's memory come first: Linux counts the parent's into a child's peak.
BENCHMARKS = ("samples", "large_file", "kernel", "generality", "hopf_lax")
STUDIES = ("accuracy", "gain", "sobol", "experiment")  # minutes each, so only when named

for name in sys.argv[1:] or BENCHMARKS:
    if name not in BENCHMARKS + STUDIES:
        sys.exit(f"no benchmark is called {name}. Use {', '.join(BENCHMARKS + STUDIES)}.")
    for ratio in import_module(f"benchmarks.{name}").measure():
        print(ratio, flush=True)

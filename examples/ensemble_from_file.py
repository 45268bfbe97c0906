"""Initial states from a file, one per row. Here the "measurements" are made up first."""

import numpy as np

import hpc_statsol

rng = np.random.default_rng(1)
x = (np.arange(512) + 0.5) / 512
heights, places = rng.uniform(0.5, 1, (100, 1)), rng.normal(0.35, 0.03, (100, 1))
np.save("measured.npy", heights * np.exp(-(((x - places) / 0.08) ** 2)))

case = {
    "domain": {"cells": 256},  # rows of 512 values are averaged down
    "initial": {"law": "file", "path": "measured.npy"},
    "time": {"outputs": [0, 0.3]},
    "sampling": {"method": "mc"},  # takes every row once
}
result = hpc_statsol.run(case)
print("Rows used:", result["level_samples"][0])
hpc_statsol.plot(result, "ensemble_from_file_plots")

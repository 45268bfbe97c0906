"""Initial states from a file, one per row. Here the "measurements" are made up first."""

import numpy as np

import hpc_statsol

rng = np.random.default_rng(1)
x = (np.arange(512) + 0.5) / 512
heights, places = rng.uniform(0.5, 1, (100, 1)), rng.normal(0.35, 0.03, (100, 1))
measured = heights * np.exp(-(((x - places) / 0.08) ** 2))
np.save("measured.npy", measured)

case = {
    "domain": {"cells": 256},  # rows of 512 values are averaged down
    "initial": {"law": "file", "path": "measured.npy"},  # or {"law": measured}, with no file
    "time": {"outputs": [0, 0.3]},
    "sampling": {"method": "mc"},  # takes every row once
}
result = hpc_statsol.run(case)
print("Rows used:", result["level_samples"][0])
hpc_statsol.plot(result, "ensemble_from_file_plots")

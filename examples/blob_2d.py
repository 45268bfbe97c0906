"""A blob at an uncertain place in 2-D, which steepens along x and drifts along y."""

import numpy as np

import hpc_statsol


def blob(y, x1, x2):
    return np.exp(-((x1 - 0.5 - 0.2 * y[0]) ** 2 + (x2 - 0.3 - 0.1 * y[1]) ** 2) / 0.03)


case = {
    "equation": {"flux": ["burgers", "linear"]},
    "domain": {"cells": [128, 64], "extent": [[0, 2], [0, 1]], "boundary": "periodic"},
    "initial": {"law": blob, "parameters": 2},
    "time": {"outputs": [0, 0.3]},
    "sampling": {"coarsest_cells": 32, "samples": [400, 100, 40]},
    "observables": {
        "structure_function": {"h": [1 / 32, 1 / 16, 1 / 8, 1 / 4], "axis": "y"},
        "covariance": {"points": [[0.8, 0.65]]},
    },
}
result = hpc_statsol.run(case)
print(f"Mass: {2 * result['mean'].mean():.4f}")
hpc_statsol.plot(result, "blob_2d_plots")

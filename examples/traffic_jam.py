"""Traffic flow with an uncertain jam: a law of your own, with a built-in flux."""

import numpy as np

import hpc_statsol


def jam(y, x):
    """Light traffic of density 0.2, with a jam of uncertain density and length that ends at 0.7."""
    density, length = 0.7 + 0.3 * y[0], 0.1 + 0.2 * y[1]
    return np.where((x > 0.7 - length) & (x < 0.7), density, 0.2)


case = {
    "equation": {"flux": "traffic"},
    "domain": {"cells": 256, "boundary": "periodic"},
    "initial": {"law": jam, "parameters": 2},
    "time": {"outputs": {"every": 0.01, "until": 1}},
    "sampling": {"samples": [4000, 1000, 400, 200, 100]},
}
result = hpc_statsol.run(case)
print("Cars on the road, first and last:", result["mean"][[0, -1]].mean(axis=1).round(3))
hpc_statsol.plot(result, "traffic_jam_plots", animate=True)

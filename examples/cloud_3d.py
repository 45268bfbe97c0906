"""A cloud in 3-D, let go at an uncertain height, and carried along x by an uncertain wind."""

import numpy as np

import hpc_statsol


def cloud(y, x1, x2, x3):
    return np.exp(-((x1 - 0.5) ** 2 + (x2 - 0.5) ** 2 + (x3 - 0.4 - 0.2 * y[0]) ** 2) / 0.02)


def along(u, wind):
    return wind * u


def across(u):
    return 0.0 * u


case = {
    "parameters": {"wind": [0.6, 1.0]},
    "equation": {"flux": [along, across, across]},
    "domain": {"cells": [64, 32, 32], "extent": [[0, 2], [0, 1], [0, 1]]},
    "initial": {"law": cloud, "parameters": 1, "projection": "point"},
    "time": {"outputs": [0.5, 1]},
    "scheme": {"reconstruction": "mc", "integrator": "hancock"},
    "sampling": {"method": "mc", "samples": 128, "points": "sobol"},
}
result = hpc_statsol.run(case)
print(f"The mean concentration peaks at {result['mean'][-1].max():.2f}.")
hpc_statsol.plot(result, "cloud_3d_plots")

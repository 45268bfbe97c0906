"""A system of your own: shallow water behind a dam of uncertain height and place."""

import math

import hpc_statsol


def flux(u):
    h, hu = u
    return hu, hu * hu / h + 9.81 * h * h / 2


def speed(u):
    h, hu = u
    return hu / h - math.sqrt(9.81 * h), hu / h + math.sqrt(9.81 * h)


case = {
    "equation": {"fields": ["h", "hu"], "flux": flux, "speed": speed},
    "domain": {"cells": 512},
    "initial": {
        "law": "shock",
        "left": {"h": [1.5, 2.5], "hu": 0},
        "right": {"h": 1, "hu": 0},
        "position": [0.45, 0.55],
    },
    "time": {"outputs": [0.07]},
    "sampling": {"coarsest_cells": 64, "samples": [4096, 512, 256, 128]},
}
result = hpc_statsol.run(case)
depth = result.to_xarray().sel(field="h", time=0.07).sel(x=0.75, method="nearest")
print(f"The depth at x = 0.75 is {depth['mean']:.3f} ± {depth['mean_stderr']:.3f}.")
hpc_statsol.plot(result, "dam_break_plots")

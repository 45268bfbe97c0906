"""Water floods oil from an uncertain place: a non-convex flux of your own."""

import hpc_statsol

VISCOSITY_RATIO = 0.5  # of water to oil


def fractional_flow(u):
    return u**2 / (u**2 + VISCOSITY_RATIO * (1 - u) ** 2)


case = {
    "equation": {"flux": fractional_flow},
    "domain": {"cells": 512},
    "initial": {"law": "shock", "left": 1, "right": 0, "position": [0.1, 0.2]},
    "time": {"outputs": [0.2, 0.4]},
    "sampling": {"method": "mc", "samples": 200},
}
result = hpc_statsol.run(case)
front = result["x"][result["variance"][-1].argmax()]
print(f"At t = 0.4 the saturation is least certain at x = {front:.2f}.")
hpc_statsol.plot(result, "buckley_leverett_plots")

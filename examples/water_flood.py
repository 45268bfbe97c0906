"""Water floods a core full of oil. The ratio of their viscosities is uncertain."""

import hpc_statsol


def fractional_flow(u, ratio):
    return u**2 / (u**2 + ratio * (1 - u) ** 2)


case = {
    "parameters": {"ratio": {"distribution": "lognorm", "s": 0.5, "scale": 0.5}},
    "equation": {"flux": fractional_flow},
    "domain": {"cells": 512, "boundary": {"x_low": 1}},
    "initial": {"law": "constant", "value": 0},
    "time": {"outputs": [0.2, 0.4, 0.7]},
    "sampling": {"points": "sobol", "samples": [4096, 1024, 512, 256, 128, 64]},
    "observables": {"custom": {"breakthrough": lambda u, x: u[-1] > 0.2}},
}
result = hpc_statsol.run(case)
chance, error = result["breakthrough"][-1], result["breakthrough_stderr"][-1]
print(f"Water has reached the outlet by t = 0.7 with the probability {chance:.3f} ± {error:.3f}")
hpc_statsol.plot(result, "water_flood_plots")

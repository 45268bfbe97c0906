"""Which parameter decides how much pollutant a river holds? It needs `pip install SALib`.

RBD-FAST takes any random sample, so it can read the stored ensemble as it is.
"""

import numpy as np
from SALib.analyze import rbd_fast

import hpc_statsol

parameters = {"speed": [0.5, 0.9], "load": [0.7, 1.3], "decay": [0.2, 2.0]}
case = {
    "parameters": parameters,
    "equation": {
        "flux": "linear",
        "coefficient": "speed",
        "source": lambda u, t, x, decay: -decay * u,
    },
    "domain": {"cells": 128, "boundary": {"x_low": "load"}},
    "initial": {"law": "constant"},
    "time": {"outputs": [1]},
    "sampling": {"method": "mc", "samples": 4000},
    "output": {"ensemble": True},
}
result = hpc_statsol.run(case, output="sensitivity.h5")
inputs = np.column_stack([result[f"ensemble_{name}"] for name in parameters])
amount = result["ensemble"][:, -1].mean(axis=1)

problem = {"num_vars": 3, "names": list(parameters), "bounds": list(parameters.values())}
indices = rbd_fast.analyze(problem, inputs, amount, seed=1)
for name, share, error in zip(parameters, indices["S1"], indices["S1_conf"], strict=True):
    print(f"{name} alone explains {share:.0%} ± {error:.0%} of the variance")
hpc_statsol.plot(result, "sensitivity_plots")

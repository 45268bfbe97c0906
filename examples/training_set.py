"""Pairs of initial and final states of viscous Burgers, to train a neural operator on."""

import numpy as np

import hpc_statsol

case = {
    "parameters": {"nu": {"distribution": "loguniform", "a": 0.002, "b": 0.02}},
    "equation": {"viscosity": "nu"},
    "domain": {"cells": 256, "boundary": "periodic"},
    "initial": {"law": "matern", "length": 0.1, "smoothness": 2.5, "scale": 0.5},
    "time": {"outputs": [0, 0.5]},
    "sampling": {"method": "mc", "samples": 300},
    "output": {"ensemble": True},
}
result = hpc_statsol.run(case, output="training_set.h5")
initial, final = result["ensemble"][:, 0], result["ensemble"][:, 1]
print(f"{len(initial)} pairs on {initial.shape[1]} cells, with their viscosities")
np.savez("training_set.npz", initial=initial, final=final, nu=result["ensemble_nu"], x=result["x"])
hpc_statsol.plot(result, "training_set_plots")

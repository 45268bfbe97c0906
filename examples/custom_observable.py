"""Observables of your own: the decay of energy, and the chance that u is positive at each x."""

import numpy as np

import hpc_statsol


def energy(u, x):
    return np.mean(u**2) / 2


def positive(u, x):
    return u > 0


case = {
    "domain": {"cells": 256, "boundary": "periodic"},
    "initial": {"law": "fbm", "bridge": True},
    "time": {"outputs": [0, 0.25, 0.5, 1]},
    "sampling": {"samples": [8000, 2000, 1000, 400, 200]},
    "observables": {"custom": {"energy": energy, "positive": positive}},
}
result = hpc_statsol.run(case)
for t, value, stderr in zip(result["time"], result["energy"], result["energy_stderr"], strict=True):
    print(f"t = {t:4}: energy {value:.4f} ± {stderr:.4f}")
hpc_statsol.plot(result, "custom_observable_plots")

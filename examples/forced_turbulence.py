"""Burgers turbulence, stirred from rest by random kicks. Its shocks give the spectrum k⁻²."""

import numpy as np

import hpc_statsol

edges = 2.0 ** np.arange(9) - 0.5
case = {
    "forcing": {"interval": 0.05, "modes": 2},
    "domain": {"cells": 2048, "boundary": "periodic"},
    "initial": {"law": "constant"},
    "time": {"outputs": [0.225, 3.025]},
    "scheme": {"solver": "hopf-lax"},
    "sampling": {"method": "mc", "samples": 400},
    "observables": {
        "energy_spectrum": {"bins": edges},
        "structure_function": {"h": 2.0 ** np.arange(-8, -2)},
    },
}
result = hpc_statsol.run(case)
# A bin twice as wide holds half the energy if the density falls like k⁻².
slope = np.polyfit(np.arange(3, 8), np.log2(result["energy_spectrum"][-1, 3:]), 1)[0] - 1
print(f"The spectrum falls like k^{slope:.2f}")
hpc_statsol.plot(result, "forced_turbulence_plots")

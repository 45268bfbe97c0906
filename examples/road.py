"""A road that loses a lane, with an on-ramp, an uncertain speed limit and an uncertain demand."""

import hpc_statsol


def flux(u, v_max):
    return v_max * u * (1 - u)


def lanes(x):
    return 1.0 if x < 0.75 else 0.5


def ramp(u, t, x):
    """Cars join at a rate that falls as the road fills."""
    return 0.3 * (1 - u) if 0.25 < x < 0.3125 else 0.0


case = {
    "parameters": {
        "v_max": [0.8, 1.2],
        "demand": {"distribution": "beta", "a": 2, "b": 5, "scale": 0.5},
    },
    "equation": {"flux": flux, "coefficient": lanes, "source": ramp},
    "domain": {"cells": 256, "boundary": {"x_low": "demand", "x_high": "outflow"}},
    "initial": {"law": "constant", "value": 0.1},
    "time": {"outputs": {"every": 1, "until": 3}},
    "sampling": {"samples": [8000, 2000, 800, 300, 100]},
    "output": {"examples": 6},
    "observables": {"custom": {"queue": lambda u, x: ((u > 0.6) & (x < 0.75)).mean()}},
}
result = hpc_statsol.run(case)
for t, length, error in zip(result["time"], result["queue"], result["queue_stderr"], strict=True):
    print(f"t = {t:g}: the queue is {length:.4f} ± {error:.4f} long")
hpc_statsol.plot(result, "road_plots")

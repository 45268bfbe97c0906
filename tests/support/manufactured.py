"""u = 1 + 0.3 sin(2x + 3y − 4t) solves an equation with every term, for any parameters.

The flux is a u²/2 on each axis, k = 1 + 0.3 sin(x + 2y), and the source pulls u toward it.
"""

import math

import numpy as np


def exact(t, x1, x2):
    return 1 + 0.3 * np.sin(2 * x1 + 3 * x2 - 4 * t)


def flux(u, a):
    return a * u * u / 2


def coefficient(x1, x2):
    return 1 + 0.3 * math.sin(x1 + 2 * x2)


def _source(u, t, x1, x2, a, nu, has_y):
    angle, true = 2 * x1 + 3 * x2 - 4 * t, exact(t, x1, x2)
    slope, grad_k = 0.3 * math.cos(angle), 0.3 * math.cos(x1 + 2 * x2) * (1 + 2 * has_y)
    transport = grad_k * flux(true, a) + coefficient(x1, x2) * a * true * slope * (2 + 3 * has_y)
    return -4 * slope + transport + nu * (4 + 9 * has_y) * (true - 1) + 2 * (true**2 - u * u)


_LINE = {
    "coefficient": lambda x: coefficient(x, 0.0),
    "source": lambda u, t, x, a, nu: _source(u, t, x, 0.0, a, nu, 0),
}
_PLANE = {
    "coefficient": coefficient,
    "source": lambda u, t, x1, x2, a, nu: _source(u, t, x1, x2, a, nu, 1),
}


def tables(cells, nu, a=0.8):
    if len(cells) == 1:
        terms, start = _LINE, lambda y, x: exact(0, x, 0)
        sides = {"x_low": lambda t: exact(t, 0.0, 0.0), "x_high": lambda t: exact(t, 1.0, 0.0)}
    else:
        terms, start, sides = _PLANE, lambda y, x1, x2: exact(0, x1, x2), exact
    return {
        "parameters": {"a": a, "nu": nu},
        "equation": {"flux": flux, "viscosity": "nu", **terms},
        "domain": {"cells": cells, "boundary": sides},
        "initial": {"law": start},
        "time": {"outputs": [0.3]},
    }

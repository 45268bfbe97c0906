"""Short ways to pose problems for the Euler equations and for shallow water."""

import math

import numpy as np
from helpers import mc, parsed

EULER = {"system": "euler"}
PRIMITIVE = ["density", "velocity_x", "pressure"]


def state(density, velocity, pressure):
    return dict(zip(PRIMITIVE, (density, velocity, pressure), strict=True))


def tube(left, right, position=0.5):
    return {"law": "shock", "left": state(*left), "right": state(*right), "position": position}


def conserved(w, gamma=1.4):
    density, *velocity, pressure = np.broadcast_arrays(*w)
    energy = pressure / (gamma - 1) + density * sum(v * v for v in velocity) / 2
    return np.array([density, *(density * v for v in velocity), energy], float)


def primitive(u, gamma=1.4):
    density, *momentum, energy = u
    pressure = (gamma - 1) * (energy - sum(m * m for m in momentum) / (2 * density))
    return np.array([density, *(m / density for m in momentum), pressure])


def solve(u, time, boundary="outflow", extent=None, equation=EULER, **scheme):
    """From U (field, cells…) to U at that time, and all that the solver has returned."""
    names = equation.get("fields", ["density", "pressure"])
    case = parsed(
        equation=equation,
        domain={"cells": u.shape[1:], "boundary": boundary}
        | ({"extent": extent} if extent else {}),
        initial={"law": "constant", "value": dict.fromkeys(names, 1)},
        time={"outputs": [time]},
        scheme=scheme,
        sampling=mc(1),
    )
    solved = case.solver.solve(u[None], case.mesh, np.zeros(1, np.int64), case.inputs.medians())
    return solved.solutions[0, 0], solved


def midpoints(cells):
    return (np.arange(cells) + 0.5) / cells


def solve_tube(left, right, time, cells=400, position=0.5, **more):
    """The midpoints, and the primitive fields."""
    x = midpoints(cells)
    start = np.where(x < position, conserved(left)[:, None], conserved(right)[:, None])
    return x, primitive(solve(start, time, **more)[0])


def water_flux(u):
    h, hu = u
    return hu, hu * hu / h + 9.81 * h * h / 2


def water_speed(u):
    h, hu = u
    return hu / h - math.sqrt(9.81 * h), hu / h + math.sqrt(9.81 * h)


WATER = {"fields": ["h", "hu"], "flux": water_flux, "speed": water_speed}

"""Compound waves of non-convex fluxes get the states of the entropy solution."""

from functools import partial

import numpy as np
import pytest
from error_bounds import distance_to_shifts, fan_shift
from exact_solutions import entropy_solution
from helpers import l1, make_solver, mc, parsed, solve_riemann

from hpc_statsol.equations.builtin import EQUATIONS
from hpc_statsol.equations.convexity import bend_alike

FAST = {"reconstruction": "mc", "integrator": "hancock"}


def test_the_state_behind_the_buckley_leverett_shock():
    x = (np.arange(12800) + 0.5) / 12800
    u = make_solver([12800], "buckley-leverett", **FAST)(x < 0.5, [0.2])[0][0]
    behind = 0.5 + 0.2 * (1 + 2**0.5) / 2 - 0.002
    states = np.linspace(1, 2**-0.5, 1000)
    places = 0.5 + 0.2 * 2 * states * (1 - states) / (states**2 + (1 - states) ** 2) ** 2
    exact, shift = partial(np.interp, xp=places, fp=states), 2 * fan_shift(0.24, 1 / 12800)
    assert distance_to_shifts(np.interp(behind, x, u), exact, behind, shift) == 0


@pytest.mark.parametrize("integrator", ["ssprk2", "ssprk3", "hancock"])
def test_the_shock_of_the_cubic_flux_swallows_none_of_its_fan(integrator):
    x, u = solve_riemann("cubic", 1, -1, 0.9, 12800, FAST | {"integrator": integrator})
    fan = (x > 0.225 + 0.003) & (x < 0.8)
    shift = 2 * fan_shift(0.675, x[1] - x[0])
    assert not distance_to_shifts(u[fan], lambda x: -np.sqrt(x / 0.9), x[fan], shift).any()


def drifting_cubic(u):
    return (10 * u - u**3) / 10


def zigzag(u):
    return (0.5 * u + np.abs(u - 0.3) - 1.2 * np.abs(u - 0.6)) / 2.7


def sine(u):
    return np.sin(u)


# Each margin is at least two widths of a contact: of first order for the zigzag, else of second.
@pytest.mark.slow
@pytest.mark.parametrize(
    ("flux", "left", "right", "scheme", "margin"),
    [
        (sine, 4 * np.pi, 0.75 * np.pi, ("godunov", "minmod", "hancock", 0.9), 0.01),
        (zigzag, 1, 0, ("godunov", "minmod", "hancock", 1), 0.03),
        (zigzag, 0, 1, ("rusanov", "minmod", "ssprk2", 1), 0.03),
        (drifting_cubic, 1, -1, ("godunov", "weno2", "hancock", 1), 0.008),
        (drifting_cubic, 1, -1, ("godunov", "weno5", "ssprk3", 1), 0.008),
    ],
)
def test_users_fluxes_away_from_the_jumps(flux, left, right, scheme, margin):
    keys = dict(zip(("flux", "reconstruction", "integrator", "cfl"), scheme, strict=True))
    x, u = solve_riemann(flux, left, right, 0.9, 8000, keys)
    exact = entropy_solution(flux, left, right, x / 0.9)
    jumps = x[1:][np.abs(np.diff(exact)) > 0.05]
    corners = x[exact != left][0], x[exact != right][-1]  # of a fan, which spread like contacts
    away = np.abs(x[:, None] - [*jumps, *corners]).min(axis=1) > margin
    assert away.mean() > 0.8

    def solution(x):
        return entropy_solution(flux, left, right, x / 0.9)

    errors = distance_to_shifts(u[away], solution, x[away], 2 * fan_shift(1, x[1] - x[0]))
    assert errors.max() < abs(left - right) / 2000  # the spacing of the exact solution's states


def test_eulers_method_converges_for_a_weak_compound_wave():
    # Near its inflection point the flux is a cubic with a strong drift.
    f, errors = EQUATIONS["buckley-leverett"].flux, []
    for cells in (2000, 16000):
        scheme = {"reconstruction": "minmod", "integrator": "euler"}
        x, u = solve_riemann("buckley-leverett", 0.58, 0.42, 0.45, cells, scheme)
        errors.append(l1(u, entropy_solution(f, 0.58, 0.42, x / 0.45)))
    assert errors[1] < errors[0] / 3


@pytest.mark.parametrize("integrator", ["ssprk2", "hancock"])
def test_smooth_data_across_the_inflection_point_keeps_second_order(integrator):
    errors, time = [], 0.1
    for cells in (256, 2048):
        faces = foot = np.arange(cells + 1) / cells
        for _ in range(100):  # the characteristics through the faces
            state = np.sin(2 * np.pi * foot)
            foot = faces - time * state**2
        start = np.diff(-np.cos(2 * np.pi * faces)) * cells / (2 * np.pi)
        exact = np.diff(-np.cos(2 * np.pi * foot) / (2 * np.pi) + 2 / 3 * time * state**3) * cells
        solver = make_solver([cells], "cubic", "periodic", **FAST | {"integrator": integrator})
        errors.append(l1(solver(start, [time])[0][0], exact))
    assert np.log(errors[0] / errors[1]) / np.log(8) > 1.9


def test_fluxes_bend_alike_only_if_every_direction_is_convex():
    states = np.linspace(0, 2, 129)
    burgers, traffic, linear = (EQUATIONS[name].values for name in ("burgers", "traffic", "linear"))
    assert bend_alike([burgers, traffic, linear], states)
    assert bend_alike([np.exp, linear], states)
    assert not bend_alike([np.exp, burgers], states)


@pytest.mark.parametrize(
    ("flux", "cells", "scheme", "reason"),
    [
        ("burgers", [64], FAST, None),
        ("cubic", [64], {}, None),
        ("cubic", [64], {"cfl": 1}, None),
        ("buckley-leverett", [8, 8, 8], {}, None),
        ("cubic", [64], FAST, '"hancock" with "mc", missed the entropy solution'),
        (["burgers", "cubic"], [8, 8], {"reconstruction": "mc"}, "missed the entropy solution"),
        ("burgers", [8, 8], FAST, '"hancock" with "mc", overshot'),
        ("cubic", [8, 8], {"cfl": 1}, "at cfl = 1, overshot"),
    ],
)
def test_only_a_corrected_scheme_differs_from_format_1(flux, cells, scheme, reason):
    tables = {"equation": {"flux": flux}, "domain": {"cells": cells}, "scheme": scheme}
    case = parsed(initial={"law": "sine"}, sampling=mc(1), **tables)
    data = np.random.default_rng(0).normal(size=(3, *cells))
    change = case.solver.change_since_format_1(data, case.mesh)
    assert change is None if reason is None else reason in change

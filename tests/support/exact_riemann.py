"""Exact solutions of Riemann problems for systems: an ideal gas, and a dam break.

A state of the gas is (density, velocity, pressure), and xi = x/t.
"""

import numpy as np
from scipy.optimize import brentq


def _slowing(state, p, gamma):
    """u₀ − u behind a left-going wave that takes the pressure from p₀ to p.

    A shock has (p − p₀)/m, with the mass flux m² = ρ₀((γ+1)p + (γ−1)p₀)/2. A fan keeps the entropy
    and u + 2c/(γ−1).
    """
    rho0, _, p0 = state
    if p > p0:
        return (p - p0) / _mass_flux(state, p, gamma)
    c0 = np.sqrt(gamma * p0 / rho0)
    return 2 * c0 / (gamma - 1) * ((p / p0) ** ((gamma - 1) / (2 * gamma)) - 1)


def _mass_flux(state, p, gamma):
    rho0, _, p0 = state
    return np.sqrt(rho0 * ((gamma + 1) * p + (gamma - 1) * p0) / 2)


def star_state(left, right, gamma=1.4):
    """(pressure, velocity) between the waves. A vacuum has 0, and the speed of its middle."""

    def velocities(p):
        return left[1] - _slowing(left, p, gamma), right[1] + _slowing(right, p, gamma)

    def closing(log_p):  # near a vacuum, p may be smaller than the data by any factor
        return np.subtract(*velocities(np.exp(log_p)))

    p = np.exp(brentq(closing, -600, 600, xtol=1e-15)) if closing(-600) > 0 else 0.0
    return float(p), float(np.mean(velocities(p)))


def _left_wave(state, p, xi, gamma):
    """The solution left of the contact, where the pressure is p."""
    rho0, u0, p0 = state
    u = u0 - _slowing(state, p, gamma)
    if p > p0:
        flux = _mass_flux(state, p, gamma)
        speed = u0 - flux / rho0
        behind = (flux / (u - speed), u, p)
        return np.array([np.where(xi < speed, a, b) for a, b in zip(state, behind, strict=True)])
    # In the fan u − c = xi. Outside it, c keeps the value at its edge.
    c0 = np.sqrt(gamma * p0 / rho0)
    ratio = (2 + (gamma - 1) * (u0 - xi) / c0) / (gamma + 1)  # c/c₀
    ratio = np.clip(ratio, (p / p0) ** ((gamma - 1) / (2 * gamma)), 1)
    power = 2 / (gamma - 1)
    return np.array(
        [rho0 * ratio**power, u0 + power * c0 * (1 - ratio), p0 * ratio ** (gamma * power)]
    )


def euler(left, right, xi, gamma=1.4):
    """(3, …): density, velocity and pressure. The right wave is a left one in a mirror."""
    xi = np.asarray(xi, float)
    p, u = star_state(left, right, gamma)
    mirrored = _left_wave((right[0], -right[1], right[2]), p, -xi, gamma)
    mirrored[1] *= -1
    return np.where(xi < u, _left_wave(left, p, xi, gamma), mirrored)


def dam_break(h_left, h_right, xi, g=9.81):
    """(2, …): h and hu, from water at rest with h_left > h_right > 0.

    A fan, in which u + 2√(gh) is constant and u − √(gh) = xi, runs to the left. A bore with
    u = (h − h_right) √(g/2 · (1/h + 1/h_right)) behind it runs to the right.
    """
    xi, c_left = np.asarray(xi, float), np.sqrt(g * h_left)

    def behind_fan(h):
        return 2 * (c_left - np.sqrt(g * h))

    def behind_bore(h):
        return (h - h_right) * np.sqrt(g / 2 * (1 / h + 1 / h_right))

    middle = brentq(lambda h: behind_fan(h) - behind_bore(h), h_right, h_left, xtol=1e-15 * h_right)
    bore = middle * behind_bore(middle) / (middle - h_right)
    h = np.clip(np.maximum(2 * c_left - xi, 0) ** 2 / (9 * g), middle, h_left)
    return np.array([np.where(xi < bore, h, h_right), np.where(xi < bore, h * behind_fan(h), 0)])

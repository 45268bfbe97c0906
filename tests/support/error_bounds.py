"""How far a sound scheme may smear each kind of wave, as ∫ |error| dx.

A scheme of first order solves u_t + f(u)_x = ν u_xx, with ν ≤ |f′| Δx/2. A wrong wave has an error
that does not shrink with Δx.
"""

import numpy as np


def shock_error(jump, dx):
    """Characteristics run into a shock, which keeps it within two cells on either side.

    At second order this holds for a fan too, which errs only while it is a few cells wide.
    """
    return abs(jump) * 2 * dx


def contact_width(travel, dx, order):
    """After n cells, a contact is spread over n^(1/(order + 1)) cells.

    So is a shock that borders on a fan, since characteristics run beside it and not into it.
    """
    return dx * (abs(travel) / dx) ** (1 / (order + 1))


def contact_error(jump, travel, dx, order):
    """At first order its profile is a normal distribution function, whose error is σ √(2/π)."""
    return abs(jump) * contact_width(travel, dx, order) * np.sqrt(2 / np.pi)


def fan_shift(width, dx):
    """While a fan is w cells wide, viscosity shifts it by dw/2w cells: in all by ½ ln w."""
    return dx * np.log(width / dx) / 2


def fan_error(jump, width, dx):
    """The shift, and as much again for the two rounded corners."""
    return abs(jump) * 2 * fan_shift(width, dx)


def distance_to_shifts(u, exact, x, shift):
    """How far u lies outside the values that the monotone function `exact` takes near x."""
    ends = np.array([exact(x - shift), exact(x + shift)])
    return np.abs(u - np.clip(u, ends.min(axis=0), ends.max(axis=0)))

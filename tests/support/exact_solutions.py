"""Exact solutions that tests of several folders compare with."""

import numpy as np


def smooth_burgers(cells, time):
    """Exact cell averages for u₀ = ½ + sin(2πx)/4, from the characteristics through the faces."""
    faces = foot = np.arange(cells + 1) / cells
    for _ in range(100):
        speed = 0.5 + 0.25 * np.sin(2 * np.pi * foot)
        foot = faces - time * speed
    return np.diff(foot / 2 - np.cos(2 * np.pi * foot) / (8 * np.pi) + time * speed**2 / 2) * cells


def entropy_solution(f, left, right, speeds):
    """Osher's formula: u minimises f(u) − ξu if left < right, which picks the convex envelope."""
    u = np.linspace(left, right, 2001)
    return u[(np.sign(right - left) * (f(u) - speeds[:, None] * u)).argmin(axis=1)]

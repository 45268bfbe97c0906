"""The many ways to write a flux. Each is checked against Python's own evaluation of it."""

from dataclasses import dataclass
from functools import lru_cache, partial
from types import ModuleType

import numpy as np
import pytest
from error_bounds import shock_error
from helpers import l1, solve_riemann
from numpy import where
from numpy.polynomial import Legendre, Polynomial
from scipy.interpolate import CubicSpline

import hpc_statsol
from hpc_statsol.native.user_scalar import compile_scalar


def power(scale, u, n=2, *, shift=0):
    return scale * (u - shift) ** n


@dataclass
class Road:
    limit: float
    lanes = 2

    @property
    def capacity(self):
        return self.lanes * self.limit

    def speed(self, u, jam=1.0):
        return self.capacity * (1 - u / jam)

    def __call__(self, u):
        return u * self.speed(u, jam=2.0)


ROAD, TABLE, WEIGHTS, CUBE = Road(1.5), {"a": 2, "b": 0.5}, [1, 0.5], partial(power, 2, n=3)
KNOTS = np.array([-0.5, 0, 0.25, 0.3, 0.8])
OWN = ModuleType("own")
OWN.power = power

FLUXES = {
    "partial": partial(power, 0.5, shift=0.1),
    "partial of a ufunc": partial(np.multiply, 3),
    "defaults": lambda u, c=np.array([1.0, 2.0]), *, g=CUBE: c[1] * g(u),  # noqa: B008
    "helpers": lambda u: OWN.power(1, u) + power(2, u, shift=1) + CUBE(u, shift=2),
    "where": lambda u: np.where(u < 0, 0, u * u) + where(u > 0.5, u - 0.5, 0.0),
    "clip": lambda u: np.clip(u, 0, 0.5) + np.clip(u, None, 0.2) + u * np.heaviside(u, 0.5),
    "select": lambda u: np.select([u < 0, u < 0.5], [0, u], default=0.5),
    "piecewise": lambda u: np.piecewise(u, [u < 0, u > 0.5], [0, lambda v: v * v, lambda v: v / 2]),
    "polyval": lambda u: np.polyval([1, 2, 3], np.asarray(u, dtype=float)) + np.polyval([u, 1], u),
    "interp": lambda u: np.interp(u, KNOTS, KNOTS**2) + np.interp(u, (0, 1), (3, 1)),
    "interp of lists": lambda u: np.interp(u, [0.0, 0.5, 1.0], [0, 2, 1]),
    "object": ROAD,
    "method": partial(ROAD.speed, jam=3),
    "settings": lambda u: ROAD.limit * u + TABLE["a"] * u * u + WEIGHTS[1] * ROAD.speed(u),
    "vectorize": np.vectorize(lru_cache(lambda u: u * u if u > 0 else 0.0)),
    "polynomial": Polynomial([1, 2, 3], domain=[0, 4]),
    "legendre": Legendre([1, 2, 3, 4], domain=[-1, 2]),
    "poly1d": np.poly1d([1, 0, 2]),
    "spline": CubicSpline([-0.5, 0, 0.3, 0.6, 0.8], [1, 0, 2, 1, 1]),
}


@pytest.mark.parametrize("flux", FLUXES.values(), ids=FLUXES)
def test_a_compiled_flux_has_the_values_of_the_python_one(flux):
    compiled = compile_scalar(flux)
    for u in np.linspace(-1, 1, 21):
        assert compiled(u) == pytest.approx(float(flux(u)), abs=1e-13)


def test_an_objects_values_decide_which_cached_kernel_is_used():
    first, again, other = (compile_scalar(Road(limit)).fingerprint for limit in (1.0, 1.0, 2.0))
    assert first == again != other


@pytest.mark.slow
def test_a_partial_with_where_gives_the_exact_fan():
    def flux(u, scale):
        return np.where(u > 0, scale * u * u, 0)

    x, u = solve_riemann(partial(flux, scale=0.5), -1, 1, 0.5)
    assert 2 * l1(u, np.where(x < 0, -1, np.minimum(x / 0.5, 1))) < shock_error(1, 0.005)


@pytest.mark.parametrize(
    "flux",
    [
        lambda u, n=1: u + 2**-n * u,
        lambda u, n=10: 2e-20 * n**20 * u,
        lambda u, a=[2.0], b=[0.0]: np.polyval(a + b, u),
    ],
    ids=["negative power", "overflow", "joined lists"],
)
def test_a_flux_that_numba_reads_otherwise_than_python_is_refused(flux):
    with pytest.raises(hpc_statsol.InputError, match="once numba has compiled it"):
        solve_riemann(flux, 1, 0, 0.2)

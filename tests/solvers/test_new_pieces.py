"""A limiter or numerical flux that states no facts of itself works, with every precaution."""

import numpy as np
import pytest
from exact_solutions import smooth_burgers
from helpers import l1, parsed, solve, solve_riemann

from hpc_statsol.native.intrinsics import fmax, fmin
from hpc_statsol.native.routine import kernel
from hpc_statsol.solvers.numerical_flux import NUMERICAL_FLUXES
from hpc_statsol.solvers.reconstruction import RECONSTRUCTIONS
from hpc_statsol.solvers.reconstruction.base import Reconstruction, faces_from_limiter
from hpc_statsol.solvers.reconstruction.minmod import minmod


@kernel
def superbee(behind, ahead):
    """The steepest TVD limiter, and so the hardest on the safeguards."""
    first, second = minmod(2 * behind, ahead), minmod(behind, 2 * ahead)
    return first if abs(first) > abs(second) else second


SUPERBEE = Reconstruction(faces_from_limiter(superbee))


def make_engquist_osher(waves):
    """For Burgers' equation."""
    f = waves.flux
    return kernel(lambda a, b, table: f(fmax(a, 0.0), table) + f(fmin(b, 0.0), table))


@pytest.fixture(autouse=True)
def listed(monkeypatch):
    monkeypatch.setitem(RECONSTRUCTIONS, "superbee", SUPERBEE)
    monkeypatch.setitem(NUMERICAL_FLUXES, "engquist-osher", make_engquist_osher)


def test_together_they_have_second_order():
    scheme, errors = {"reconstruction": "superbee", "flux": "engquist-osher"}, []
    for cells in (512, 2048):
        u, _ = solve(smooth_burgers(cells, 0), [0.2], boundary="periodic", scheme=scheme)
        errors.append(l1(u[0], smooth_burgers(cells, 0.2)))
    assert np.log(errors[0] / errors[1]) / np.log(4) > 1.9


@pytest.mark.parametrize("integrator", ["ssprk2", "hancock"])
def test_the_limiter_keeps_the_bounds_and_finds_the_entropy_solution(integrator):
    scheme = {"reconstruction": "superbee", "integrator": integrator, "cfl": 1}
    x, u = solve_riemann("cubic", 1, -1, 0.9, 3200, scheme)
    assert np.abs(u).max() <= 1 + 1e-14
    # The shock at x = 0.225 leads to −½, where a fan starts. Sixteen cells on, it is within 1%.
    fan = (x > 0.235) & (x < 0.8)
    assert u[fan] == pytest.approx(-np.sqrt(x[fan] / 0.9), abs=0.01)


def test_eulers_method_with_the_limiter_gets_a_warning():
    scheme = {"reconstruction": "superbee", "integrator": "euler"}
    assert "unstable at any cfl" in parsed("shock", scheme=scheme).warnings()[0]

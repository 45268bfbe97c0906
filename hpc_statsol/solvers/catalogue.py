"""Solvers by name."""

from collections.abc import Sequence

from ..core.errors import InputError
from ..equations.builtin import EQUATIONS
from ..equations.waves import Equation
from .finite_volume import FiniteVolume
from .hopf_lax import HopfLax
from .scheme import Scheme
from .solver import Solver


def make_solver(scheme: Scheme, equations: Sequence[Equation], times: Sequence[float]) -> Solver:
    if scheme.solver == "finite-volume":
        return FiniteVolume(equations, scheme, times)
    if list(equations) != [EQUATIONS["burgers"]]:
        raise InputError(
            'scheme.solver = "hopf-lax" solves only equation.flux = "burgers", in one dimension. '
            'Use solver = "finite-volume".'
        )
    return HopfLax(times)

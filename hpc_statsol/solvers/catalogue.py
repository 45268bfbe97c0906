"""Solvers by name."""

from collections.abc import Sequence

from ..core.errors import InputError
from ..equations.builtin import EQUATIONS
from ..equations.forcing import Forcing
from ..equations.system import System
from ..equations.terms import NO_TERMS, SystemTerms, Terms
from ..equations.waves import Equation
from .finite_volume import FiniteVolume
from .hopf_lax import HopfLax
from .in_single import InSingle
from .kicked import Kicked
from .scheme import Scheme
from .solver import Restartable, Solver
from .systems.solver import SystemSolver


def make_solver(
    scheme: Scheme,
    equations: Sequence[Equation],
    times: Sequence[float],
    terms: Terms = NO_TERMS,
    forcing: Forcing | None = None,
) -> Solver:
    solver = _unforced(scheme, equations, times, terms)
    return Kicked(solver, forcing, times) if forcing else solver


def make_system_solver(
    scheme: Scheme, system: System, times: Sequence[float], terms: SystemTerms
) -> Solver:
    solver, fields = SystemSolver(system, scheme, times, terms), system.fields
    if not scheme.is_single:
        return solver
    return InSingle(solver, len(fields.conserved), [*map(fields.primitive.index, fields.positive)])


def _unforced(
    scheme: Scheme, equations: Sequence[Equation], times: Sequence[float], terms: Terms
) -> Restartable:
    if scheme.solver == "finite-volume":
        solver = FiniteVolume(equations, scheme, times, terms)
        return InSingle(solver) if scheme.is_single else solver
    if terms.keys:
        raise InputError(
            f'scheme.solver = "hopf-lax" cannot take {" or ".join(terms.keys)}: its formula is for '
            'Burgers alone, with periodic or outflow sides. Use solver = "finite-volume".'
        )
    if list(equations) != [EQUATIONS["burgers"]]:
        raise InputError(
            'scheme.solver = "hopf-lax" solves only equation.flux = "burgers", in one dimension. '
            'Use solver = "finite-volume".'
        )
    return HopfLax(times)

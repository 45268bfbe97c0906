"""Numerical fluxes F(a, b) through a face, between the state a on its left and b on its right.

To add one, write a file like `rusanov.py` with a function `make_flux`, and list its name here.
It gets a `Waves`, whose `flux` lacks the positive constant `factor`, so that Burgers' is u². Its
`speed` is |f′|, without a sign; the sign can change only at each `extremum` of the table.
"""

from collections.abc import Callable
from importlib import import_module

from ...equations.waves import OfTwoStates, Waves

_NAMES = [
    "godunov",
    "rusanov",
]

NUMERICAL_FLUXES: dict[str, Callable[[Waves], OfTwoStates]] = {
    name: import_module(f".{name.replace('-', '_')}", __name__).make_flux for name in _NAMES
}

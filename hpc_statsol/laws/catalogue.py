"""The built-in laws, by their names under `[initial]`."""

from pkgutil import resolve_name

from .interfaces import InterfaceLaw, KelvinHelmholtz, RichtmyerMeshkov
from .law import Law

_CLASSES = {  # as file:class
    "constant": "parametric:Constant",
    "shock": "parametric:Shock",
    "sine": "parametric:Sine",
    "fbm": "fbm:FractionalBrownian",
    "matern": "matern:Matern",
    "white-noise": "white_noise:WhiteNoise",
}
LAWS: dict[str, type[Law]] = {
    name: resolve_name(f"{__package__}.{place}") for name, place in _CLASSES.items()
}
GAS_LAWS: dict[str, type[InterfaceLaw]] = {
    "kelvin-helmholtz": KelvinHelmholtz,
    "richtmyer-meshkov": RichtmyerMeshkov,
}

"""The built-in laws, by their names under `[initial]`."""

from pkgutil import resolve_name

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

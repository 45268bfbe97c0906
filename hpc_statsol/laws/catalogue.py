"""The built-in laws, by their names under `[initial]`."""

from pkgutil import resolve_name

from .law import Law

_CLASSES = {  # as file:class
    "shock": "parametric:Shock",
    "sine": "parametric:Sine",
    "fbm": "fbm:FractionalBrownian",
    "white-noise": "white_noise:WhiteNoise",
}
LAWS: dict[str, type[Law]] = {
    name: resolve_name(f"{__package__}.{place}") for name, place in _CLASSES.items()
}

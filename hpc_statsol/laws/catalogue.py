"""The built-in laws, by their names under `[initial]`."""

from .fbm import FractionalBrownian
from .law import Law
from .parametric import Shock, Sine
from .white_noise import WhiteNoise

LAWS: dict[str, type[Law]] = {
    "shock": Shock,
    "sine": Sine,
    "fbm": FractionalBrownian,
    "white-noise": WhiteNoise,
}

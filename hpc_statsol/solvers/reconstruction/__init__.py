"""Cell averages to the values at a cell's left and right face.

To add a slope limiter, write a file like `minmod.py`; for any other reconstruction, like
`weno5.py`. It defines `RECONSTRUCTION`. Then list its name here.
"""

from importlib import import_module

from .base import Reconstruction

_NAMES = [
    "none",
    "minmod",
    "mc",
    "weno2",
    "weno5",
]

RECONSTRUCTIONS: dict[str, Reconstruction] = {
    name: import_module(f".{name.replace('-', '_')}", __name__).RECONSTRUCTION for name in _NAMES
}

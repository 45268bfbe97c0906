"""The schemes and the 1-D problem that the tests of terms share."""

import pytest
from helpers import solver_of

HANCOCK = {"integrator": "hancock", "reconstruction": "mc"}
slow = pytest.mark.slow
SCHEMES = [
    pytest.param({}, id="default"),
    pytest.param(HANCOCK, id="hancock", marks=slow),
    pytest.param({"integrator": "ssprk3", "reconstruction": "weno5"}, id="weno5", marks=slow),
    pytest.param({"flux": "rusanov", "reconstruction": "minmod"}, id="rusanov", marks=slow),
]


def line(flux, start, sides, time=0.2, cells=400, scheme=None, **terms):
    initial = start if isinstance(start, dict) else {"law": "constant", "value": start}
    x, u = solver_of(
        equation={"flux": flux, **terms},
        domain={"cells": cells, "boundary": sides},
        initial=initial,
        time={"outputs": time},
        scheme=scheme or {},
    )()
    return x, u[-1]

"""A law or an observable is a dataclass and one entry in a list; docs/design.md shows this one."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import numpy as np
import pytest
from annotated_types import Gt
from helpers import ROOT, mc, parsed, run

import hpc_statsol
from hpc_statsol.analysis.summary import summary
from hpc_statsol.case.schema import all_keys
from hpc_statsol.laws.catalogue import LAWS
from hpc_statsol.laws.law import Law
from hpc_statsol.observables.catalogue import OBSERVABLES


@dataclass(frozen=True)
class Level(Law):
    """A constant, uniform between 0 and `top`."""

    top: Annotated[float, Gt(0)] = 1.0

    def parameters(self, mesh):
        return 1

    def values(self, y, mesh):
        return np.multiply.outer(self.top * y[:, 0], np.ones(mesh.cells))


def test_a_new_law_gets_its_keys_and_their_checks(monkeypatch):
    monkeypatch.setitem(LAWS, "level", Level)
    result = run(domain={"cells": 32}, initial={"law": "level", "top": 4}, sampling=mc(400))
    assert np.abs(result["mean"] - 2).max() < 4 * 4 / np.sqrt(12 * 400)
    assert "initial.top" in all_keys()
    with pytest.raises(hpc_statsol.InputError, match=r"initial\.top = 0 must be above 0"):
        parsed("shock", initial={"law": "level", "top": 0})


def test_a_law_that_forgets_an_axis_is_told_so(monkeypatch):
    monkeypatch.setitem(LAWS, "level", Level)
    monkeypatch.setattr(Level, "values", lambda self, y, mesh: np.ones((len(y), mesh.cells[0])))
    with pytest.raises(
        hpc_statsol.RunError, match=r"Level gave the shape \(1, 8\), and not \(1, 8, 4"
    ):
        run(domain={"cells": [8, 4]}, initial={"law": "level"}, sampling=mc(2))


def test_the_observable_of_the_design_page_is_estimated_printed_and_drawn(monkeypatch):
    page = (ROOT / "docs" / "design.md").read_text()
    space = {"__name__": __name__, "__package__": "hpc_statsol.observables", "__spec__": None}
    exec(re.search(r"(?s)```python\n(\"\"\"The integral of.*?)```", page)[1], space)
    monkeypatch.setitem(OBSERVABLES, "power_integral", space["PowerIntegral"])
    observables = {"power_integral": {"p": 3}}
    result = run("shock", domain={"cells": 256}, observables=observables, sampling=mc(200))
    errors = 3 * result["power_integral_stderr"] + 2 * result["power_integral_bias"]
    assert abs(result["power_integral"] - 0.6) < errors < 0.03
    assert re.search(r"power_integral: +0\.\d+ ± ", summary(result))
    assert Path("power_integral.png") in hpc_statsol.plot(result, ".")

"""Bad cases are refused by key, with the cure."""

import re
import tomllib

import pytest
from helpers import make_case, mc, parsed, run

import hpc_statsol
from hpc_statsol.case.source import bundled_names, read_source

SF = "structure_function"


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"domain": {"cels": 8}}, "domain.cels is not a known key. Did you mean domain.cells?"),
        ({"sheme": {}}, "Did you mean scheme?"),
        ({"domain": {"cells": 1000}}, "Use cells = 1024, or coarsest_cells = 125, 250 or 500"),
        ({"domain": {"cells": -4}}, "domain.cells = -4 must be at least 1"),
        ({"domain": {"cells": 16.5}}, "must be a whole number"),
        ({"domain": {"cells": True}}, "needs a number"),
        ({"domain": {"cells": 10**400}}, "must be at most"),
        ({"domain": {"extent": [1, 0]}}, "with low below high"),
        ({"domain": {"boundary": "periodical"}}, 'Did you mean "periodic"?'),
        ({"equation": {"flux": "burger"}}, 'Did you mean "burgers"?'),
        ({"initial": {}}, "initial.law is missing"),
        ({"initial": {"lwa": "fbm"}}, "Is initial.lwa a misspelling?"),
        ({"initial": {"law": "fbm", "hurst": 1}}, "initial.hurst = 1 must be below 1"),
        ({"initial": {"law": "fbm", "left": 1}}, "initial.left is not a known key"),
        ({"initial": {"law": "shock", "left": float("nan")}}, "initial.left = nan must be finite"),
        ({"initial": {"law": "shock", "position": [0.6, 0.4]}}, "with low below high"),
        ({"time": {"outputs": [0.2, 0.1]}}, "time.outputs = [0.2, 0.1] is out of order"),
        ({"time": {"outputs": [0.1, 0.1]}}, "holds a value twice"),
        ({"time": {"outputs": []}}, "is empty"),
        ({"time": {"outputs": -1}}, "must be at least 0"),
        ({"time": {"outputs": list(range(10**5))}}, "at most 10000"),
        ({"scheme": {"cfl": 1.5}}, "scheme.cfl = 1.5 must be at most 1"),
        ({"scheme": {"cfl": 0}}, "must be above 0"),
        ({"sampling": {"samples": 100}}, "one count for each of the 7 levels"),
        ({"sampling": mc([1, 2])}, "must be one count"),
        ({"sampling": mc(0)}, "must be at least 1"),
        ({"sampling": {"seed": -1}}, "sampling.seed"),
        ({"sampling": {"points": "midpoint"}, "initial": {"law": "fbm"}}, "one random parameter"),
        ({"observables": {SF: {"p": 0, "h": 0.1}}}, "p = 0 must be above 0"),
        ({"observables": {SF: {"p": 1}}}, f"observables.{SF}.h is missing"),
        ({"observables": {SF: {"h": 0.1, "window": [0, 2]}}}, "leaves the domain"),
        ({"observables": {SF: {"h": 0.1, "axis": "y"}}}, 'Use "x"'),
        ({"observables": {SF: 3}}, "must be a table"),
        ({"observables": {"three_point_moment": {"h": [[1, 2, 3]]}}}, "list of pairs"),
        ({"output": {"ensemble": True}}, 'needs sampling.method = "mc"'),
    ],
)
def test_refusal_names_the_key_and_the_cure(tables, message):
    with pytest.raises(hpc_statsol.InputError, match=re.escape(message)):
        parsed("shock", **tables)


def test_the_shock_case_spells_out_the_defaults():
    bare = parsed(domain={"cells": 1024}, initial={"law": "shock"})
    assert bare.settings == parsed("shock", observables={}).settings


GASES = {"kelvin-helmholtz", "richtmyer-meshkov", "brownian-euler"}


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=[pytest.mark.slow] * (n in GASES)) for n in bundled_names()]
)
def test_the_stored_case_repeats_the_run(name):
    cells = make_case(name)["domain"]["cells"]
    first = run(name, domain={"cells": 32 if isinstance(cells, int) else [32] * len(cells)})
    second = hpc_statsol.run(tomllib.loads(first.attrs["case"]))
    assert second.attrs["case"] == first.attrs["case"]
    assert all(first[key].tobytes() == second[key].tobytes() for key in first)


def test_overrides_are_toml_or_else_text():
    words = ["domain.cells=64", "domain.boundary=periodic", "time.outputs=[0.1, 0.3]"]
    raw = read_source("shock", words).raw
    assert (raw["domain"]["cells"], raw["domain"]["boundary"]) == (64, "periodic")
    assert raw["time"]["outputs"] == [0.1, 0.3]


def test_an_override_may_leave_out_a_zero():
    assert read_source("shock", ["scheme.cfl=.25"]).raw["scheme"]["cfl"] == 0.25


def test_another_law_drops_the_old_laws_keys_in_any_order():
    raw = read_source("shock", ["initial.hurst=0.3", "initial.law=fbm"]).raw
    assert raw["initial"] == {"law": "fbm", "hurst": 0.3}
    assert read_source("rough", ["initial.law=fbm"]).raw["initial"]["hurst"] == 0.01

"""The JSON Schema and the docs know every key."""

import json
import re
import tomllib

import pytest
from helpers import ROOT, cli, make_case, parsed
from jsonschema import Draft202012Validator

from hpc_statsol.case.schema import all_keys, json_schema
from hpc_statsol.case.source import bundled_names, bundled_text
from hpc_statsol.laws.catalogue import LAWS
from hpc_statsol.solvers.integrators import INTEGRATORS
from hpc_statsol.solvers.numerical_flux import NUMERICAL_FLUXES
from hpc_statsol.solvers.reconstruction import RECONSTRUCTIONS


@pytest.fixture(scope="module")
def validator():
    schema = json_schema()
    Draft202012Validator.check_schema(schema)
    return Draft202012Validator(schema)


def test_the_command_prints_the_schema():
    assert json.loads(cli("schema").stdout) == json_schema()


@pytest.mark.parametrize("name", bundled_names())
def test_bundled_cases_are_valid_as_written_and_as_stored(name, validator):
    validator.validate(tomllib.loads(bundled_text(name)))
    validator.validate(parsed(name).settings)


@pytest.mark.parametrize(
    ("tables", "valid"),
    [
        ({"initial": {"law": "mine.py:f", "parameters": 2}}, True),
        ({"initial": {"law": "file", "path": "a.npy", "axes": ["x", "sample"]}}, True),
        ({"domain": {"cells": [8, 8], "extent": [[0, 1], [0, 2]]}}, True),
        ({"observables": {"energy_spectrum": {"bins": {"low": 0, "high": 8, "count": 4}}}}, True),
        ({"observables": {"three_point_moment": {"h": [0.1, 0.2]}}}, True),
        ({"observables": {"custom": {"energy": "mine.py:energy"}}}, True),
        ({"domain": {"cels": 8}}, False),
        ({"domain": {"cells": 0}}, False),
        ({"initial": {"law": "fbm", "hurst": 1}}, False),
        ({"initial": {"law": "fbm", "left": 1}}, False),
        ({"scheme": {"reconstruction": "ppm"}}, False),
        ({"scheme": {"cfl": 2}}, False),
        ({"observables": {"structure_function": {"p": 2}}}, False),
        ({"observables": {"structure_function": {"h": [0.1, -1]}}}, False),
    ],
)
def test_the_schema_tells_good_cases_from_bad(tables, valid, validator):
    assert validator.is_valid(make_case("shock", **tables)) == valid


def test_the_docs_list_every_key_where_it_belongs():
    text = (ROOT / "docs" / "cases.md").read_text()
    sections = dict(re.findall(r"(?ms)^## `\[(\w+)\]`$(.*?)(?=^## )", text))
    for name in (*NUMERICAL_FLUXES, *RECONSTRUCTIONS, *INTEGRATORS):
        assert f'`"{name}"`' in sections["scheme"]
    assert len(all_keys()) > 50
    for key in [*all_keys(), *(f"initial.{law}" for law in LAWS)]:
        table, *_, last = key.split(".")
        assert f"`{key}`" in text or re.search(rf"`{last}[` ]", sections.get(table, "")), key

"""The usual slips in a case file and on the command line: each works, or gets its own cure."""

import re
from pathlib import Path

import pytest
from helpers import cli, parsed
from hypothesis import given
from hypothesis import strategies as st

import hpc_statsol
from hpc_statsol.case.parse import parse
from hpc_statsol.case.source import bundled_text, read_source


@pytest.mark.parametrize(
    ("line", "cure"),
    [
        ("ensemble = True", "Write true, in lower case"),
        ("outputs = .2", "Write .2 as 0.2"),
        ("outputs = [0.1, 2.]", "Write 2. as 2.0"),
        ("h = [0.5, 1/16]  # a/b", "Write 1/16 as 0.0625"),
        ("cells = 2**10", "no arithmetic"),
        ("outputs = 0.1, 0.2", "square brackets"),
        ("outputs = (0.1, 0.2)", "square brackets"),
        ("law = shock", "straight quotes"),
        ("law = “shock”", "straight quotes"),
        (r'path = "C:\Users\me.npy"', "'single' quotes"),
        ("tolerance = None", "Leave the key out"),
        ("cells: 64", "Write key = value"),
        ("seed = 2", "each key once"),
    ],
)
def test_a_slip_in_toml_gets_its_line_and_its_cure(line, cure):
    Path("a.toml").write_text(f"[table]\nseed = 1\n{line}\nlast = 1\n")
    with pytest.raises(hpc_statsol.InputError, match="at line 3") as caught:
        read_source("a.toml")
    assert f"`{line}`" in str(caught.value)
    assert cure in str(caught.value)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("0.1,0.2", [0.1, 0.2]),
        ("[.1, 1/4]", [0.1, 0.25]),
        ("1/16", 0.0625),
        ("1/0", "1/0"),
        ("x,sample", "x,sample"),
    ],
)
def test_an_override_takes_numbers_as_people_write_them(text, value):
    assert read_source("shock", [f"time.outputs={text}"]).raw["time"]["outputs"] == value


def test_another_spelling_of_the_same_law_keeps_its_keys():
    Path("a.toml").write_text('[initial]\nlaw = "white-noise"\nscale = 5')
    assert read_source("a.toml", ["initial.law=White_Noise"]).raw["initial"]["scale"] == 5


def test_the_name_of_a_dataset_stays_text():
    assert read_source("shock", ["initial.dataset=01/02"]).raw["initial"]["dataset"] == "01/02"


@pytest.mark.parametrize(
    ("override", "cure"),
    [
        ("cells=128", "Did you mean domain.cells?"),
        ("samples=128", "Did you mean sampling.samples?"),
        ("domain.hurst=0.3", "Did you mean initial.hurst?"),
        ("flux=cubic", "Did you mean equation.flux or scheme.flux?"),
        ("sampling.method=qmc", 'set sampling.points = "sobol"'),
        ("sampling.points=QMC", 'set sampling.points = "sobol"'),
        ("domain.cells=16,384", "Write '[16,384]' for a list, or 16384 for one"),
        ('scheme.cfl=["1/4"]', "needs a number"),
        ('time.outputs="1/4"', "Write 0.25"),
    ],
)
def test_a_wrong_override_names_the_right_one(override, cure):
    with pytest.raises(hpc_statsol.InputError, match=re.escape(cure)):
        parse(read_source("shock", [override]).raw, Path())


def test_the_suffix_of_a_case_may_be_left_out_and_the_output_option_spelt_out():
    Path("ok.toml").write_text(bundled_text("shock").replace("= 1024", "= 32"))
    cli("run", "ok", "--output", "b.h5")
    assert len(hpc_statsol.load("b.h5")["x"]) == 32
    assert read_source("ok").name == "ok"


atoms = st.booleans() | st.integers() | st.floats() | st.sampled_from(["", "x", "auto", "all"])
keys = st.sampled_from(["low", "high", "count"])
values = st.recursive(
    atoms, lambda inner: st.lists(inner) | st.dictionaries(keys, inner), max_leaves=5
)


@pytest.mark.parametrize(
    "key",
    [
        *("domain.extent", "initial.position", "time.outputs", "scheme.cfl", "sampling.samples"),
        *("observables.covariance.points", "observables.energy_spectrum.bins"),
        "observables.three_point_moment.h",
    ],
)
@given(value=values)
def test_any_value_is_refused_by_its_key_or_stored_so_that_it_reads_alike(key, value):
    for step in reversed(key.split(".")):
        value = {step: value}
    value.get("initial", {})["law"] = "shock"
    try:
        settings = parsed("shock", **value).settings
    except hpc_statsol.InputError as error:
        assert key in str(error)
        assert "must be a text" not in str(error)
    else:
        assert parse(settings, Path()).settings == settings

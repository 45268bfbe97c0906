"""A change in what a user's function uses is noticed, and nothing else is taken for one."""

import dis
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import code_samples
import numpy as np
import pytest
from helpers import ROOT, mc, parsed, run
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import CubicSpline

import hpc_statsol
from hpc_statsol.case.compare import differences, identity
from hpc_statsol.case.parse import parse
from hpc_statsol.case.source import read_source
from hpc_statsol.driver.by_values import format_1_differences, format_1_warnings
from hpc_statsol.storage.state import read_stored
from hpc_statsol.user_code.bytecode import globals_read, nested_code
from hpc_statsol.user_code.fingerprint import Fingerprint

SMALL = {"domain": {"cells": 32}}


@pytest.fixture(autouse=True)
def own_search_path(monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))


@pytest.fixture(scope="module")
def hashes_elsewhere(tmp_path_factory):
    """From another process, folder and environment."""
    done = subprocess.run(
        [sys.executable, code_samples.__file__],
        cwd=tmp_path_factory.mktemp("elsewhere"),
        env=os.environ | {"PYTHONHASHSEED": "7", "A": "1"},
        capture_output=True,
        text=True,
        timeout=150,
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.parametrize("name", code_samples.SAMPLES)
def test_the_hash_follows_the_values_and_nothing_else(name, hashes_elsewhere):
    function = code_samples.make(name, 1, "one")
    assert Fingerprint(function).digest == hashes_elsewhere[name]
    function(0.5)
    assert Fingerprint(function).digest == hashes_elsewhere[name]
    assert Fingerprint(code_samples.make(name, 2, "two")).digest != hashes_elsewhere[name]


_DATA = st.recursive(
    st.none() | st.booleans() | st.integers(-2, 2) | st.floats(0, 1) | st.text("ab,", max_size=2),
    lambda inner: st.lists(inner) | st.tuples(inner, inner) | st.dictionaries(st.integers(), inner),
    max_leaves=6,
)


@given(_DATA, _DATA)
def test_nested_data_has_one_hash_exactly_if_it_is_spelt_alike(a, b):
    assert Fingerprint(a).digest == Fingerprint(eval(repr(a))).digest
    assert (Fingerprint(a).digest == Fingerprint(b).digest) == (repr(a) == repr(b))


def test_the_globals_that_code_reads_are_those_that_dis_finds():
    many = "lambda: " + " + ".join(f"g{k}.a{k}" for k in range(300))
    assert globals_read(compile(many, "", "eval")) == {f"g{k}" for k in range(300)}
    for code in nested_code(compile(Path(dis.__file__).read_text(), "", "exec")):
        steps = [step for inner in nested_code(code) for step in dis.get_instructions(inner)]
        reads = {step.argval for step in steps if re.match("LOAD_.*(GLOBAL|NAME)", step.opname)}
        assert globals_read(code) == reads


def spline_law(height):
    spline = CubicSpline([0, 0.5, 1], [0, height, 0])
    return {"law": lambda y, x: y[0] * spline(x), "parameters": 1}


@pytest.mark.parametrize("samples", [4, 8])
def test_a_spline_with_other_data_is_refused_and_the_same_one_extends(samples):
    run(output="a.h5", initial=spline_law(1), sampling=mc(4), **SMALL)
    with pytest.raises(hpc_statsol.InputError, match=r"initial\.law names has changed"):
        run(output="a.h5", initial=spline_law(2), sampling=mc(samples), **SMALL)
    result = run(output="a.h5", initial=spline_law(1), sampling=mc(samples), **SMALL)
    assert result["level_samples"].sum() == samples


def test_what_cannot_be_hashed_runs_once_with_a_warning_and_is_never_taken_as_unchanged():
    held = (k for k in range(3))
    tables = {"initial": {"law": lambda y, x: held and x, "parameters": 1}, "sampling": mc(4)}
    assert "neither resumed nor extended" in " ".join(run(None, "a.h5", **tables, **SMALL).warnings)
    with pytest.raises(hpc_statsol.InputError, match=r"cannot tell .* initial\.law .* generator"):
        run(None, "a.h5", **tables, **SMALL)


def test_two_functions_of_one_file_differ_and_unused_members_of_a_module_do_not_count():
    Path("settings_of_mine.py").write_text("A = 1\nUNUSED = (k for k in 'ab')")
    Path("mine.py").write_text(
        "import settings_of_mine as s\nf = lambda y, x: s.A * x\ng = lambda y, x: s.A + x"
    )
    f, g = (
        parsed(initial={"law": f"mine.py:{name}", "parameters": 0}, sampling=mc(1), **SMALL)
        for name in "fg"
    )
    assert f.fingerprints() != g.fingerprints()
    assert f.warnings() == []


def test_what_a_function_counts_or_caches_in_a_run_is_no_change_but_a_later_edit_is():
    memory = {"height": 1.0, "calls": 0}

    def law(y, x):
        memory["calls"] += 1
        return memory["height"] * x

    def read():
        return parsed(initial={"law": law, "parameters": 0}, sampling=mc(1), **SMALL)

    first = read()
    for _ in range(2):
        case = read()
        assert case.fingerprints() == first.fingerprints()
        case.law.values(np.empty((3, 0)), case.mesh)
        case.close()
    memory["height"] = 2.0
    assert read().fingerprints() != first.fingerprints()


def refusal(before, after, between=lambda: None):
    """What is said against extending a run of the script `before` with the script `after`."""

    def identity_of(script):
        space = {"__name__": "__main__"}
        exec(f"import functools, sys\nimport numpy as np\n{script}", space)
        case = parsed(initial={"law": space["law"], "parameters": 0}, sampling=mc(1), **SMALL)
        return identity(case.settings, case.fingerprints())

    stored = identity_of(before)
    between()
    return " ".join(differences(stored, identity_of(after)))


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("A = 1", "A = 2", "in the value of A."),
        ("B = [3]", "B = [4]", "in the value of B."),
        ("x + B[0]", "x - B[0]", "in the code of shift"),
        ("A * shift", "A / shift", "in the code of law"),
    ],
)
def test_a_refusal_names_what_has_changed_and_nothing_else(old, new, named):
    script = "A = 1\nB = [3]\ndef shift(x): return x + B[0]\ndef law(y, x): return A * shift(x)"
    assert refusal(script, script) == ""
    assert re.search(
        rf"has changed, {re.escape(named)}( Put|$)", refusal(script, script.replace(old, new))
    )


def test_a_refusal_names_the_function_of_a_file_that_has_changed():
    def identity_of(text):
        Path("mine.py").write_text(text)
        case = parsed(initial={"law": "mine.py:law", "parameters": 0}, sampling=mc(1), **SMALL)
        return identity(case.settings, case.fingerprints())

    text = "def shift(x): return x + 1\ndef law(y, x): return shift(x)"
    (found,) = differences(identity_of(text), identity_of(text.replace("+ 1", "- 20")))
    assert found.endswith("has changed, in the code of shift")


@pytest.mark.parametrize(
    ("head", "read", "later", "changed"),
    [
        ("", "sys.argv[1]", ["2", "8"], True),
        ("", "sys.argv[1]", ["1", "16"], False),
        ("", "sys.argv[-2]", ["2", "8"], True),
        ("k = 1", "sys.argv[k]", ["2", "8"], True),
        ("from sys import argv", "argv[1]", ["2", "8"], True),
        ("from sys import argv", "argv[1]", ["1", "16"], False),
        ("import sys as system", "system.argv[1]", ["2", "8"], True),
        ("", "sys.maxsize", ["2", "16"], False),
    ],
)
def test_the_arguments_that_a_function_reads_count(head, read, later, changed, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["mine.py", "1", "8"])
    script = f"{head}\ndef law(y, x): return float({read}) * x"
    found = refusal(script, script, lambda: monkeypatch.setattr(sys, "argv", ["./mine.py", *later]))
    assert "argv" in found if changed else found == ""


@pytest.mark.parametrize("cache", ["cache", "lru_cache(200)"])
@pytest.mark.parametrize("others", [0, 150])
def test_data_that_was_cached_at_import_counts(cache, others):
    script = (
        f"@functools.{cache}\n"
        "def load(name): return np.loadtxt(name) if name == 'a.txt' else 0\n"
        f"for name in [*range({others}), 'a.txt']: load(name)\n"
        "def law(y, x): return load('a.txt')[0] * x"
    )
    np.savetxt("a.txt", [1, 2])
    assert refusal(script, script) == ""
    assert "value of load()" in refusal(script, script, lambda: np.savetxt("a.txt", [3, 2]))


def format_1(law="initial", heights=(0, 1, 0)):
    """The case of a file of format 1, and what speaks against going on from that file."""
    shutil.copytree(ROOT / "tests" / "fixtures" / "format_1_code", ".", dirs_exist_ok=True)
    np.savetxt("heights.txt", heights)
    case = parse(
        read_source("case.toml", [f"initial.law=mine.py:{law}", "initial.parameters=1"]).raw,
        Path.cwd(),
    )
    stored = read_stored(Path("result.h5"))
    assert case.fingerprints(1) == stored.state.fingerprints != case.fingerprints()
    return case, format_1_differences(
        case, stored.settings, stored.state.plan, stored.state.centres
    )


def test_a_file_of_format_1_with_code_extends_but_not_once_the_code_has_changed():
    case, against = format_1()
    assert against == []
    (warning,) = format_1_warnings(case)  # nothing escaped the observable's hash
    assert "initial.law" in warning
    more = read_source("case.toml", ["sampling.samples=9"]).raw
    shutil.copy("result.h5", "copy.h5")
    assert hpc_statsol.run(more, output="result.h5")["level_samples"].sum() == 9
    Path("mine.py").write_text(Path("mine.py").read_text().replace("/ 2", "/ 3"))
    with pytest.raises(hpc_statsol.InputError, match="has changed"):
        hpc_statsol.run(more, output="copy.h5")


def test_changes_that_the_hash_of_format_1_misses_are_found_from_the_rest_of_the_file():
    assert format_1(heights=(0, 1.001, 0))[1] == [
        "the code or data that initial.law names has changed"
    ]
    assert "initial.law names another function" in format_1(law="mirrored")[1]

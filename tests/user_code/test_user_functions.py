"""Users' laws and observables, and the Python interface."""

import signal
import threading
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from helpers import assert_same_bits, cli, mc, run

import hpc_statsol
from hpc_statsol.laws.philox import uniforms
from hpc_statsol.user_code.fingerprint import Fingerprint

SMALL = {"domain": {"cells": 32}}
CASE = """
domain.cells = 32
initial = {law = "mine.py:initial", parameters = 1}
time.outputs = [0.1]
sampling = {method = "mc", samples = %d}
observables.custom.energy = "mine.py:energy"
"""
MINE = """
import numpy as np
HEIGHT = 1.0
def initial(y, x):
    return HEIGHT * y[0] * np.sin(2 * np.pi * x)
def energy(u, x):
    return np.mean(u**2) / 2
"""


def wave(y, x):
    x *= 2 * np.pi  # changing its arguments must do no harm
    return y[0] * np.sin(x)


@pytest.mark.parametrize("projection", ["average", "point"])
def test_a_users_sine_is_the_built_in_one(projection):
    own, built_in = (
        run("shock", initial=law | {"projection": projection}, domain={"cells": 64})
        for law in ({"law": wave, "parameters": 1}, {"law": "sine", "amplitude": [0, 1]})
    )
    for name in built_in:
        assert own[name] == pytest.approx(built_in[name], rel=1e-5, abs=1e-8, nan_ok=True), name


def test_observables_get_mlmc_and_errors_even_with_a_large_offset():
    custom = {"raised": lambda u, x: u + 1e7, "mass": lambda u, x: u.mean(), "at": lambda u, x: x}
    result = run("shock", observables={"custom": custom}, domain={"cells": 64})
    assert result["raised"] - 1e7 == pytest.approx(result["mean"], abs=1e-7)
    assert result["raised_stderr"] == pytest.approx(result["mean_stderr"], abs=1e-7)
    assert result["at"][0] == pytest.approx(result["x"])
    assert result.axes("mass") == ("time",)
    assert result["mass_stderr"] == pytest.approx(0.2 / np.sqrt(12 * 64), rel=0.2)
    assert abs(result["mass"] - 0.6) < 4 * result["mass_stderr"]


def test_a_case_with_code_moves_and_extends_but_not_once_the_code_has_changed():
    Path("old").mkdir()
    Path("old/mine.py").write_text(MINE)
    Path("old/a.toml").write_text(CASE % 5)
    hpc_statsol.run("old/a.toml", output="a.h5")
    Path("old").rename("new")
    Path("new/mine.py").write_text("# a comment\n" + MINE)
    Path("new/a.toml").write_text(CASE % 12)
    assert "energy:" in cli("run", "new/a.toml", ranks=2).stdout
    hpc_statsol.run("new/a.toml", output="direct.h5")
    assert_same_bits("a.h5", "direct.h5")
    Path("new/mine.py").write_text(MINE.replace("1.0", "2.0"))
    with pytest.raises(hpc_statsol.InputError, match=r"initial\.law names has changed"):
        hpc_statsol.run("new/a.toml", output="a.h5")


class Scaled:
    def __init__(self, factor):
        self.factor = factor

    def __call__(self, y, x):
        return self.factor * x


@pytest.mark.parametrize(
    "make",
    [
        lambda k: lambda y, x: k * x,
        lambda k: lambda y, x, k=k: k * x,
        lambda k: eval(f"lambda y, x: {k} * x"),
        lambda k: eval("lambda y, x: [f(v) for v in x]", {"f": lambda v: k * v}),
        lambda k: eval("lambda y, x: table['a'] * x", {"table": {"a": np.arange(3) * k}}),
        lambda k: partial(lambda y, x, k: k * x, k=k),
        Scaled,
    ],
)
def test_a_function_is_known_by_all_that_it_uses(make):
    first, again, other = (Fingerprint(make(k)).digest for k in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (lambda x: x * np.nan, "its initial data holds NaN"),
        (lambda x: 1 / 0, r"raised ZeroDivisionError at line \d+ of test_user_functions"),
        (lambda x: exit(), "raised SystemExit"),
        (lambda x: x[1:], "returned the shape"),
        (lambda x: x * 1j, "must return real numbers"),
        (lambda x: None, "must return real numbers"),
    ],
)
def test_one_bad_sample_is_named_and_the_finished_ones_are_kept(fault, message):
    bad = uniforms(0, 0, range(7, 8), 1)[0, 0]
    initial = {"law": lambda y, x: fault(x) if y[0] == bad else x, "parameters": 1}
    with pytest.raises(hpc_statsol.RunError, match=f"level 0 .* sample 7 failed: .*{message}"):
        run("shock", "a.h5", initial=initial, sampling=mc(20), **SMALL)
    assert hpc_statsol.load("a.h5")["level_samples"] == [7]


def test_a_failing_observable_stops_all_ranks_with_one_message():
    Path("mine.py").write_text(MINE.replace("np.mean(u**2) / 2", "np.sqrt(0.8 - u.max())"))
    Path("a.toml").write_text(CASE % 500)
    stderr = cli("run", "a.toml", ranks=3, status=1).stderr
    assert stderr.count("its energy holds NaN") == stderr.count("\n") == 1


@pytest.mark.parametrize("name", ["mean", "x", "a/b", "u_stderr", "level_cost", "state", "pair"])
def test_an_observable_may_not_take_a_name_of_the_file(name):
    with pytest.raises(hpc_statsol.InputError, match="name"):
        run("shock", observables={"custom": {name: max}, "three_point_moment": {"h": [0, 0]}})


def test_the_library_leaves_nothing_behind():
    def handlers():
        return [signal.getsignal(n) for n in (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1)]

    before = handlers()
    data = run("shock", **SMALL).to_xarray()
    assert data["structure_function"].sel(p=1, h=0.125).item() == pytest.approx(0.125, abs=1e-3)
    assert handlers() == before
    assert list(Path().iterdir()) == []
    assert "hpc_statsol" not in [thread.name for thread in threading.enumerate()]
    assert np.float64(1e-300) / 1e10 > 0  # only the computing thread flushes subnormals


def test_ctrl_c_in_a_script_checkpoints_and_then_raises(request):
    # A shell's background jobs ignore this signal.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    once = uniforms(0, 0, range(500, 501), 1)[0, 0]

    def interrupting(y, x):
        if y[0] == once:
            signal.raise_signal(signal.SIGINT)
        return x

    with pytest.raises(KeyboardInterrupt):
        run(
            "shock",
            "a.h5",
            initial={"law": interrupting, "parameters": 1},
            sampling=mc(10**6),
            **SMALL,
        )
    assert hpc_statsol.load("a.h5").attrs["complete"] == 0
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_the_name_of_an_unused_observable_is_refused_before_any_work():
    with pytest.raises(hpc_statsol.InputError, match="Choose another"):
        run("shock", observables={"custom": {"structure_function": lambda u, x: 1.0}})


def test_a_function_may_import_its_neighbour_when_it_is_called():
    Path("sub").mkdir()
    Path("sub/late_neighbour.py").write_text("VALUE = 3.0")
    Path("sub/mine.py").write_text(
        "def f(u, x):\n    import late_neighbour\n    return late_neighbour.VALUE"
    )
    result = run("shock", domain={"cells": 16}, observables={"custom": {"f": "sub/mine.py:f"}})
    assert result["f"] == [3]

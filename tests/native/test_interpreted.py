"""HPC_STATSOL_INTERPRET=1: each kernel runs as Python, in bounds, with the compiled results."""

import ast
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, cli, sets

import hpc_statsol
from hpc_statsol.native.interpreter import interpret
from hpc_statsol.native.intrinsics import Floats, Ints, shifted
from hpc_statsol.native.record import Record
from hpc_statsol.native.routine import Routine

PACKAGE = Path(hpc_statsol.__file__).parent
PLACES = ("entered", "registered")


def run_workload(folder, interpreted):
    script, path = ROOT / "tests/support/kernel_workload.py", folder / f"{interpreted}.npz"
    env = os.environ | {"HPC_STATSOL_INTERPRET": str(int(interpreted))}
    done = subprocess.run([sys.executable, script, path], env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return dict(np.load(path))


@pytest.fixture(scope="module")
def interpreted(tmp_path_factory):
    return run_workload(tmp_path_factory.mktemp("workload"), interpreted=True)


@pytest.mark.slow
def test_interpreted_kernels_give_the_results_of_compiled_ones(interpreted, tmp_path):
    compiled = run_workload(tmp_path, interpreted=False)
    assert compiled.keys() == interpreted.keys()
    for name in compiled.keys() - set(PLACES):
        if compiled[name].dtype.kind == "i" or name == "uniforms":
            np.testing.assert_array_equal(interpreted[name], compiled[name], name)
        else:
            # Python rounds a b + c twice. A user's speeds are differences over 2⁻¹⁶ of the data's
            # range, which magnifies the rounding to 2¹⁶ ε ≈ 10⁻¹¹.
            np.testing.assert_allclose(interpreted[name], compiled[name], 1e-10, 1e-10, True, name)


def kernels_in(path):
    """The first lines of what is decorated with, or handed to, `kernel` or `Routine`."""
    nodes = list(ast.walk(ast.parse(path.read_text())))

    def marks(node):
        return isinstance(node, ast.Name) and node.id in ("kernel", "Routine", "control")

    handed = [node.args[0] for node in nodes if isinstance(node, ast.Call) and marks(node.func)]
    names = {node.id for node in handed if isinstance(node, ast.Name)}
    yield from (node.lineno for node in handed if isinstance(node, ast.Lambda))
    for node in nodes:
        if isinstance(node, ast.FunctionDef) and (
            node.name in names or any(map(marks, node.decorator_list))
        ):
            yield min(part.lineno for part in [node, *node.decorator_list])


def test_the_workload_enters_every_kernel_and_routine(interpreted):
    # That file only wraps compiled functions, of which an interpreted run has none.
    paths = set(PACKAGE.rglob("*.py")) - {PACKAGE / "native" / "user_scalar.py"}
    written = {f"{path}:{line}" for path in paths for line in kernels_in(path)}
    assert {Path(place).parent.name for place in written} >= {"solvers", "laws", "observables"}
    missed = (written | set(interpreted["registered"])) - set(interpreted["entered"])
    assert not missed, "add a problem to tests/support/kernel_workload.py that reaches these"


class Inner(Record):
    flag: bool
    counts: Ints


class Outer(Record):
    total: float
    parts: tuple[Inner, ...]


def gather(outer: Outer, weights: Floats) -> bool:
    for part in outer.parts:
        outer.total += weights[part.counts[0]]
        part.flag, part.counts[1] = not part.flag, len(outer.parts)
    return outer.parts[1].flag


@pytest.mark.parametrize(
    "call", [Routine(gather), lambda *values: interpret(gather, [Outer, Floats], values)]
)
def test_python_sees_what_a_kernel_did_to_a_record(call):
    parts = tuple(Inner(flag=k == 0, counts=np.array([k, 0])) for k in (0, 2))
    outer = Outer(total=0.5, parts=parts)
    assert call(outer, np.array([1.0, 10, 100])) is True
    assert outer.total == 101.5
    assert [(part.flag, part.counts[1]) for part in parts] == [(False, 2), (True, 2)]
    with pytest.raises(TypeError, match="contiguous float64"):
        call(outer, np.ones(6)[::2])
    with pytest.raises(TypeError, match="needs a Outer"):
        call(parts[0], np.ones(3))


def test_a_reordered_record_is_never_served_from_the_cache():
    for names in (["a", "b"], ["b", "a"]):
        pair = type("Pair", (Record,), {"__annotations__": dict.fromkeys(names, int)})

        def first(record: pair) -> int:
            return record.a

        assert Routine(first)(pair(a=1, b=2)) == 1


@pytest.mark.parametrize(
    "kernel",
    [
        lambda u, outer: u[-1],
        lambda u, outer: u[3],
        lambda u, outer: shifted(u, 2)[-3],
        lambda u, outer: shifted(u, 2).__setitem__(1, 0.0),
        lambda u, outer: outer.parts[-1],
        lambda u, outer: outer.parts[0].counts[-1],
    ],
)
def test_an_index_out_of_bounds_raises(kernel):
    outer = Outer(total=0.0, parts=(Inner(flag=True, counts=np.arange(2)),))
    arguments = np.array([5.0, 6, 7]), outer
    assert interpret(lambda u, outer: shifted(u, 2)[-2], [Floats, Outer], arguments) == 5
    with pytest.raises(IndexError, match="out of bounds"):
        interpret(kernel, [Floats, Outer], arguments)


def test_a_whole_run_with_a_users_flux_compiles_nothing():
    # numba could not compile this flux.
    Path("mine.py").write_text("from decimal import Decimal\ndef flux(u): return Decimal(u) / 2\n")
    words = sets(domain__cells=64, sampling__method="mc", sampling__samples=1, time__outputs=0.05)
    env = {"HPC_STATSOL_INTERPRET": "1", "HPC_STATSOL_CACHE": "cache"}
    words += sets(equation__flux="mine.py:flux", initial__position=0.5)
    cli("run", "shock", *words, env=env)
    assert not Path("cache").exists()
    assert hpc_statsol.load("shock.h5")["mean"].mean() == pytest.approx(0.5 + 0.05 / 2)

"""Object code is built once, and is never used once anything that went into it has changed."""

import importlib
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers import cli, run, sets

import hpc_statsol
from hpc_statsol.native import cache
from hpc_statsol.native.kernel_fingerprint import KernelFingerprint
from hpc_statsol.native.key import key_of
from hpc_statsol.native.routine import Routine, kernel
from hpc_statsol.native.user_scalar import compile_scalar

SMALL = {"domain": {"cells": 32}}


@pytest.mark.slow
def test_without_a_writable_cache_one_rank_compiles_for_all():
    Path("file").touch()
    env = {"HPC_STATSOL_CACHE": "file/cache", "PYTHONPROFILEIMPORTTIME": "1"}
    done = cli("run", "brownian", *sets(domain__cells=64), ranks=3, env=env)
    assert done.stderr.count(" numba.core.errors\n") == 1
    assert done.stderr.count(" threadpoolctl\n") == 3


def test_processes_that_meet_on_an_empty_cache_build_once_and_a_torn_file_is_rebuilt():
    script = """
import time
from hpc_statsol.native.cache import fetch
def build():
    print("built")
    time.sleep(1)
    return b"code" * 1000
assert fetch("key", build) == b"code" * 1000
"""
    for _ in range(2):
        options = {"env": os.environ | {"HPC_STATSOL_CACHE": "cache"}, "stdout": subprocess.PIPE}
        jobs = [subprocess.Popen([sys.executable, "-c", script], **options) for _ in range(4)]
        assert b"".join(job.communicate(timeout=60)[0] for job in jobs) == b"built\n"
        assert [job.returncode for job in jobs] == [0] * 4
        os.truncate("cache/key.o", 2000)


def test_a_changed_callee_is_never_served_from_the_cache():
    def make(callee):
        def apply(x: float) -> float:
            return callee(x)

        return Routine(apply)

    assert make(kernel(lambda x: 2 * x))(3.0) == 6
    assert make(kernel(lambda x: 3 * x))(3.0) == 9


@pytest.fixture
def install(monkeypatch):
    """Put a package where pip would, and import it afresh."""
    folder = Path("site-packages").resolve()
    folder.mkdir()
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def install(source):
        (folder / "installed.py").write_text(source)
        sys.modules.pop("installed", None)
        importlib.invalidate_caches()

    yield install
    sys.modules.pop("installed", None)


def define(source, name, k):
    space = {"__name__": "mine", "K": k, "kernel": kernel, "np": np}
    exec(source, space)
    return space[name]


# Each multiplies by K.
KERNELS = {
    "attribute": "import installed\ndef f(x: float) -> float: return installed.K * x",
    "nested attribute": "import installed\ndef f(x: float) -> float: return installed.inner.K * x",
    "array": "A = np.array([K])\ndef f(x: float) -> float: return A[0] * x",
    "named tuple": "from installed import PAIR\ndef f(x: float) -> float: return PAIR.a * x",
}
CONSTANTS = """
import collections, types
K = {k}
inner = types.ModuleType("inner")
inner.K = K
PAIR = collections.namedtuple("Pair", "a b")(K, 0.0)
def __getattr__(name):
    if name == "LAZY":
        return K
    raise AttributeError(name)
"""


@pytest.mark.parametrize("source", KERNELS.values(), ids=KERNELS)
def test_a_kernel_follows_every_value_that_it_reads(source, install):
    keys = []
    for k in (2.0, 3.0, 2.0):
        install(CONSTANTS.format(k=k))
        function = define(source, "f", k)
        assert Routine(function)(5.0) == 5 * k
        keys.append(Routine(function).key())
    assert keys[0] == keys[2]


def test_the_key_follows_the_types_of_arguments_and_the_fields_of_a_class():
    def key(kind, fields):
        source = f"class R:\n    {fields}\ndef f(r: R, x: {kind}) -> None: pass"
        return key_of("f", KernelFingerprint(define(source, "f", 0)))

    fields = ["a: int; b: float", "b: float; a: int", "a: int; b: int", "a: int; c: float"]
    kinds = ["int", "np.ndarray[int, np.float64]", "np.ndarray[int, np.int64]"]
    assert len({key(kind, some) for _ in range(2) for kind in kinds for some in fields}) == 12


def through_a_kernel(flux):
    """f(5), and the key of the kernel that has computed it."""
    compiled = compile_scalar(flux)

    def apply(u: float) -> float:
        return compiled(u)

    return Routine(apply)(5.0), Routine(apply).key()


JITTED = "import numba\nK = {k}\ng = numba.njit(%s)(lambda u: K * u)"
CALL = "import installed\nf = lambda u: installed.g(u)"
# An installed package, a flux that multiplies by K, and whether its kernels may be kept.
FLUXES = {
    "constant": (CONSTANTS, "import installed\nf = lambda u: installed.K * u", True),
    "lazy constant": (CONSTANTS, "import installed as p\nf = lambda u: p.LAZY * u", True),
    "getattr": (CONSTANTS, "import installed as p\nf = lambda u: getattr(p, 'K') * u", True),
    "jitted": (JITTED % "", CALL, True),
    "jitted before": (JITTED % "'f8(f8)'", CALL, False),
    "jitted before, of u alone": (
        "import numba\ng = numba.njit('f8(f8)')(lambda u: {k} * u)",
        CALL,
        True,
    ),
    "overloaded": (
        "from numba.extending import overload\ndef g(u): pass\n"
        "overload(g)(lambda u: lambda u: {k} * u)",
        CALL,
        False,
    ),
    "property": (
        "K = {k}",
        "class C:\n    k = property(lambda _: __import__('installed').K)\n"
        "c = C()\nf = lambda u: c.k * u",
        True,
    ),
    "unused generator": (
        "",
        "class C: pass\nc = C()\nc.k, c.held = K, (n for n in 'ab')\nf = lambda u: c.k * u",
        True,
    ),
    "cannot be hashed": (
        "",
        "import numba\ng = numba.vectorize('f8(f8)')(lambda u: K * u)\nf = lambda u: g(u)",
        False,
    ),
    "array by address": ("", "A = np.full(2**18, K)\nf = lambda u: A[int(u)] * u", False),
}


QUICK = {"constant", "jitted", "cannot be hashed"}


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[] if name in QUICK else pytest.mark.slow) for name in FLUXES]
)
def test_a_flux_never_meets_a_stale_kernel(name, install):
    (package, source, kept), keys = FLUXES[name], []
    for k in (2.0, 3.0, 2.0):
        install(package.format(k=k))
        value, key = through_a_kernel(define(source, "f", k))
        assert value == 5 * k
        assert (cache.folder() / f"{key}.o").exists() == kept
        keys.append(key)
    assert (keys[0] == keys[2]) == kept


def test_a_value_that_numba_froze_earlier_is_not_cached_as_the_present_one():
    source = "import numba\ng = numba.njit(lambda u: K * u)\nf = lambda u: g(u)"
    flux = define(source, "f", 7.0)
    assert through_a_kernel(flux) == through_a_kernel(flux)
    flux.__globals__["K"] = 8.0
    assert through_a_kernel(flux)[0] == flux(5.0) == 35
    assert through_a_kernel(define(source, "f", 8.0))[0] == 40


def test_a_flux_follows_the_code_that_a_user_gives_to_a_function_of_numpy():
    source = (
        "from numba.extending import overload\n"
        "overload(np.i0)(lambda u: lambda u: K * u)\nf = lambda u: np.i0(u)"
    )
    value, key = through_a_kernel(define(source, "f", 2.0))
    assert value == 10
    assert not (cache.folder() / f"{key}.o").exists()


def twice(x: float) -> float:
    return 2 * x


def test_the_key_follows_numbas_settings(monkeypatch):
    keys = [Routine(twice).key()]
    monkeypatch.setenv("NUMBA_NUM_THREADS", "7")
    assert Routine(twice).key() == keys[0]
    for text in ("opt: 0", "opt: 1"):
        Path(".numba_config.yaml").write_text(text)
        keys.append(Routine(twice).key())
    for name in ("OPT", "DISABLE_JIT", "BOUNDSCHECK", "CPU_NAME", "LOOP_VECTORIZE"):
        monkeypatch.setenv(f"NUMBA_{name}", "1")
        keys.append(Routine(twice).key())
    assert len(set(keys)) == 8


def test_the_key_follows_the_versions_of_numba_and_llvmlite_without_importing_numba():
    Path("numba").mkdir()
    Path("numba/__init__.py").write_text("raise SystemExit('imported')")
    script = (
        "import sys, llvmlite; llvmlite.__version__ = sys.argv[1]\n"
        "from hpc_statsol.native.routine import Routine\n"
        "def f() -> int: return 0\n"
        "print(Routine(f).key())"
    )

    def key(numba, llvmlite):
        Path("numba/_version.py").write_text(numba)
        return subprocess.check_output([sys.executable, "-c", script, llvmlite], timeout=60)

    assert key("1", "1") == key("1", "1") not in (key("2", "1"), key("1", "2"))


def test_a_warm_run_does_not_import_numba():
    run("shock", **SMALL)
    done = cli("run", "shock", *sets(domain__cells=32), env={"PYTHONPROFILEIMPORTTIME": "1"})
    assert " llvmlite.binding\n" in done.stderr
    assert " numba\n" not in done.stderr


@pytest.mark.slow
def test_a_warm_run_with_terms_needs_nothing_of_numba_either():
    keys = sets(equation__coefficient=2, equation__source=1, equation__viscosity=0.01)
    words = "run", "shock", "--overwrite", *keys, *sets(domain__cells=16, domain__boundary=1)
    cli(*words)
    assert " numba\n" not in cli(*words, env={"PYTHONPROFILEIMPORTTIME": "1"}).stderr


MINE = """
import math, os
K = float(os.environ["K"])
def plain(u): return K * u
def with_parameter(u, a): return a * K * u
def of_numbas_runtime(u): return K * u * math.gamma(2 + (u > 9))
def with_attribute(u): return with_attribute.k * u
with_attribute.k = K
class Computed:
    k = property(lambda _: float(os.environ["K"]))
computed = Computed()
def with_property(u): return computed.k * u
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["plain", "with_parameter", "of_numbas_runtime", "with_attribute", "with_property"]
)
def test_a_users_flux_is_compiled_once_and_again_when_it_changes(name):
    """f = K u moves the jump at ½ by K t."""
    Path("mine.py").write_text(MINE)
    words = sets(domain__cells=64, sampling__method="mc", sampling__samples=2, time__outputs=0.1)
    words += sets(equation__flux=f"mine.py:{name}", initial__position=0.5)
    words += sets(parameters__a=1) if name == "with_parameter" else []
    for k in (1, 2, 1):
        env = {"K": str(k), "PYTHONPROFILEIMPORTTIME": "1"}
        done = cli("run", "shock", "--overwrite", *words, env=env)
        assert hpc_statsol.load("shock.h5")["mean"].mean() == pytest.approx(0.5 + k / 10)
    assert (" numba\n" not in done.stderr) == (name in ("plain", "with_parameter"))


LOOKUP = """
import numpy as np
from hpc_statsol.equations.user_flux import UserFlux
from hpc_statsol.native.user_scalar import compile_scalar
TABLE = np.array([3.0, 5.0])
flux = UserFlux(compile_scalar(lambda u: TABLE[int(u)] * np.where(u > 0, u, 0)), "f")
print(flux.values(np.array([0.5, 1.5, 2.5])).tolist())
"""


@pytest.mark.slow
def test_a_flux_with_a_table_is_right_under_any_settings_of_numba_and_after_them():
    odd = {"OPT": "0", "DISABLE_JIT": "1", "BOUNDSCHECK": "0", "CPU_NAME": "generic"}
    for settings in (odd, {}):
        env = os.environ | {f"NUMBA_{name}": value for name, value in settings.items()}
        env["HPC_STATSOL_CACHE"] = "cache"
        printed = subprocess.check_output([sys.executable, "-c", LOOKUP], env=env, timeout=120)
        assert printed == b"[1.5, 7.5, nan]\n"


@pytest.mark.slow
@pytest.mark.parametrize("setting", ["OPT=0", "DISABLE_JIT=1 BOUNDSCHECK=1 CPU_NAME=generic"])
def test_a_run_under_a_setting_of_numba_and_the_next_one_have_the_usual_values(setting):
    odd = dict(f"NUMBA_{word}".split("=") for word in setting.split())
    usual = run("shock", **SMALL)
    for env in (odd, {}):
        words = ["run", "shock", *sets(domain__cells=32), "--overwrite"]
        cli(*words, env=env | {"HPC_STATSOL_CACHE": "cache"})
        assert hpc_statsol.load("shock.h5")["mean"] == pytest.approx(usual["mean"], abs=1e-13)

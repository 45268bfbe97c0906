"""Machines and files as they really are."""

import errno
import os
import resource
import subprocess
import sys
from pathlib import Path

import h5py
import pytest
import threadpoolctl
from helpers import cli, mc, parsed, run, sets

import hpc_statsol
from hpc_statsol.case.parse import parse
from hpc_statsol.case.source import bundled_text, read_source
from hpc_statsol.driver import budget
from hpc_statsol.driver.sampler import Sampler
from hpc_statsol.native.routine import Routine, kernel

SMALL = {"domain": {"cells": 32}}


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
        assert b"".join(job.communicate()[0] for job in jobs) == b"built\n"
        assert [job.returncode for job in jobs] == [0] * 4
        os.truncate("cache/key.o", 2000)


def test_a_changed_callee_is_never_served_from_the_cache():
    def make(callee):
        def apply(x: float) -> float:
            return callee(x)

        return Routine(apply)

    assert make(kernel(lambda x: 2 * x))(3.0) == 6
    assert make(kernel(lambda x: 3 * x))(3.0) == 9


@pytest.mark.parametrize("variable", ["PMI_SIZE", "OMPI_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS"])
def test_a_process_that_is_alone_against_its_launchers_word_exits_2(variable):
    assert "srun --mpi=pmi2" in cli(env={variable: "4"}, status=2).stderr
    assert os.listdir() == []


def test_a_file_system_without_locks(monkeypatch):
    def flock(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("fcntl.flock", flock)
    for count in (2, 4):
        assert run("shock", "a.h5", sampling=mc(count), **SMALL)["level_samples"] == [count]
    assert os.listdir() == ["a.h5"]


def test_a_failed_write_exits_1_and_the_last_file_still_opens():
    run("shock", "shock.h5", sampling=mc(3), **SMALL)
    words = sets(domain__cells=32, sampling__method="mc", sampling__samples=9)
    done = cli(
        *("run", "shock", *words),
        status=1,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20000, 20000)),
    )
    assert "Free some space" in done.stderr
    assert hpc_statsol.load("shock.h5")["level_samples"] == [3]
    assert os.listdir() == ["shock.h5"]


def test_blas_has_one_thread_while_computing(monkeypatch):
    import ot  # noqa: F401  (it brings OpenMP)

    threads, compute = set(), Sampler.compute

    def spy(*arguments):
        threads.update(pool["num_threads"] for pool in threadpoolctl.threadpool_info())
        return compute(*arguments)

    monkeypatch.setattr(Sampler, "compute", spy)
    with threadpoolctl.threadpool_limits(2):
        run("shock", sampling=mc(1), **SMALL)
    assert threads <= {1}


def test_a_signal_at_the_end_of_a_wait_does_not_make_it_endless():
    script = """
import signal
from types import SimpleNamespace
from hpc_statsol.driver.worker import Worker
worker = Worker(SimpleNamespace(), print)
signal.signal(signal.SIGALRM, lambda *_: None)
signal.setitimer(signal.ITIMER_REAL, 1e-4, 1e-4)
print({worker.wait(5e-5) for _ in range(5000)})
signal.setitimer(signal.ITIMER_REAL, 0)
"""
    assert subprocess.check_output([sys.executable, "-c", script], timeout=60) == b"{None}\n"


def test_a_case_too_large_for_memory_is_refused_before_any_work():
    with pytest.raises(hpc_statsol.InputError, match="of memory per rank"):
        run("shock", domain={"cells": 2**30})


def test_a_dry_run_writes_nothing_and_knows_the_file_size():
    printed = cli("run", "shock", "--dry-run", *sets(domain__cells=2**20)).stdout
    assert all(word in printed for word in ("1048576", "Estimated time", "memory", "file size"))
    assert os.listdir() == []
    tables = {"sampling": mc(100), "output": {"ensemble": True}}
    case = parsed("shock", **tables)
    run("shock", "a.h5", sampling=mc(100), output_table={"ensemble": True})
    assert budget.file_size(case, case.sampling.plan) == pytest.approx(
        os.path.getsize("a.h5"), 0.05
    )


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: ("# Stoßwelle\n" + text).encode("cp1252"),
        lambda text: text.replace('"burgers"', '"Burgers"').replace("= 1024", "= 1024.0").encode(),
        lambda text: text.replace("10000", "1e4").replace("[0.2]", "0.2").encode(),
    ],
)
def test_a_case_as_people_save_it_is_the_clean_case(save):
    text = bundled_text("shock").replace('= "mlmc"', '= "mc"').replace('= "paper"', "= 10000")
    Path("a.toml").write_bytes(save(text))
    found = parse(read_source("a.toml").raw, Path())
    assert repr(found.settings) == repr(parsed("shock", sampling=mc(10000)).settings)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"#" * 2**21, "over 1 MiB"),
        (b"a = " + b"[" * 10**5, "not valid TOML"),
        (b"\x89HDF\r\n", "is an HDF5 file"),
        (bytes(range(1, 256)) + b"\0", "not a text file"),
        (b"", "domain.cells is missing"),
    ],
    ids=["huge", "nested", "hdf5", "binary", "empty"],
)
def test_what_is_no_case_is_refused(content, message):
    Path("a.toml").write_bytes(content)
    with pytest.raises(hpc_statsol.InputError, match=message):
        hpc_statsol.run("a.toml")


def _truncate():
    os.truncate("a.h5", os.path.getsize("a.h5") - 1000)


def _foreign():
    with h5py.File("a.h5", "w") as file:
        file["x"] = [1, 2]


def _newer():
    with h5py.File("a.h5", "r+") as file:
        file.attrs["format_version"] = 99


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (_truncate, "truncated or damaged"),
        (_foreign, "holds something else"),
        (_newer, "Upgrade"),
        (lambda: Path("a.h5").write_text("notes"), "not HDF5"),
        (lambda: Path("a.h5").write_text(""), "empty"),
    ],
)
def test_a_spoilt_result_gets_a_message_from_every_command(spoil, message):
    run("shock", "a.h5", **SMALL)
    spoil()
    before = Path("a.h5").read_bytes()
    for use in (
        lambda: hpc_statsol.load("a.h5"),
        lambda: hpc_statsol.plot("a.h5", "plots"),
        lambda: hpc_statsol.distance("a.h5", "a.h5"),
        lambda: run("shock", "a.h5", **SMALL),
    ):
        with pytest.raises(hpc_statsol.InputError, match=message):
            use()
    assert Path("a.h5").read_bytes() == before

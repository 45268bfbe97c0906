"""A worker's wait ends, and a run fits into memory."""

import fcntl
import os
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import run

import hpc_statsol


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


@pytest.mark.parametrize(
    "grant",
    [{"SLURM_MEM_PER_NODE": "300"}, {"SLURM_MEM_PER_CPU": "150", "SLURM_CPUS_ON_NODE": "2"}],
)
def test_slurms_grant_of_memory_is_a_limit(monkeypatch, grant):
    for name, value in grant.items():
        monkeypatch.setenv(name, value)
    with pytest.raises(hpc_statsol.InputError, match="SLURM's grant for a node has 315 MB"):
        run("brownian-2d", domain={"cells": [1024, 1024]})
    run("shock", domain={"cells": 32})


@pytest.mark.parametrize(
    ("line", "files"),
    [
        ("0::/job/task", {"job/memory.max": "3e8", "job/task/memory.max": "max"}),
        ("4:memory:/job", {"memory/job/memory.limit_in_bytes": "3e8"}),
        ("0::/hidden/by/a/container", {"memory.max": "3e8"}),
    ],
)
def test_a_cgroup_above_the_process_is_a_limit(monkeypatch, line, files):
    Path("own").write_text(f"1:cpu:/elsewhere\n{line}\n")
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text.replace("3e8", "300000000") + "\n")
    monkeypatch.setattr("hpc_statsol.core.memory._CGROUPS", Path())
    monkeypatch.setattr("hpc_statsol.core.memory._OWN_CGROUPS", Path("own"))
    with pytest.raises(hpc_statsol.InputError, match="cgroup has 300 MB for 1 rank"):
        run("brownian-2d", domain={"cells": [1024, 1024]})


@pytest.mark.parametrize("readable", [True, False])
def test_another_users_leftover_lock_blocks_nothing(monkeypatch, readable):
    real_open = os.open

    def as_stranger(path, flags, *more):
        if str(path).endswith("a.h5.lock") and (flags & os.O_RDWR or not readable):
            raise PermissionError(13, "Permission denied")
        return real_open(path, flags, *more)

    monkeypatch.setattr(os, "open", as_stranger)
    with open("a.h5.lock", "w") as lock:
        if readable:  # and still held
            fcntl.flock(lock, fcntl.LOCK_EX)
            with pytest.raises(hpc_statsol.InputError, match="another run is writing"):
                run("shock", "a.h5", domain={"cells": 32})
    assert run("shock", "a.h5", domain={"cells": 32}).attrs["complete"]


def test_a_case_too_large_for_memory_is_refused_before_any_work():
    with pytest.raises(hpc_statsol.InputError, match="of memory per rank"):
        run("shock", domain={"cells": 2**30})

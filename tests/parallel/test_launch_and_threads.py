"""Launchers that disagree with MPI, and the threads of libraries."""

import os
import subprocess
import sys

import pytest
import threadpoolctl
from helpers import MPIRUN, cli, mc, run, sets

from hpc_statsol.driver.sampler import Sampler

SMALL = {"domain": {"cells": 32}}


@pytest.mark.parametrize("variable", ["PMI_SIZE", "OMPI_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS"])
def test_a_process_that_is_alone_against_its_launchers_word_exits_2(variable):
    assert "srun --mpi=pmi2" in cli(env={variable: "4"}, status=2).stderr
    assert os.listdir() == []


SHELL_OF_SRUN = {"SLURM_PTY_PORT": "4321", "SLURM_STEP_NUM_TASKS": "2", "SLURM_PROCID": "0"}


@pytest.mark.parametrize("more", [{}, {"PMI_SIZE": "2", "PMI_RANK": "0", "PMI_FD": "9"}])
def test_a_process_in_the_shell_of_srun_runs_on_one_rank(more):
    done = cli("run", "shock", *sets(domain__cells=32), env=SHELL_OF_SRUN | more)
    assert "on 1 rank" in done.stdout


def test_mpirun_in_that_shell_keeps_its_ranks():
    done = cli("run", "shock", *sets(domain__cells=32), env=SHELL_OF_SRUN, ranks=2)
    assert "on 2 ranks" in done.stdout


@pytest.mark.slow
@pytest.mark.parametrize("where", ["rounds.combine", "rounds.estimate", "output.add_state"])
def test_a_rank_that_fails_alone_ends_the_job(where):
    script = f"""
import hpc_statsol, hpc_statsol.driver.run, hpc_statsol.estimators.owners
from mpi4py import MPI
def fail(*arguments):
    raise MemoryError
if MPI.COMM_WORLD.rank == 1:
    hpc_statsol.driver.{where} = fail
hpc_statsol.estimators.owners.LARGE = 1
case = dict(domain=dict(cells=32), initial=dict(law="shock"), time=dict(outputs=0.1))
hpc_statsol.run(case, output="a.h5")
"""
    words = [*MPIRUN, "-n", "2", sys.executable, "-c", script]
    done = subprocess.run(
        words, capture_output=True, text=True, timeout=60, stdin=subprocess.DEVNULL
    )
    assert done.returncode != 0
    assert "rank 1 failed alone: out of memory" in done.stderr


def test_blas_has_one_thread_while_computing(monkeypatch):
    import ot  # noqa: F401  (it brings OpenMP)

    threads, compute = set(), Sampler.compute

    def spy(*arguments):
        threads.update(pool["num_threads"] for pool in threadpoolctl.threadpool_info())
        return compute(*arguments)

    monkeypatch.setattr(Sampler, "compute", spy)
    with threadpoolctl.threadpool_limits(2):
        run("shock", sampling=mc(1), **SMALL)
        assert 2 in {pool["num_threads"] for pool in threadpoolctl.threadpool_info()}
    assert threads == {1}

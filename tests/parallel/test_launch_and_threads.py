"""Launchers that disagree with MPI, and the threads of libraries."""

import os

import pytest
import threadpoolctl
from helpers import cli, mc, run

from hpc_statsol.driver.sampler import Sampler

SMALL = {"domain": {"cells": 32}}


@pytest.mark.parametrize("variable", ["PMI_SIZE", "OMPI_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS"])
def test_a_process_that_is_alone_against_its_launchers_word_exits_2(variable):
    assert "srun --mpi=pmi2" in cli(env={variable: "4"}, status=2).stderr
    assert os.listdir() == []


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

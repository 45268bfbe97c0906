"""What `run --dry-run` foretells."""

import os

import pytest
from helpers import cli, mc, parsed, run, sets

from hpc_statsol.driver import budget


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

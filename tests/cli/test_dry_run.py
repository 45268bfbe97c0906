"""What `run --dry-run` foretells."""

import os
import re

import pytest
from helpers import ROOT, cli, mc, parsed, run, sets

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


def test_a_dry_run_plans_for_other_ranks():
    printed = cli("run", ROOT / "jobs" / "large-3d.toml", "--dry-run", "--ranks", 256).stdout
    *_, size, groups = next(line for line in printed.splitlines() if " 512 " in line[:14]).split()
    assert int(size) * int(groups) == 256
    assert "on 256 ranks" in printed and "Estimated efficiency" in printed
    megabytes = float(re.search(r"memory: +(\S+) ([MG])B per rank\n", printed)[1])
    megabytes *= 1000 if megabytes < 10 else 1
    assert 12 * 40 * 512**3 / 256 / 1e6 < megabytes < 2000  # at least a share of the finest sums


@pytest.mark.parametrize(
    ("words", "cure"),
    [
        (["--ranks", 4], "start with mpirun -n 4"),
        (["--ranks-per-sample", 2], "start more with mpirun"),
        (["--ranks-per-sample", 0], "not a count of ranks"),
        (["--dry-run", "--ranks", 4, "--ranks-per-sample", 8], "plan for more with --ranks"),
    ],
)
def test_ranks_that_do_not_add_up_are_refused(words, cure):
    assert cure in cli("run", "shock", *words, status=2).stderr
    assert os.listdir() == []

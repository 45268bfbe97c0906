"""The command line on Debian's Open MPI, and on a disk that is really full."""

import os
import subprocess
import sys

import pytest
from helpers import MPIRUN, ROOT, assert_same_bits, sets

import hpc_statsol

SITE_PYTHON = str(ROOT / ".venv-openmpi" / "bin" / "python")
OPEN_MPI = ["/usr/bin/mpirun.openmpi", "--oversubscribe", "-n", "3"]
ENSEMBLE = ["run", "cubic", *sets(domain__cells=64, sampling__method="mc", output__ensemble="true")]


def call(*words):
    return subprocess.run(words, capture_output=True, text=True, timeout=300)


def test_mpio_and_plain_writes_give_the_same_variables():
    # Only the mpio driver asks Open MPI for a file component.
    chatty = [*OPEN_MPI, "--mca", "io_base_verbose", "10"]
    parallel = call(*chatty, SITE_PYTHON, "-m", "hpc_statsol", *ENSEMBLE, "-o", "mpio.h5")
    assert parallel.returncode == 0, parallel.stderr
    assert "io:base:file_select" in parallel.stderr
    assert call(SITE_PYTHON, "-m", "hpc_statsol", *ENSEMBLE, "-o", "plain.h5").returncode == 0
    assert_same_bits("mpio.h5", "plain.h5")


def test_the_launcher_of_another_mpi_is_refused():
    done = call(*MPIRUN, "-n", "2", SITE_PYTHON, "-m", "hpc_statsol")
    assert done.returncode == 2
    assert done.stderr.count("MPI sees each alone") == 1
    assert os.listdir() == []


@pytest.mark.parametrize(
    "launch",
    [[*OPEN_MPI, SITE_PYTHON], [*MPIRUN, "-n", "2", sys.executable]],
    ids=["mpio", "plain"],
)
def test_a_full_disk_leaves_the_last_file_whole(launch):
    os.mkdir("small")
    subprocess.run(["mount", "-t", "tmpfs", "-o", "size=8m", "none", "small"], check=True)
    try:
        words = [*launch, "-m", "hpc_statsol", "run", "shock", "-o", "small/a.h5"]
        assert call(*words).returncode == 0
        done = call(*words, *sets(sampling__samples=[1024] * 6 + [16]))
        assert done.returncode == 1
        assert done.stderr.count("error: cannot write small/a.h5") == 1
        assert hpc_statsol.load("small/a.h5")["level_samples"][1] == 512
        assert os.listdir("small") == ["a.h5"]
    finally:
        subprocess.run(["umount", "--lazy", "small"], check=True)

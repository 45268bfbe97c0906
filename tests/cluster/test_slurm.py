"""The scripts in jobs/, on a real SLURM of one node."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, shock_mean, wait_for

import hpc_statsol
from docs.tools.snippets import follow, snippets

CONFIGURATION = """
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket={home}/munge.socket
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
DefMemPerCPU=1000
SlurmdParameters=config_overrides
StateSaveLocation={home}/state
SlurmdSpoolDir={home}/spool
SlurmctldPidFile={home}/slurmctld.pid
SlurmdPidFile={home}/slurmd.pid
NodeName=localhost NodeAddr=127.0.0.1 CPUs=4 RealMemory=16000
KillOnBadExit=1
PartitionName=test Nodes=localhost Default=YES State=UP
"""
CASE = """
domain.cells = 512
initial.law = "shock"
time.outputs = 0.2
sampling = {{method = "mc", samples = {}}}
"""


def ask(*words):
    return subprocess.run(words, capture_output=True, text=True, timeout=120).stdout


@pytest.fixture(scope="module", autouse=True)
def slurm():
    with tempfile.TemporaryDirectory() as home, pytest.MonkeyPatch.context() as patch:
        os.chmod(home, 0o755)
        Path(home, "slurm.conf").write_text(CONFIGURATION.format(home=home))
        Path(home, "munge.key").write_bytes(os.urandom(128))
        os.chmod(f"{home}/munge.key", 0o600)
        patch.setenv("SLURM_CONF", f"{home}/slurm.conf")
        patch.setenv("STATSOL_PYTHON", sys.executable)
        files = [f"--{kind}-file={home}/munge.{kind}" for kind in ("key", "pid", "seed")]
        daemons = [
            subprocess.Popen(["/usr/sbin/munged", "-F", "-f", f"-S{home}/munge.socket", *files])
        ]
        try:
            wait_for(Path(home, "munge.socket").exists)
            daemons.append(subprocess.Popen(["/usr/sbin/slurmctld", "-D"]))
            daemons.append(subprocess.Popen(["/usr/sbin/slurmd", "-D", "-N", "localhost"]))
            wait_for(lambda: ask("sinfo", "-h", "-o", "%t").strip() == "idle")
            yield
        finally:
            for daemon in reversed(daemons):
                daemon.terminate()
                daemon.wait(60)


@pytest.fixture(autouse=True)
def project(in_empty_folder):
    for folder in ("jobs", "postprocess"):
        shutil.copytree(ROOT / folder, folder)
    yield
    for log in sorted(Path().glob("slurm-*.out")):
        print(log, log.read_text(), sep="\n")


def field(job, name):
    return re.search(rf"\b{name}=(\S+)", ask("scontrol", "show", "job", job))[1]


def wait_until_idle():
    wait_for(lambda: not ask("squeue", "-h").strip(), seconds=900)


def test_a_run_is_signalled_requeued_and_finished():
    Path("long.toml").write_text(CASE.format(10**9))
    limits = ["--ntasks=3", "--time=2", "--signal=USR1@75"]
    job = ask(
        "sbatch", "--parsable", *limits, "jobs/run.sbatch", "long.toml", "--overwrite"
    ).strip()
    wait_for(lambda: (field(job, "Restarts"), field(job, "JobState")) == ("1", "PENDING"), 200)
    checkpoint = hpc_statsol.load("long.h5")
    done = checkpoint["level_samples"][0]
    assert checkpoint.attrs["complete"] == 0

    # A count that is now within reach makes the test as long on any machine.
    total = done + max(done // 5, 100)
    Path("long.toml").write_text(CASE.format(total))
    time.sleep(3)  # a job that restarts in the second in which it ended is taken for the old one
    ask("scontrol", "update", f"jobid={job}", "StartTime=now", "TimeLimit=20")
    wait_until_idle()
    assert field(job, "JobState") == "COMPLETED"
    log = Path(f"slurm-{job}.out").read_text()
    assert "Stopped (interrupted)" in log
    assert "on 3 ranks" in log and f"Resuming: {done} sample" in log
    result = hpc_statsol.load("long.h5")
    assert result["level_samples"][0] >= total
    error = np.abs(result["mean"][0] - shock_mean(result["x"]))
    assert (error < 5 * result["mean_stderr"][0] + 0.01).all()


def test_the_studies_run_as_an_array_and_the_figures_after_them(monkeypatch):
    monkeypatch.setenv("STATSOL_RANKS", "2")
    assert "Submitted" in ask("jobs/paper.sh", "--tiny")
    wait_until_idle()
    assert len(list(Path("figures/tiny").glob("*.png"))) == 10


def test_the_euler_study_runs_and_is_drawn(monkeypatch):
    monkeypatch.setenv("STATSOL_RANKS", "2")
    assert "Submitted" in ask("jobs/euler.sh", "--tiny")
    wait_until_idle()
    assert len(list(Path("figures/euler/tiny").glob("*.png"))) == 3


def test_the_job_of_the_tutorial():
    for snippet in snippets("docs/tutorial.md"):
        if snippet.file or "sbatch" in snippet.text:
            follow(snippet, Path.cwd())
    assert hpc_statsol.load("my_road.h5")["level_samples"] == 2000


def submit(*words):
    job = ask("sbatch", "--parsable", *words).strip()
    wait_for(lambda: field(job, "JobState") not in ("PENDING", "RUNNING", "COMPLETING"), 300)
    return field(job, "JobState"), Path(f"slurm-{job}.out").read_text()


def test_a_task_that_exits_late_does_not_hide_the_checkpoint(monkeypatch):
    Path("late").write_text("#!/bin/bash\nsleep $((2 * SLURM_PROCID))\nexit 75\n")
    os.chmod("late", 0o755)
    monkeypatch.setenv("STATSOL_PYTHON", os.path.abspath("late"))
    job = ask("sbatch", "--parsable", "--ntasks=2", "jobs/run.sbatch").strip()
    wait_for(lambda: field(job, "Restarts") == "1" or field(job, "JobState") == "FAILED")
    assert field(job, "Restarts") == "1"
    ask("scancel", job)
    wait_until_idle()


@pytest.mark.parametrize("python", [sys.executable, ROOT / ".venv-openmpi" / "bin" / "python"])
def test_the_3d_script_splits_its_samples_under_either_mpi(monkeypatch, python):
    monkeypatch.setenv("STATSOL_PYTHON", str(python))
    small = ["--set", "domain.cells=[32,32,32]", "--set", "sampling.samples=[8,4]"]
    state, log = submit("--ntasks=2", "jobs/large-3d.sbatch", *small, "--ranks-per-sample", "2")
    assert state == "COMPLETED"
    assert "2 ranks at 32 cells" in log
    assert hpc_statsol.load("large-3d.h5")["mean"].shape == (1, 32, 32, 32)


def test_a_run_beyond_the_jobs_memory_is_refused():
    state, log = submit("--ntasks=2", "jobs/large-3d.sbatch", "--set", "domain.cells=[256,256,256]")
    assert state == "FAILED"
    assert "SLURM's grant for a node has 4.29 GB for 2 ranks" in log


@pytest.mark.parametrize(
    ("typed", "ranks"), [("", "1 rank"), ("srun --mpi=pmi2 --overlap -n 2 ./wrapped ", "2 ranks")]
)
def test_what_is_typed_into_an_interactive_shell(typed, ranks):
    Path("wrapped").write_text('#!/bin/bash\n"$@"\nexit $?\n')
    os.chmod("wrapped", 0o755)
    Path("tiny.toml").write_text(CASE.format(4))
    line = f"{typed}{sys.executable} -m hpc_statsol run tiny.toml; echo status $?"
    inner = shlex.join(
        [
            "srun",
            "--mpi=pmi2",
            "-n",
            "2",
            "--pty",
            "bash",
            "-c",
            f"[ $SLURM_PROCID = 1 ] || {{ {line}; }}",
        ]
    )
    done = subprocess.run(
        [sys.executable, "-c", f"import pty; pty.spawn(['sh', '-c', {inner!r}])"],
        capture_output=True,
        text=True,
        timeout=120,
        stdin=subprocess.DEVNULL,
    )
    assert f"on {ranks}" in done.stdout and "status 0" in done.stdout, done.stdout


def test_srun_without_mpi_is_refused():
    words = ["srun", "--mpi=none", "-n", "2", sys.executable, "-m", "hpc_statsol"]
    done = subprocess.run(words, capture_output=True, text=True, timeout=120)
    assert done.returncode == 2
    assert done.stderr.count("srun --mpi=pmi2") == 1
    assert not Path("shock.h5").exists()

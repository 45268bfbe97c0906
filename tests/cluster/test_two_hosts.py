"""A group that spans two hosts: network namespaces with names of their own, joined by a cable."""

import os
import subprocess
from pathlib import Path

import pytest
from helpers import MPIRUN, assert_same_bits, cli, command, sets, wait_for
from processes import started

import hpc_statsol

HOSTS = {"10.77.0.1": "one", "10.77.0.2": "two"}
# In place of ssh, which gets options, a host and a command.
REMOTE_SHELL = """#!/bin/bash
while [[ $1 == -* ]]; do shift; done
host=$1
shift
exec ip netns exec "$host" unshare --uts sh -c "hostname $host; exec $*"
"""
CASE = ["run", "brownian-2d", *sets(domain__cells=[512, 512], time__outputs=0.1)]
CASE += sets(sampling__coarsest_cells=256, sampling__samples=[4, 12])


def ip(words):
    subprocess.run(["ip", *words.split()], check=True)


@pytest.fixture
def launcher(monkeypatch):
    """Four ranks, two on each host."""
    monkeypatch.setenv("UCX_TLS", "tcp,self")  # or it would find that the hosts share their memory
    os.makedirs("/run/netns", exist_ok=True)
    subprocess.run(["mount", "-t", "tmpfs", "none", "/run/netns"], check=True)
    ip("link add one type veth peer name two")
    for host, end in HOSTS.items():
        ip(f"netns add {host}")
        ip(f"link set {end} netns {host} name eth0")
        ip(f"-n {host} address add {host}/24 dev eth0")
        for device in ("lo", "eth0"):
            ip(f"-n {host} link set {device} up")
    Path("remote").write_text(REMOTE_SHELL)
    os.chmod("remote", 0o755)
    first = next(iter(HOSTS))
    yield [
        *("ip", "netns", "exec", first, *MPIRUN, "-localhost", first, "-n", "4"),
        *("-launcher", "ssh", "-launcher-exec", os.path.abspath("remote")),
        *("-hosts", ",".join(f"{host}:2" for host in HOSTS)),
    ]
    subprocess.run(["umount", "--lazy", "/run/netns"], check=True)


def bytes_over_the_cable():
    words = [
        "ip",
        "netns",
        "exec",
        next(iter(HOSTS)),
        "cat",
        "/sys/class/net/eth0/statistics/rx_bytes",
    ]
    return int(subprocess.check_output(words))


def finest_samples():
    exists = Path("brownian-2d.h5").exists()
    return hpc_statsol.load("brownian-2d.h5")["level_samples"][-1] if exists else 0


def test_a_killed_rank_of_a_group_ends_the_job_and_the_run_resumes(launcher):
    options = ["--ranks-per-sample", 4, "--checkpoint-every", "0.5s"]
    with started(*CASE, *options, launcher=launcher) as job:
        wait_for(finest_samples)
        ranks = [p for p in job.family if p.cmdline()[1:3] == ["-m", "hpc_statsol"]]
        assert len({os.readlink(f"/proc/{rank.pid}/ns/net") for rank in ranks}) == 2
        assert bytes_over_the_cable() > 512 * 512 * 8
        next(rank for rank in ranks if rank.environ()["PMI_RANK"] == "3").kill()
        assert job.wait(15) != 0
        wait_for(lambda: not any(p.is_running() and p.status() != "zombie" for p in ranks), 15)
    assert 0 < finest_samples() < 12

    words = [*launcher, *command(*CASE, "--ranks-per-sample", 3)]
    done = subprocess.run(
        words, capture_output=True, text=True, timeout=300, stdin=subprocess.DEVNULL
    )
    assert done.returncode == 0, done.stderr
    assert "Resuming" in done.stdout and "3 ranks at 512 cells" in done.stdout
    cli(*CASE, "-o", "alone.h5")
    assert_same_bits("brownian-2d.h5", "alone.h5")

"""File systems that fail, and results that are damaged."""

import errno
import os
import resource
from pathlib import Path

import h5py
import pytest
from helpers import cli, mc, run, sets

import hpc_statsol

SMALL = {"domain": {"cells": 32}}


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
        env={"PYTHONDONTWRITEBYTECODE": "1"},  # the limit would cut those files short
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20000, 20000)),
    )
    assert "Free some space" in done.stderr
    assert hpc_statsol.load("shock.h5")["level_samples"] == [3]
    assert os.listdir() == ["shock.h5"]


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

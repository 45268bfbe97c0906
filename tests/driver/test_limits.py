"""A worker's wait ends, and a run fits into memory."""

import subprocess
import sys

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


def test_a_case_too_large_for_memory_is_refused_before_any_work():
    with pytest.raises(hpc_statsol.InputError, match="of memory per rank"):
        run("shock", domain={"cells": 2**30})

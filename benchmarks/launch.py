"""The command line, in processes of its own."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import tomli_w


class Usage(NamedTuple):
    seconds: float
    core_seconds: float  # of all ranks
    peak_bytes: int  # of the largest


def launch(words: Sequence[str]) -> subprocess.Popen[bytes]:
    # An installed package has its bytecode cached.
    env = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    return subprocess.Popen(words, stdin=subprocess.DEVNULL, env=env)


def execute(words: Sequence[str]) -> Usage:
    start, process = time.perf_counter(), launch(words)
    _, process.returncode, usage = os.wait4(process.pid, 0)
    if process.returncode:
        raise RuntimeError(f"{' '.join(words)} failed")
    seconds = time.perf_counter() - start
    return Usage(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024)


def command(case: dict[str, Any], output: Path, ranks: int = 1) -> list[str]:
    source = output.with_suffix(".toml")
    source.write_text(tomli_w.dumps(case))
    launcher = ["mpirun", "-n", str(ranks)] if ranks > 1 else []
    program = [sys.executable, "-m", "hpc_statsol", "run", str(source), "--quiet"]
    return [*launcher, *program, "-o", str(output), "--overwrite"]


def run_once(case: dict[str, Any]) -> Usage:
    with tempfile.TemporaryDirectory() as folder:
        return execute(command(case, Path(folder, "a.h5")))

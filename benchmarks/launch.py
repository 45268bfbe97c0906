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


def execute(words: Sequence[str]) -> Usage:
    start = time.perf_counter()
    # An installed package has its bytecode cached.
    env = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    process = subprocess.Popen(words, stdin=subprocess.DEVNULL, env=env)
    _, process.returncode, usage = os.wait4(process.pid, 0)
    if process.returncode:
        raise RuntimeError(f"{' '.join(words)} failed")
    seconds = time.perf_counter() - start
    return Usage(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024)


def run_command(case: dict[str, Any], output: Path, *options: str, ranks: int = 1) -> Usage:
    source = output.with_suffix(".toml")
    source.write_text(tomli_w.dumps(case))
    launcher = ["mpirun", "-n", str(ranks)] if ranks > 1 else []
    program = [sys.executable, "-m", "hpc_statsol", "run", str(source), "--quiet"]
    return execute([*launcher, *program, "-o", str(output), *options])


def run_once(case: dict[str, Any], ranks: int = 1) -> Usage:
    with tempfile.TemporaryDirectory() as folder:
        return run_command(case, Path(folder, "a.h5"), ranks=ranks)

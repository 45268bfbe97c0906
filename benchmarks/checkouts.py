"""The code of any commit, run through `hpc_statsol.run` in a process of its own."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Protocol

import numpy as np

ROOT = Path(__file__).parents[1]

_SERVER = """
import json, sys, time, hpc_statsol
for line in sys.stdin:
    (case, output), start = json.loads(line), time.process_time()
    hpc_statsol.run(case, output=output)
    print(json.dumps([hpc_statsol.__file__, time.process_time() - start]), flush=True)
"""


class Server(Protocol):
    def __call__(self, case: dict[str, Any], output: Path | None = None) -> float:
        """Run the case, and return the CPU seconds of all its threads."""


@contextmanager
def checked_out(commit: str) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", commit, "hpc_statsol"], cwd=ROOT)
        subprocess.run(["tar", "x", "-C", folder], input=archive, check=True)
        yield Path(folder)


@contextmanager
def serving(folder: Path, **variables: str) -> Iterator[Server]:
    """A process with the package in `folder`, and with these variables in its environment."""
    words, env = [sys.executable, "-c", _SERVER], os.environ | variables
    env.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode cached
    pipes: Any = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(words, cwd=folder, env=env, text=True, **pipes) as process:
        requests, answers = process.stdin, process.stdout
        assert requests and answers

        def run(case: dict[str, Any], output: Path | None = None) -> float:
            print(json.dumps([case, output and str(output)]), file=requests, flush=True)
            package, seconds = json.loads(answers.readline() or '["", 0]')
            if not package.startswith(str(folder.resolve())):
                sys.exit(f"the code in {folder} did not run the case.")
            return float(seconds)

        yield run


def take_turns(case: dict[str, Any], *sides: Callable[[dict[str, Any]], float], rounds: int) -> Any:
    """CPU seconds (side, round), after a round that warms up."""
    return np.transpose([[side(case) for side in sides] for _ in range(rounds + 1)][1:])

"""Plain cases in this checkout, against the commit that AGAINST names. The default is the last.

Each side has a process of its own, and the two take turns on one core.
"""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

from .timing import HANCOCK, Ratio, brownian, interleave, one_core, rough_field

ROOT = Path(__file__).parents[1]
CASES = {
    "N = 4096": brownian(4096, 16),
    "N = 4096, Hancock": brownian(4096, 64, scheme=HANCOCK),
    "N = 16": brownian(16, 200_000),
    "MLMC at 1024": brownian(1024, 1, sampling={}),
    "Hopf–Lax at 16384": brownian(16384, 256, scheme={"solver": "hopf-lax"}),
    "MLMC at 128²": rough_field([128] * 2),
    "MLMC at 32³, Hancock": rough_field([32] * 3, scheme=HANCOCK),
    "a trivial run": brownian(16, 2),
}
_SERVER = """
import json, sys, hpc_statsol
for line in sys.stdin:
    hpc_statsol.run(json.loads(line))
    print(hpc_statsol.__file__, flush=True)
"""


def _run(server: Any, folder: Path, case: dict[str, Any]) -> float:
    print(json.dumps(case), file=server.stdin, flush=True)
    if not server.stdout.readline().startswith(str(folder.resolve())):
        sys.exit(f"the code in {folder} did not run the case.")
    return 1.0


def measure() -> Iterator[Ratio]:
    commit = os.environ.get("AGAINST", "HEAD")
    with tempfile.TemporaryDirectory() as other, one_core(), ExitStack() as stack:
        archive = subprocess.check_output(["git", "archive", commit, "hpc_statsol"], cwd=ROOT)
        subprocess.run(["tar", "x", "-C", other], input=archive, check=True)
        pipes: Any = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        sides = []
        for folder in (ROOT, Path(other)):
            words, quiet = [sys.executable, "-c", _SERVER], subprocess.DEVNULL
            server = stack.enter_context(subprocess.Popen(words, cwd=folder, stderr=quiet, **pipes))
            sides.append(partial(_run, server, folder))
        for name, case in CASES.items():
            ours, theirs = interleave(*(partial(side, case) for side in sides), rounds=15)
            yield Ratio(f"this checkout / {commit}: {name}", ours / theirs, "at most 1")

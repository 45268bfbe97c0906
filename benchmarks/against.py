"""Plain cases in this checkout, against the commit that AGAINST names. The default is the last.

Each side has a process of its own, and the two take turns on one core.
"""

import os
from collections.abc import Iterator

from .checkouts import ROOT, checked_out, serving, take_turns
from .timing import HANCOCK, Ratio, brownian, one_core, rough_field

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


def measure() -> Iterator[Ratio]:
    commit = os.environ.get("AGAINST", "HEAD")
    with checked_out(commit) as other, one_core(), serving(ROOT) as new, serving(other) as old:
        for name, case in CASES.items():
            ours, theirs = take_turns(case, new, old, rounds=15)
            yield Ratio(f"this checkout / {commit}: {name}", ours / theirs, "at most 1")

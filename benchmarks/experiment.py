"""The paper's largest experiment, Brownian data with N = M = 16384, solved in three ways.

It takes half an hour or more. Its files stay in build/experiment, and a repeated call goes on from
the last part.
"""

import os
from collections.abc import Iterator
from pathlib import Path

import hpc_statsol
from postprocess.fits import exponents
from postprocess.studies import scaling_parts

from .launch import command, execute
from .timing import HANCOCK, Ratio

SIZE = 16384
SCHEMES = {"paper": {}, "hancock": HANCOCK, "hopf-lax": {"solver": "hopf-lax"}}
FOLDER = Path("build", "experiment")


def measure() -> Iterator[Ratio]:
    FOLDER.mkdir(parents=True, exist_ok=True)
    for name, scheme in SCHEMES.items():
        parts, seconds = [], 0.0
        for part, case in scaling_parts(name, (SIZE, SIZE), 0.5, scheme=scheme):
            output, record = FOLDER / f"{part}.h5", FOLDER / f"{part}.seconds"
            if not record.exists():  # a resumed part would not have its whole time
                usage = execute(command(case, output, ranks=os.cpu_count()))
                record.write_text(str(usage.core_seconds))
            parts.append(hpc_statsol.load(output))
            seconds += float(record.read_text())
        work = sum(part["level_work"].sum() for part in parts)
        detail = f"work {work:.3g}; exponents {', '.join(map(str, exponents(parts)))}"
        yield Ratio(f"CPU minutes, {name}", seconds / 60, "none", detail)

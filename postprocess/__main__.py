"""python -m postprocess compute (under mpirun or srun), and then python -m postprocess draw."""

import argparse
import math
import os
import sys
import time
from pathlib import Path

import hpc_statsol

from .studies import FULL, QUICK, STUDIES, TINY, Sizes

_RANK_VARIABLES = ("OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMIX_RANK", "SLURM_PROCID")
_SPEAKS = next((os.environ[v] for v in _RANK_VARIABLES if v in os.environ), "0") == "0"


def compute(sizes: Sizes, results: Path, chosen: list[int], seconds: float) -> None:
    """A finished run is kept, and an unfinished one resumed."""
    began = time.monotonic()
    results.mkdir(parents=True, exist_ok=True)
    for study in (STUDIES[k] for k in chosen):
        runs = list(study(sizes))
        if _SPEAKS:
            print(
                f"{time.monotonic() - began:5.0f} s  {study.__name__}: {len(runs)} runs", flush=True
            )
        for name, case in runs:
            left = seconds - (time.monotonic() - began)
            # A run that gets too little time for one sample would fail, so it gets none.
            wall_time = left if left >= seconds / 10 else 0
            hpc_statsol.run(case, output=results / f"{name}.h5", wall_time=wall_time)


def draw(sizes: Sizes, results: Path, folder: Path) -> None:
    from . import fbm_figures, shock_figures
    from .sheet import Sheet

    sheet = Sheet(sizes, results, folder)
    for figure in (*shock_figures.FIGURES, *fbm_figures.FIGURES):
        figure(sheet)
    rows = "".join(f"| {what} | {value} |\n" for what, value in sheet.measured.items())
    table = f"| {sizes.name} sizes | measured |\n|---|---|\n{rows}"
    (folder / "measured.md").write_text(table, encoding="utf-8")
    print(folder / "measured.md")


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m postprocess", description=__doc__)
    parser.add_argument("step", choices=["compute", "draw"])
    for choice, purpose in ((FULL, "the paper's sizes"), (TINY, "sizes that only try the scripts")):
        flag = f"--{choice.name}"
        parser.add_argument(flag, dest="sizes", action="store_const", const=choice, help=purpose)
    parser.add_argument("-o", dest="folder", type=Path, help="default: figures, or figures/full")
    names = ", ".join(f"{k} {study.__name__}" for k, study in enumerate(STUDIES))
    parser.add_argument("--study", type=int, choices=range(len(STUDIES)), help=f"only: {names}")
    parser.add_argument("--seconds", type=float, default=math.inf, help="then stop, and exit 75")
    arguments = parser.parse_args()

    sizes = arguments.sizes or QUICK
    folder = arguments.folder or Path("figures", sizes.name if arguments.sizes else "")
    chosen = list(range(len(STUDIES))) if arguments.study is None else [arguments.study]
    try:
        if arguments.step == "compute":
            compute(sizes, folder / "results", chosen, arguments.seconds)
        else:
            draw(sizes, folder / "results", folder)
    except hpc_statsol.StatsolError as error:
        cure = " Run the step `compute` first." if arguments.step == "draw" else ""
        if _SPEAKS:
            print(f"{error}{cure}", file=sys.stderr)
        return error.exit_status
    return 0


sys.exit(main())

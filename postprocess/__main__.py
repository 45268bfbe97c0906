"""python -m postprocess compute (under mpirun or srun), and then python -m postprocess draw."""

import argparse
import math
import os
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import hpc_statsol

from . import euler_studies, studies
from .euler_studies import EulerSizes
from .studies import Runs, Sizes

_RANK_VARIABLES = ("OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMIX_RANK", "SLURM_PROCID")
_SPEAKS = next((os.environ[v] for v in _RANK_VARIABLES if v in os.environ), "0") == "0"


def compute(
    sizes: Sizes | EulerSizes,
    results: Path,
    chosen: Sequence[Callable[[Any], Runs]],
    seconds: float,
) -> None:
    """A finished run is kept, and an unfinished one resumed."""
    began = time.monotonic()
    results.mkdir(parents=True, exist_ok=True)
    for study in chosen:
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


def draw(sizes: Sizes | EulerSizes, results: Path, folder: Path) -> None:
    from . import euler_figures, fbm_figures, shock_figures
    from .sheet import Sheet

    sheet: Sheet[Any] = Sheet(sizes, results, folder)
    paper = (*shock_figures.FIGURES, *fbm_figures.FIGURES)
    for figure in euler_figures.FIGURES if isinstance(sizes, EulerSizes) else paper:
        figure(sheet)
    rows = "".join(f"| {what} | {value} |\n" for what, value in sheet.measured.items())
    table = f"| {sizes.name} sizes | measured |\n|---|---|\n{rows}"
    (folder / "measured.md").write_text(table, encoding="utf-8")
    print(folder / "measured.md")


def _numbered(chosen: Sequence[Callable[[Any], Runs]]) -> str:
    return ", ".join(f"{k} {study.__name__}" for k, study in enumerate(chosen))


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m postprocess", description=__doc__)
    parser.add_argument("step", choices=["compute", "draw"])
    parser.add_argument("--euler", action="store_true", help="the sequel's Euler equations")
    purposes = {"full": "the published sizes", "tiny": "sizes that only try the scripts"}
    for name, purpose in purposes.items():
        parser.add_argument(
            f"--{name}", dest="sizes", action="store_const", const=name, help=purpose
        )
    parser.add_argument("-o", dest="folder", type=Path, help="default: figures[/euler][/full]")
    names = f"{_numbered(studies.STUDIES)}; with --euler: {_numbered(euler_studies.STUDIES)}"
    parser.add_argument("--study", type=int, metavar="NUMBER", help=f"only: {names}")
    parser.add_argument("--seconds", type=float, default=math.inf, help="then stop, and exit 75")
    arguments = parser.parse_args()

    source = euler_studies if arguments.euler else studies
    sizes = {None: source.QUICK, "full": source.FULL, "tiny": source.TINY}[arguments.sizes]
    default = Path("figures", "euler" if arguments.euler else "", arguments.sizes or "")
    folder, chosen = arguments.folder or default, source.STUDIES
    if arguments.study is not None:
        if arguments.study not in range(len(chosen)):
            parser.error(f"--study must be one of {_numbered(chosen)}")
        chosen = [chosen[arguments.study]]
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

"""What every figure needs: the results, axes to draw on, and a place to note what it measured."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Generic, TypeVar

import numpy as np
from matplotlib.figure import Figure

import hpc_statsol

from .fits import rms, slope_of_repeats
from .studies import METHODS, Sizes

NAMES = {"mc": "MC", "mlmc": "MLMC", "finite-volume": "finite volumes", "hopf-lax": "Hopf–Lax"}
EXACT = {"color": "black", "linewidth": 1, "linestyle": "--", "zorder": 3}

S = TypeVar("S")


@dataclass
class Sheet(Generic[S]):
    sizes: S
    results: Path
    folder: Path
    measured: dict[str, str] = field(default_factory=dict)

    def path(self, name: str) -> Path:
        return self.results / f"{name}.h5"

    def load(self, name: str) -> hpc_statsol.Result:
        result = hpc_statsol.load(self.path(name))
        if not result.attrs["complete"]:
            raise hpc_statsol.InputError(f"the run {name} is unfinished.")
        return result

    def panels(self, rows: int, columns: int, size: tuple[float, float] | None = None) -> Any:
        self._figure = Figure(figsize=size or (5.2 * columns, 3.9 * rows), layout="constrained")
        return self._figure.subplots(rows, columns)

    def save(self, name: str, title: str) -> None:
        self._figure.suptitle(title)
        for axes in self._figure.axes:
            if axes.get_legend_handles_labels()[0]:  # not a map or its bar
                axes.grid(alpha=0.25)
                axes.legend(fontsize="small")
        self._figure.savefig(self.folder / f"{name}.png", dpi=90)
        print(self.folder / f"{name}.png", flush=True)

    def convergence(
        self: "Sheet[Sizes]",
        axes: Any,
        runs: str,
        meshes: dict[str, tuple[int, ...]],
        what: str,
        error: Callable[[hpc_statsol.Result], float],
    ) -> None:
        """The root-mean-square error over the repeats against their mean work, for both methods."""
        for method, marker in zip(METHODS, "os", strict=True):
            results = [
                [self.load(f"{runs}-{method}-{cells}-{k}") for cells in meshes[method]]
                for k in range(self.sizes.repeats)
            ]
            errors = np.array([[error(result) for result in row] for row in results])
            work = np.mean([[result["level_work"].sum() for result in row] for row in results], 0)
            slope = slope_of_repeats(work, errors)
            bars = np.std(errors**2, axis=0, ddof=1) / np.sqrt(len(errors)) / (2 * rms(errors))
            label = (
                f"{NAMES[method]}, N = {meshes[method][0]} … {meshes[method][-1]}: slope {slope}"
            )
            axes.errorbar(work, rms(errors), bars, marker=marker, capsize=2, label=label)
            self.measured[f"{runs}, {what}, {NAMES[method]}"] = (
                f"slope {slope}; {rms(errors)[-1]:.2e} for work {work[-1]:.2e}"
            )
        axes.set(xscale="log", yscale="log", xlabel="work (cells × time steps)", ylabel=what)

"""The Euler equations: Kelvin–Helmholtz from mesh to mesh, and what MLMC gains."""

from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.ticker import LogLocator

from hpc_statsol import Result

from .euler_studies import BROWNIAN_END, HURSTS, SHEAR_END, EulerSizes
from .fits import slope_of_points
from .mesh_differences import Differences, compare, compare_profiles, first_sample
from .sheet import EXACT, Sheet

_SHEAR = f"Kelvin–Helmholtz at t = {SHEAR_END:g}"
_DIFFERENCES = {
    "sample": "single samples",
    "mean": "the mean",
    "variance": "the variance",
    "wasserstein": "one-point W₁",
}


def _listed(values: Any) -> str:
    return ", ".join(f"{value:#.3g}" for value in values)


def _against_cells(axes: Any, cells: Any) -> None:
    axes.set(xscale="log", yscale="log", xlabel="N, the cells per side of the finer mesh")
    axes.set_xticks(cells, cells)
    axes.set_xticks([], minor=True)


def maps(sheet: Sheet[EulerSizes]) -> None:
    meshes = sheet.sizes.cells
    results = [sheet.load(f"shear-{cells}") for cells in meshes]
    rows = {
        "one sample": [first_sample(sheet.path(f"shear-{cells}")) for cells in meshes],
        "mean": [result["mean"][-1, 0] for result in results],
        "variance": [result["variance"][-1, 0] for result in results],
    }
    low, high = np.quantile(rows["one sample"][-1], [0.01, 0.99])  # without the cores of vortices
    density = {"cmap": "RdYlBu_r", "vmin": low, "vmax": high}
    variance = {"cmap": "magma", "vmin": 0, "vmax": max(map(np.max, rows["variance"]))}
    grid = sheet.panels(3, len(meshes), size=(2.6 * len(meshes) + 1.4, 8.3))
    for panels, (name, fields) in zip(grid, rows.items(), strict=True):
        colours = variance if name == "variance" else density
        for axes, field in zip(panels, fields, strict=True):
            axes.imshow(field.T, origin="lower", extent=(0, 1, 0, 1), **colours)
            axes.set(xticks=[], yticks=[])
        panels[0].set_ylabel(name, fontsize="large")
    for axes, cells in zip(grid[0], meshes, strict=True):
        axes.set_title(f"{cells}² cells")
    bar = grid[0, 0].figure.colorbar
    bar(grid[0, 0].images[0], ax=grid[:2], label="density", extend="both", aspect=36, pad=0.015)
    bar(grid[2, 0].images[0], ax=grid[2], label="variance of the density", aspect=18, pad=0.015)
    title = f"{_SHEAR} on the unit square: the same {sheet.sizes.samples} samples on every mesh"
    sheet.save("euler_maps", title)


def _series(sizes: EulerSizes) -> dict[str, list[int]]:
    """The samples of each comparison: in proportion to the finer mesh, or all of them."""
    share, finer = Fraction(sizes.samples, sizes.cells[-1]), sizes.cells[1:]
    return {
        "M = N" + ("" if share == 1 else f"/{1 / share}"): [int(share * n) for n in finer],
        f"M = {sizes.samples}": [sizes.samples] * len(finer),
    }


def differences(sheet: Sheet[EulerSizes]) -> None:
    meshes = sheet.sizes.cells
    finer, panels = np.array(meshes[1:]), sheet.panels(2, 2).ravel()
    for (series, counts), style in zip(_series(sheet.sizes).items(), ("C0o", "C1s"), strict=True):
        pairs = pairwise(sheet.path(f"shear-{cells}") for cells in meshes)
        compared = np.array([compare(*pair, m) for pair, m in zip(pairs, counts, strict=True)])
        for axes, name, (found, floor) in zip(panels, Differences._fields, compared.T, strict=True):
            rate = slope_of_points(1 / finer, found)
            axes.plot(finer, found, f"{style}-", label=f"{series}: rate {rate}")
            figures = f"rate {rate}; {_listed(found)} at N = {', '.join(map(str, finer))}"
            if name != "sample":
                axes.plot(finer, floor, f"{style}:", fillstyle="none", label="its noise floor")
                figures += f"; floors {_listed(floor)}"
            sheet.measured[f"Kelvin–Helmholtz, {_DIFFERENCES[name]}, {series}"] = figures
    # With equal spans, equal rates look alike.
    span = max(axes.dataLim.y1 / axes.dataLim.y0 for axes in panels)
    for axes, name in zip(panels, Differences._fields, strict=True):
        _against_cells(axes, finer)
        middle = np.sqrt(axes.dataLim.y0 * axes.dataLim.y1)
        axes.set(title=_DIFFERENCES[name], ylim=(middle / span**0.6, middle * span**0.75))
        axes.set_ylabel("difference in L¹")
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 3, 5)))
        axes.yaxis.set_major_formatter("{x:g}")
        axes.set_yticks([], minor=True)
    sheet.save("euler_differences", f"{_SHEAR}: the density on N² cells against (N/2)²")


def profiles(sheet: Sheet[EulerSizes]) -> None:
    """The law does not vary along x, so averaging along it removes noise alone."""
    pairs = pairwise(sheet.path(f"shear-{cells}") for cells in sheet.sizes.cells)
    found, floor = np.transpose([compare_profiles(*pair) for pair in pairs])
    what = f"Kelvin–Helmholtz, the mean averaged along x, M = {sheet.sizes.samples}"
    sheet.measured[what] = f"{_listed(found)}; floors {_listed(floor)}"


def _best_gain(result: Result) -> float:
    """The run's gain, had its counts been in proportion to √(V_l/C_l)."""
    variance, cost, samples = (result[f"level_{name}"] for name in ("variance", "cost", "samples"))
    ours = (variance / samples).sum() * (cost @ samples)
    return float(result.attrs["gain"] * ours / np.sqrt(variance * cost).sum() ** 2)


def variance_decay(sheet: Sheet[EulerSizes]) -> None:
    runs = {"Kelvin–Helmholtz": "shear-mlmc"}
    runs |= {f"Brownian, H = {hurst}": f"brownian-{hurst}" for hurst in HURSTS}
    decay, gains = sheet.panels(1, 2)
    results = [sheet.load(run) for run in runs.values()]
    for name, result, marker in zip(runs, results, "os^", strict=True):
        cells, variance = result["level_cells"][1:], result["level_variance"][1:]
        rate = slope_of_points(1 / cells, variance)
        decay.plot(cells, variance, marker=marker, label=f"{name}: r = {rate}")
        warned = any("does not decay" in warning for warning in result.warnings)
        sheet.measured[f"{name}, MLMC"] = (
            f"r = {rate}; V_l = {_listed(result['level_variance'])} "
            f"at N = {', '.join(map(str, result['level_cells']))}; "
            f"gain {result.attrs['gain']:.3g}, with the best counts {_best_gain(result):.3g}; "
            f"{'warns' if warned else 'no warning'} that the variance does not decay"
        )
    _against_cells(decay, np.unique(np.concatenate([r["level_cells"][1:] for r in results])))
    decay.set(ylabel="$V_l$", ylim=(decay.dataLim.y0 / 6, None))

    places = np.arange(len(runs))
    for shift, label, colour, values in (
        (-0.2, "as run", "0.7", [result.attrs["gain"] for result in results]),
        (0.2, "with the best counts", "0.35", [_best_gain(result) for result in results]),
    ):
        bars = gains.bar(places + shift, np.subtract(values, 1), 0.38, 1, color=colour, label=label)
        gains.bar_label(bars, [f"{value:.2g}" for value in values], padding=2)
    gains.axhline(1, label="no gain", **EXACT)
    gains.set(yscale="log", ylabel="work of MC over that of MLMC")
    gains.set_ylim(gains.dataLim.y0 / 2, gains.dataLim.y1 * 2)
    meshes = (result["level_cells"] for result in results)
    names = [f"{name}\n{n[0]}² … {n[-1]}²" for name, n in zip(runs, meshes, strict=True)]
    gains.set_xticks(places, names, fontsize="small")
    title = f"MLMC for the mean density: {_SHEAR}, and Brownian data at t = {BROWNIAN_END:g}"
    sheet.save("euler_levels", title)


FIGURES = (maps, differences, profiles, variance_decay)

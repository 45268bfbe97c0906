"""The 1-Wasserstein distances of two ensembles: of whole samples in L¹, and of the values u(x)."""

import math
import warnings

import numpy as np

from ..core.errors import InputError, RunError
from ..core.memory import available_memory
from ..core.mesh import Array, Mesh, copy_to_finer
from ..core.result import Result, Variable, unread
from ..core.text import size
from ..display.reading import mesh_of, settings_of
from .one_point_wasserstein import one_point_distance
from .results import ResultOrPath, named, require_finished
from .snapshots import Snapshots

_BLOCK_ENTRIES = 2**22  # of an ensemble, in memory at once
_BYTES_PER_PAIR = 48  # the cost, the plan, and the network simplex's arcs


def distance(a: ResultOrPath, b: ResultOrPath) -> Result:
    """W₁ of two stored ensembles at each common `time`, and for systems of each common `field`.

    `wasserstein` is that of the laws of whole samples, with their L¹ distance as the cost.
    `one_point_wasserstein` is that of the laws of u(x), averaged over x.

    Args:
        a: A `Result` or a result file, of a case with `output.ensemble = true`.
        b: Another. It may have another number of samples, and a mesh nested with that of `a`.

    Example:
        Two jumps of height 1 that lie 0.25 apart have the distance 0.25.

        >>> import hpc_statsol
        >>> case = {"domain": {"cells": 8}, "time": {"outputs": 0}, "output": {"ensemble": True}}
        >>> case["sampling"] = {"method": "mc", "samples": 1}
        >>> for position, path in (0.25, "a.h5"), (0.5, "b.h5"):
        ...     case["initial"] = {"law": "shock", "position": position}
        ...     _ = hpc_statsol.run(case, output=path)
        >>> hpc_statsol.distance("a.h5", "b.h5")["wasserstein"]
        array([0.25])
    """
    (first, name_a), (second, name_b) = _ensemble(a, "the first"), _ensemble(b, "the second")
    mesh = _common_mesh(mesh_of(first), mesh_of(second), f"{name_a} and {name_b}")
    fields = _common_fields(first, name_a, second, name_b)
    common = np.argwhere(np.isclose(first["time"][:, None], second["time"], rtol=1e-12, atol=0))
    if not len(common):
        raise InputError(
            f"{name_a} has the times {first['time'].tolist()} and {name_b} has "
            f"{second['time'].tolist()}. Run both with a common time in time.outputs."
        )
    needed = _BYTES_PER_PAIR * len(first["sample"]) * len(second["sample"])
    if needed > available_memory():
        raise InputError(
            f"exact transport between {name_a} and {name_b} needs about {size(needed)} of memory, "
            f"and there are {size(available_memory())}. Use fewer samples."
        )
    coordinates = {"time": first["time"][common[:, 0]]}
    if fields:
        coordinates["field"] = np.array(fields)
    pairs = [
        pair
        for i, j in common
        for pair in zip(_snapshots(first, i, fields), _snapshots(second, j, fields), strict=True)
    ]
    distances = {
        "wasserstein": [_transport(_costs(*pair, mesh)) for pair in pairs],
        "one_point_wasserstein": [one_point_distance(*pair, mesh) for pair in pairs],
    }
    axes, shape = tuple(coordinates), tuple(map(len, coordinates.values()))
    variables = {name: Variable((name,), values) for name, values in coordinates.items()}
    variables |= {name: Variable(axes, np.reshape(v, shape)) for name, v in distances.items()}
    return Result(variables, {})


def _ensemble(source: ResultOrPath, place: str) -> tuple[Result, str]:
    result, name = named(source, f"{place} result")
    cure = 'Run it with sampling.method = "mc" and output.ensemble = true.'
    if settings_of(result)["sampling"]["method"] == "mlmc":
        raise InputError(
            f"{name} is an MLMC result. That is a signed measure, not a probability measure, so it "
            f"has no Wasserstein distance. {cure}"
        )
    require_finished(result, name)
    if "ensemble" not in result:
        raise InputError(f"{name} holds no samples. {cure}")
    return result, name


def _fields(result: Result) -> list[str]:
    """A scalar result has none."""
    return result["field"].tolist() if "field" in result.axes("ensemble") else []


def _common_fields(first: Result, name_a: str, second: Result, name_b: str) -> list[str]:
    """In the order of the first."""
    a, b = _fields(first), _fields(second)
    if bool(a) != bool(b):
        system, scalar = (name_a, name_b) if a else (name_b, name_a)
        raise InputError(
            f"{system} is of a system, with the fields {', '.join(a or b)}, and {scalar} is of a "
            "scalar equation. Compare two systems, or two scalar results."
        )
    common = [name for name in a if name in b]
    if a and not common:
        raise InputError(
            f"{name_a} has the fields {', '.join(a)} and {name_b} has {', '.join(b)}. Fields are "
            "matched by name: run both with a common field."
        )
    return common


def _snapshots(result: Result, time: int, fields: list[str]) -> list[Snapshots]:
    """Of each of `fields`, or of the one u of a scalar result."""
    indices: list[tuple[int, ...]] = [(time, _fields(result).index(name)) for name in fields]
    return [Snapshots(unread(result, "ensemble"), index) for index in indices or [(time,)]]


def _common_mesh(a: Mesh, b: Mesh, both: str) -> Mesh:
    if a.extent != b.extent:
        raise InputError(f"{both} have the domains {a.extent} and {b.extent}. They must be equal.")
    cells = tuple(map(max, a.cells, b.cells))
    if cells != tuple(map(math.lcm, a.cells, b.cells)):
        raise InputError(
            f"{both} have {list(a.cells)} and {list(b.cells)} cells. The meshes must be nested: "
            "make one count a multiple of the other."
        )
    return Mesh(cells, a.extent, a.periodic)


def _costs(a: Snapshots, b: Snapshots, mesh: Mesh) -> Array:
    from scipy.spatial.distance import cdist

    step = max(1, _BLOCK_ENTRIES // mesh.size)

    def block(snapshots: Snapshots, first: int) -> Array:
        values = snapshots.read(slice(first, first + step))
        return copy_to_finer(values, mesh.cells).reshape(-1, mesh.size)

    costs = np.empty((a.count, b.count))
    for i in range(0, a.count, step):
        rows = block(a, i)
        for j in range(0, b.count, step):
            costs[i : i + step, j : j + step] = cdist(rows, block(b, j), "cityblock")
    return np.multiply(costs, mesh.cell_volume, out=costs)


def _transport(costs: Array) -> float:
    import ot

    scale = costs.max()
    if scale == 0:
        return 0.0
    costs /= scale  # the solver's tolerances are absolute
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # its warning becomes the error below
        value, log = ot.emd2(*map(ot.unif, costs.shape), costs, numItermax=2**31 - 1, log=True)
    if log["warning"]:
        raise RunError(f"optimal transport did not reach its optimum: {log['warning']}")
    return float(value * scale)

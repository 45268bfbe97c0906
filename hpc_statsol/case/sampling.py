"""The `[sampling]` table."""

from typing import Annotated, Any, NamedTuple

from annotated_types import Ge, Gt, Le
from pydantic import Field

from ..core.errors import InputError
from ..core.mesh import Mesh
from ..core.text import listing
from ..estimators.levels import MAX_SAMPLES, Level, hierarchy, paper_counts, theorem_counts
from ..estimators.methods import FIRST_COUNTS, Method, choose_method
from ..laws.law import Law
from ..laws.parameters import InputLaw
from ..laws.points import POINTS, EveryRow, Points, RandomPoints
from .table import Keys, Table
from .values import Choice, Integer, Number, Several, TextOr

COARSEST = 16

_QMC = dict.fromkeys(
    ["qmc", "rqmc", "mlqmc", "quasimontecarlo", "quasirandom", "sobol", "halton"],
    'For quasi-Monte Carlo, set sampling.points = "sobol", with method = "mc" or "mlmc".',
)
Rule = Annotated[str, Choice(["paper", "theorem", "all"], 'one count for "mc", or one per level')]
Count = Annotated[Integer, Ge(1), Le(MAX_SAMPLES)]
Rate = Annotated[Number, Gt(0)]


class SamplingKeys(Keys):
    """Which samples are taken."""

    method: Annotated[str, Choice(["mlmc", "mc"], cures=_QMC)] = Field(
        "mlmc", description="Multilevel or plain Monte Carlo."
    )
    tolerance: Annotated[Number, Ge(1e-100)] | None = Field(
        None, description="The root-mean-square error to reach, in place of samples."
    )
    coarsest_cells: Annotated[Integer, Ge(1)] | None = Field(
        None, description=f"Of MLMC's first level, along the first axis. The default is {COARSEST}."
    )
    points: Annotated[str, Choice(POINTS, cures=_QMC)] = Field(
        "random", description="The points of the unit cube at which the law is sampled."
    )
    samples: TextOr[Rule, Several[Count]] = Field(
        "paper", description="A count for each level, or the rule that gives them."
    )
    variance_rate: Rate = Field(1.0, description='r, for samples = "theorem".')
    convergence_rate: Rate = Field(0.5, description='s, for samples = "theorem".')
    seed: Annotated[Integer, Ge(0), Le(2**63 - 1)] = Field(0, description="Of all random numbers.")
    target: Annotated[Any, Field(json_schema_extra={"type": "string"})] = Field(
        "mean", description="The statistic that the tolerance and the diagnostics are about."
    )


class SamplingChoice(NamedTuple):
    """What the `[sampling]` table comes to."""

    method: Method
    settings: dict[str, Any]  # the table as a result stores it: without the keys that do not count
    notes: list[str]


def read_sampling(
    table: Table, mesh: Mesh, law: Law, inputs: InputLaw, statistics: list[str]
) -> SamplingChoice:
    given = {key: value for key, value in table.given.items() if key not in _ignored(table.given)}
    keys = table.check(SamplingKeys, values=given)
    keys.target = _read_target(table, keys, statistics)
    others = inputs.dimension + inputs.kick_normals
    levels = _read_hierarchy(keys, mesh)
    kind = _read_points(table, keys, others + law.parameters(mesh))
    settings = keys.settings()
    if keys.tolerance is not None:
        counts = list(FIRST_COUNTS)
        del settings["samples"]
    elif _takes_every_row(table, keys, law):
        kind, counts, settings["samples"] = EveryRow, [law.rows], "all"
    else:
        counts = _read_counts(table, keys, levels)
        if isinstance(keys.samples, list) and keys.method == "mc":
            settings["samples"] = counts[0]
    if settings.get("samples") != "theorem":
        del settings["variance_rate"], settings["convergence_rate"]

    points = kind(keys.seed)
    method = choose_method(
        mesh,
        levels,
        points,
        counts=counts,
        tolerance=keys.tolerance,
        multilevel=keys.method == "mlmc",
        target=keys.target,
        is_random=kind.random and (others > 0 or (law.parameters(mesh) > 0 and law.rows != 1)),
    )
    rounded = list(map(points.round_up, counts))
    note = f"Sobol counts are powers of two from 16 up, so {counts} is rounded up to {rounded}."
    return SamplingChoice(method, settings, [note] if rounded != counts else [])


def _ignored(given: dict[str, Any]) -> list[str]:
    """The keys that do not count, given the others."""
    rates = ["variance_rate", "convergence_rate"]
    if given.get("tolerance") is not None:
        return ["samples", *rates]
    return [] if "theorem" in str(given.get("samples")).lower() else rates


def _read_target(table: Table, keys: SamplingKeys, statistics: list[str]) -> str:
    if keys.target == "one_point_quantile":
        table.refuse(
            "target", 'is read off the distribution function. Use "one_point_distribution".'
        )
    try:
        return Choice(statistics).pick(keys.target)
    except ValueError as error:
        table.refuse("target", str(error))


def _read_points(table: Table, keys: SamplingKeys, parameters: int) -> type[Points]:
    kind = POINTS[keys.points]
    if not kind.random and keys.tolerance is not None:
        table.refuse("points", 'has no error to hold to a tolerance. Use points = "sobol".')
    if not kind.random and parameters > 1:
        table.refuse(
            "points",
            f"is for laws with one random parameter, and this one has {parameters}. "
            'Use points = "sobol" or "random".',
        )
    return kind


def _takes_every_row(table: Table, keys: SamplingKeys, law: Law) -> bool:
    """That is the default wherever it is possible."""
    possible = law.rows > 0 and keys.method == "mc" and POINTS[keys.points] is RandomPoints
    if keys.samples == "all" and not possible:
        table.refuse(
            "samples",
            'takes each row of a file once. It needs initial.law = "file", method = "mc" '
            'and points = "random"; otherwise, give a count.',
        )
    return keys.samples == "all" or (possible and "samples" not in table.given)


def _read_hierarchy(keys: SamplingKeys, mesh: Mesh) -> list[Level]:
    """This also sets `coarsest_cells` to the value that counts, if any does."""
    finest = mesh.cells[0]
    if keys.method == "mlmc":
        keys.coarsest_cells = keys.coarsest_cells or min(COARSEST, finest)
        _check_nesting(keys.coarsest_cells, mesh)
        return hierarchy(keys.coarsest_cells, finest)
    keys.coarsest_cells = None
    if keys.tolerance is None:
        return hierarchy(finest, finest)
    # Plain Monte Carlo needs pairs of meshes too, to see its bias.
    return hierarchy(next((n for n in mesh.nested_sizes if n >= COARSEST), finest), finest)


def _check_nesting(coarsest: int, mesh: Mesh) -> None:
    sizes = mesh.nested_sizes
    if coarsest in sizes:
        return
    cells = mesh.cells[0] if mesh.dimension == 1 else list(mesh.cells)
    cures = []
    if mesh.dimension == 1:
        finer = coarsest << ((mesh.cells[0] - 1) // coarsest).bit_length()
        cures.append(f"cells = {finer}")
    if len(sizes) > 1:
        choices = listing([str(cells) for cells in sizes[:-1][:6]], "or")
        cures.append(f"coarsest_cells = {choices}")
    alike = ", with every axis halving alike" if mesh.dimension > 1 else ""
    raise InputError(
        f"domain.cells = {cells} is not sampling.coarsest_cells = {coarsest} times a power of two"
        f"{alike}. "
        f"""Use {", or ".join([*cures, 'method = "mc"'])}."""
    )


def _read_counts(table: Table, keys: SamplingKeys, levels: list[Level]) -> list[int]:
    if keys.samples == "paper":
        return paper_counts(levels)
    if isinstance(keys.samples, str):
        counts = theorem_counts(levels, keys.variance_rate, keys.convergence_rate)
        if max(counts) > MAX_SAMPLES:
            table.refuse("samples", f"asks for over {MAX_SAMPLES} samples. Lower the two rates.")
        return counts
    if len(keys.samples) != len(levels):
        if keys.method == "mc":
            table.refuse("samples", 'must be one count with method = "mc".')
        table.refuse(
            "samples",
            f"must have one count for each of the {len(levels)} levels, like "
            f'{paper_counts(levels)}. For one count, set sampling.method = "mc".',
        )
    return keys.samples

"""The `[sampling]` table."""

from dataclasses import dataclass

from ..case.table import Table
from ..errors import InputError
from ..laws.law import Law
from ..laws.points import POINTS, EveryRow, Points, RandomPoints
from ..mesh import Mesh
from .levels import MAX_SAMPLES, Level, Plan, ladder, paper_counts, theorem_counts


@dataclass(frozen=True)
class Sampling:
    method: str
    points: Points
    plan: Plan
    target: str  # the statistic that the diagnostics describe

    @classmethod
    def from_table(cls, table: Table, mesh: Mesh, law: Law, statistics: list[str]) -> "Sampling":
        table.allow(
            *("method", "coarsest_cells", "samples", "points", "seed"),
            *("variance_rate", "convergence_rate", "target"),
        )
        method = table.choice("method", ["mlmc", "mc"], "mlmc")
        finest = mesh.cells[0]
        coarsest = table.as_integer(
            "coarsest_cells", table.peek("coarsest_cells", min(16, finest)), at_least=1
        )
        if method == "mlmc":
            _check_nesting(table.record("coarsest_cells", coarsest), mesh)
        levels = ladder(coarsest if method == "mlmc" else finest, finest)
        kind = POINTS[table.choice("points", POINTS, "random")]
        default = "all" if law.rows and method == "mc" else "paper"
        if str(table.peek("samples", default)).strip().lower() == "all":
            if default != "all" or kind is not RandomPoints:
                raise InputError(
                    'sampling.samples = "all" takes each row of a file once. It needs initial.law = '
                    '"file", method = "mc" and points = "random"; otherwise, give a count.'
                )
            kind, counts = EveryRow, [law.rows]
            table.record("samples", "all")
        else:
            counts = _read_counts(table, method, levels)
        if not kind.random and law.parameters(mesh) > 1:
            table.refuse(
                "points",
                f"is for laws with one random parameter, and this one has {law.parameters(mesh)}. "
                'Use points = "random".',
            )
        points = kind(table.integer("seed", 0, at_least=0, at_most=2**63 - 1))
        target = table.choice("target", statistics, "mean")
        return cls(method, points, dict(zip(levels, counts, strict=True)), target)


def nested_sizes(mesh: Mesh) -> list[int]:
    """The first-axis sizes that halving every axis reaches, coarsest first."""
    halvings = min((n & -n).bit_length() for n in mesh.cells)
    return [mesh.cells[0] >> k for k in reversed(range(halvings))]


def _check_nesting(coarsest: int, mesh: Mesh) -> None:
    sizes = nested_sizes(mesh)
    if coarsest in sizes:
        return
    cells = mesh.cells[0] if mesh.dimension == 1 else list(mesh.cells)
    cures = []
    if mesh.dimension == 1:
        finer = coarsest << ((mesh.cells[0] - 1) // coarsest).bit_length()
        cures.append(f"cells = {finer}")
    if len(sizes) > 1:
        *first, last = map(str, sizes[:-1][:6])
        cures.append(f"coarsest_cells = {', '.join(first)}{' or ' * bool(first)}{last}")
    raise InputError(
        f"domain.cells = {cells} is not sampling.coarsest_cells = {coarsest} times a power of two"
        f"{', with every axis halving alike' * (mesh.dimension > 1)}. "
        f"""Use {", or ".join([*cures, 'method = "mc"'])}."""
    )


def _read_counts(table: Table, method: str, levels: list[Level]) -> list[int]:
    r = table.as_number("variance_rate", table.peek("variance_rate", 1.0), above=0)
    s = table.as_number("convergence_rate", table.peek("convergence_rate", 0.5), above=0)
    given = table.peek("samples", "paper")
    if isinstance(given, str):
        numbers = "a count" if method == "mc" else "one count per level"
        if table.choice("samples", ["paper", "theorem"], "paper", otherwise=numbers) == "paper":
            return paper_counts(levels)
        counts = theorem_counts(
            levels, table.record("variance_rate", r), table.record("convergence_rate", s)
        )
        if max(counts) > MAX_SAMPLES:
            table.refuse("samples", f"asks for over {MAX_SAMPLES} samples. Lower the two rates.")
        return counts
    counts = [
        table.as_integer("samples", count, at_least=1, at_most=MAX_SAMPLES)
        for count in table.as_list("samples", given)
    ]
    if len(counts) != len(levels):
        if method == "mc":
            table.refuse("samples", 'must be one count with method = "mc".')
        table.refuse(
            "samples",
            f"must have one count for each of the {len(levels)} levels, like "
            f'{paper_counts(levels)}. For one count, set sampling.method = "mc".',
        )
    table.record("samples", counts[0] if method == "mc" else counts)
    return counts

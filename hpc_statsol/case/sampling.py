"""The `[sampling]` table."""

from ..core.errors import InputError
from ..core.mesh import Mesh
from ..estimators.levels import MAX_SAMPLES, Level, hierarchy, paper_counts, theorem_counts
from ..estimators.methods import FIRST_COUNTS, Method, choose_method
from ..laws.law import Law
from ..laws.points import POINTS, EveryRow, RandomPoints
from .table import Table

COARSEST = 16


def read_sampling(
    table: Table, mesh: Mesh, law: Law, statistics: list[str]
) -> tuple[Method, list[str]]:
    """The method, and what a run says about it."""
    table.allow(
        *("method", "coarsest_cells", "samples", "points", "seed"),
        *("variance_rate", "convergence_rate", "tolerance", "target"),
    )
    method = table.choice("method", ["mlmc", "mc"], "mlmc")
    tolerance = table.number("tolerance", at_least=1e-100) if "tolerance" in table else None
    levels = _read_hierarchy(table, mesh, method, piloted=tolerance is not None)
    kind = POINTS[table.choice("points", POINTS, "random")]
    if not kind.random and tolerance is not None:
        table.refuse("points", 'has no error to hold to a tolerance. Use points = "sobol".')
    if not kind.random and law.parameters(mesh) > 1:
        table.refuse(
            "points",
            f"is for laws with one random parameter, and this one has {law.parameters(mesh)}. "
            'Use points = "sobol" or "random".',
        )
    can_take_all = law.rows > 0 and method == "mc" and kind is RandomPoints
    if tolerance is not None:
        counts = list(FIRST_COUNTS)
    elif str(table.peek("samples", "all" * can_take_all)).strip().lower() == "all":
        if not can_take_all:
            table.refuse(
                "samples",
                'takes each row of a file once. It needs initial.law = "file", method = "mc" '
                'and points = "random"; otherwise, give a count.',
            )
        kind, counts = EveryRow, [law.rows]
        table.record("samples", "all")
    else:
        counts = _read_counts(table, method, levels)
    points = kind(table.integer("seed", 0, at_least=0, at_most=2**63 - 1))
    rounded = list(map(points.round_up, counts))
    note = f"Sobol counts are powers of two from 16 up, so {counts} is rounded up to {rounded}."
    if table.peek("target", "mean") == "one_point_quantile":
        table.refuse(
            "target", 'is read off the distribution function. Use "one_point_distribution".'
        )
    target = table.choice("target", statistics, "mean")
    is_random = kind.random and law.parameters(mesh) > 0 and law.rows != 1
    chosen = choose_method(
        mesh,
        levels,
        points,
        counts=counts,
        tolerance=tolerance,
        multilevel=method == "mlmc",
        target=target,
        is_random=is_random,
    )
    return chosen, [note] if rounded != counts else []


def _read_hierarchy(table: Table, mesh: Mesh, method: str, *, piloted: bool) -> list[Level]:
    finest = mesh.cells[0]
    given = table.peek("coarsest_cells", min(COARSEST, finest))
    coarsest = table.as_integer("coarsest_cells", given, at_least=1)
    if method == "mlmc":
        _check_nesting(table.record("coarsest_cells", coarsest), mesh)
    elif piloted:  # plain Monte Carlo needs pairs of meshes too, to see its bias
        coarsest = next((cells for cells in mesh.nested_sizes if cells >= COARSEST), finest)
    else:
        coarsest = finest
    return hierarchy(coarsest, finest)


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

"""From a dict that is shaped like the TOML to a `Case`."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from ..equations.system import Fields
from ..laws.law import Law
from ..solvers.catalogue import make_solver, make_system_solver
from ..solvers.scheme import Scheme
from ..solvers.solver import Solver
from .boundary import read_sides
from .case import Case
from .domain import Domain, Time
from .equation import read_equation
from .forcing import read_forcing
from .functions import Sources
from .given import Compiler
from .initial import read_law, with_array_as_file
from .observables import read_fields, read_observables
from .output import read_output
from .parameters import Parameters
from .sampling import read_sampling
from .schema import TABLES, all_keys
from .scheme import read_scheme
from .system import read_system
from .system_boundary import marking_state, read_system_sides
from .system_initial import read_system_law
from .table import Table, plain


class _Problem(NamedTuple):
    law: Law
    make_solver: Callable[[Scheme], Solver]  # it compiles users' functions, so it is called last
    kicks: tuple[int, int] = (0, 0)
    fields: Fields | None = None


def parse(raw: Mapping[str, Any], folder: Path) -> Case:
    """Check a case, and build its pieces. Its paths are relative to `folder`."""
    root = Table(plain(with_array_as_file(raw)), all_keys)
    root.allow(TABLES)
    tables = {name: root.table(name) for name in TABLES}
    settings: dict[str, Any] = dict.fromkeys(TABLES)
    parameters = Parameters(tables["parameters"])
    sources, settings["parameters"] = Sources(folder, parameters), parameters.settings or None

    is_system = not tables["equation"].given.keys().isdisjoint({"system", "fields"})
    domain = (marking_state(tables["domain"]) if is_system else tables["domain"]).check(Domain)
    mesh, settings["domain"] = domain.mesh, domain.settings()
    read = _read_system if is_system else _read_scalar_law
    problem = read(root, domain, sources, settings)
    law, inputs = problem.law, parameters.law(problem.kicks)

    fields = read_fields(tables["observables"], problem.fields)
    observables, settings["observables"] = read_observables(
        tables["observables"], mesh, sources, fields
    )
    statistics = [name for o in observables for q in o.quantities for name in q.statistics]
    method, settings["sampling"], notes = read_sampling(
        tables["sampling"], mesh, law, inputs, statistics
    )
    custom = settings["observables"].get("custom", ())
    output = read_output(tables["output"], method.multilevel, custom)
    settings["output"] = output.settings()
    warnings = parameters.warnings()
    if "forcing" in root.given and not inputs.kick_normals:
        warnings.append("no kick comes before the last output. Lower forcing.interval.")
    scheme = Scheme(**settings["scheme"])
    return Case(
        mesh=mesh,
        law=law,
        inputs=inputs,
        times=tuple(settings["time"]["outputs"]),
        scheme=scheme,
        solver=problem.make_solver(scheme),
        make_solver=problem.make_solver,
        sampling=method,
        observables=observables,
        fields=fields,
        ensemble=output.ensemble,
        settings={name: table for name, table in settings.items() if table is not None},
        sources=sources.hashes,
        sampling_notes=notes,
        input_warnings=warnings,
    )


def _read_scalar_law(
    root: Table, domain: Domain, sources: Sources, settings: dict[str, Any]
) -> _Problem:
    """It fills in the `settings` of the tables that it reads."""
    mesh = domain.mesh
    law, settings["initial"] = read_law(root.table("initial"), mesh, sources)
    settings["time"] = root.table("time").check(Time).settings()
    settings["scheme"] = read_scheme(root.table("scheme"), is_system=False, is_euler=False)
    times = tuple(settings["time"]["outputs"])

    # The ranges among these keys take their coordinates of y in this order.
    compiler, forcing, kicks = Compiler(sources, mesh, times[-1]), None, (0, 0)
    equation = read_equation(root.table("equation"), mesh, compiler)
    sides, boundary = read_sides(root.table("domain"), domain.boundary, mesh, compiler)
    settings["equation"], settings["domain"]["boundary"] = equation.settings, boundary
    if "forcing" in root.given:
        table, parameters = root.table("forcing"), sources.parameters
        forcing, settings["forcing"] = read_forcing(table, mesh, times[-1], parameters)
        kicks = forcing.count(times[-1]), forcing.normals

    def make(scheme: Scheme) -> Solver:
        terms = replace(equation.terms(), sides=sides())
        fluxes = equation.fluxes(bool(terms.keys or forcing))
        return make_solver(scheme, fluxes, times, terms, forcing)

    return _Problem(law, make, kicks)


def _read_system(
    root: Table, domain: Domain, sources: Sources, settings: dict[str, Any]
) -> _Problem:
    if "forcing" in root.given:
        root.refuse("forcing", "is for scalar laws. Force a system through equation.source.")
    mesh, settings["time"] = domain.mesh, root.table("time").check(Time).settings()
    times = settings["time"]["outputs"]
    compiler = Compiler(sources, mesh, times[-1])
    system = read_system(root.table("equation"), mesh, compiler)
    law, settings["initial"] = read_system_law(root.table("initial"), mesh, sources, system)
    settings["scheme"] = read_scheme(root.table("scheme"), is_system=True, is_euler=system.is_euler)
    terms, boundary = read_system_sides(
        root.table("domain"), domain.boundary, mesh, compiler, system
    )
    settings["equation"], settings["domain"]["boundary"] = system.settings, boundary
    return _Problem(
        law,
        lambda scheme: make_system_solver(scheme, system.system(), times, terms()),
        fields=system.fields,
    )

"""From a dict that is shaped like the TOML to a `Case`."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..solvers.catalogue import make_solver
from ..solvers.scheme import Scheme
from .boundary import read_sides
from .case import Case
from .domain import Domain, Time
from .equation import read_equation
from .forcing import read_forcing
from .functions import Sources
from .given import Compiler
from .initial import read_law
from .observables import read_observables
from .parameters import Parameters
from .sampling import read_sampling
from .schema import TABLES, Output, all_keys
from .scheme import SchemeKeys
from .table import Table, plain


def parse(raw: Mapping[str, Any], folder: Path) -> Case:
    """Check a case, and build its pieces. Its paths are relative to `folder`."""
    root = Table(plain(raw), all_keys)
    root.allow(TABLES)
    tables = {name: root.table(name) for name in TABLES}
    settings: dict[str, Any] = dict.fromkeys(TABLES)
    parameters = Parameters(tables["parameters"])
    sources, settings["parameters"] = Sources(folder, parameters), parameters.settings or None

    domain = tables["domain"].check(Domain)
    mesh, settings["domain"] = domain.mesh, domain.settings()
    law, settings["initial"] = read_law(tables["initial"], mesh, sources)
    settings["time"] = tables["time"].check(Time).settings()
    settings["scheme"] = tables["scheme"].check(SchemeKeys).settings()
    times, scheme = tuple(settings["time"]["outputs"]), Scheme(**settings["scheme"])

    # The ranges among these keys take their coordinates of y in this order.
    compiler, forcing, kicks = Compiler(sources, mesh, times[-1]), None, (0, 0)
    equation = read_equation(tables["equation"], mesh, compiler)
    sides, boundary = read_sides(tables["domain"], domain.boundary, mesh, compiler)
    settings["equation"], settings["domain"]["boundary"] = equation.settings, boundary
    if "forcing" in root.given:
        forcing, settings["forcing"] = read_forcing(tables["forcing"], mesh, times[-1], parameters)
        kicks = forcing.count(times[-1]), forcing.normals
    inputs = parameters.law(kicks)

    observables, settings["observables"] = read_observables(tables["observables"], mesh, sources)
    statistics = [name for o in observables for q in o.quantities for name in q.statistics]
    method, settings["sampling"], notes = read_sampling(
        tables["sampling"], mesh, law, inputs, statistics
    )
    output = tables["output"].check(Output)
    settings["output"] = output.settings()
    if output.ensemble and method.multilevel:
        tables["output"].refuse(
            "ensemble", 'needs sampling.method = "mc": MLMC has no single set of samples to store.'
        )
    terms = replace(equation.terms(), sides=sides())
    fluxes = equation.fluxes(bool(terms.keys or forcing))
    warnings = parameters.warnings()
    if forcing and not inputs.kick_normals:
        warnings.append("no kick comes before the last output. Lower forcing.interval.")
    return Case(
        mesh=mesh,
        law=law,
        inputs=inputs,
        times=times,
        scheme=scheme,
        solver=make_solver(scheme, fluxes, times, terms, forcing),
        sampling=method,
        observables=observables,
        ensemble=output.ensemble,
        settings={name: table for name, table in settings.items() if table is not None},
        sources=sources.hashes,
        sampling_notes=notes,
        input_warnings=warnings,
    )

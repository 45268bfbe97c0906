"""From a dict that is shaped like the TOML to a `Case`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..solvers.catalogue import make_solver
from ..solvers.scheme import Scheme
from .case import Case
from .domain import Domain, Time
from .equation import read_equations
from .functions import Sources
from .initial import read_law
from .observables import read_observables
from .sampling import read_sampling
from .schema import TABLES, Output, all_keys
from .scheme import SchemeKeys
from .table import Table, plain


def parse(raw: Mapping[str, Any], folder: Path) -> Case:
    """Check a case, and build its pieces. Its paths are relative to `folder`."""
    root, sources = Table(plain(raw), all_keys), Sources(folder)
    root.allow(TABLES)
    tables = {name: root.table(name) for name in TABLES}
    settings: dict[str, Any] = dict.fromkeys(TABLES)

    domain = tables["domain"].check(Domain)
    mesh, settings["domain"] = domain.mesh, domain.settings()
    law, settings["initial"] = read_law(tables["initial"], mesh, sources)
    settings["time"] = tables["time"].check(Time).settings()
    settings["scheme"] = tables["scheme"].check(SchemeKeys).settings()
    times, scheme = tuple(settings["time"]["outputs"]), Scheme(**settings["scheme"])
    observables, settings["observables"] = read_observables(tables["observables"], mesh, sources)
    statistics = [name for o in observables for q in o.quantities for name in q.statistics]
    method, settings["sampling"], notes = read_sampling(tables["sampling"], mesh, law, statistics)
    output = tables["output"].check(Output)
    settings["output"] = output.settings()
    if output.ensemble and method.multilevel:
        tables["output"].refuse(
            "ensemble", 'needs sampling.method = "mc": MLMC has no single set of samples to store.'
        )
    # Last, since a user's flux takes seconds to compile and other faults need not wait for that.
    equations, settings["equation"] = read_equations(tables["equation"], mesh, sources)
    return Case(
        mesh=mesh,
        law=law,
        times=times,
        scheme=scheme,
        solver=make_solver(scheme, equations, times),
        sampling=method,
        observables=observables,
        ensemble=output.ensemble,
        settings=settings,
        sources=sources.hashes,
        sampling_notes=notes,
    )

"""A case: everything that decides a run's numbers."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Any

from ..core.mesh import MAX_CELLS, Mesh
from ..estimators.methods import Method
from ..estimators.model import Model
from ..laws.catalogue import read_law
from ..laws.law import Law
from ..observables.catalogue import read_observables
from ..observables.observable import Observable
from ..solvers.catalogue import make_solver
from ..solvers.scheme import Scheme
from ..solvers.solver import Solver
from ..user_code.code_hash import UNHASHABLE_CURE, CodeHash, joint_hash
from .equation import read_equations
from .sampling import read_sampling
from .scheme import read_scheme
from .table import REQUIRED, Table

TABLES = ("equation", "domain", "initial", "time", "scheme", "sampling", "observables", "output")
_ROUGH = 0.4  # a Hurst exponent below which corrections fall too slowly to be fitted


@dataclass(frozen=True)
class Case:
    mesh: Mesh  # the finest
    law: Law
    times: tuple[float, ...]
    scheme: Scheme
    solver: Solver
    sampling: Method
    observables: tuple[Observable, ...]
    ensemble: bool
    settings: dict[str, Any]  # shaped like the TOML, with every default filled in
    sources: dict[str, list[Callable[[], str]]]
    sampling_notes: list[str]

    @cached_property
    def model(self) -> Model:
        """What the estimators see of the case."""
        return Model(
            self.mesh,
            self.times,
            self.observables,
            self.solver.typical_steps,
            self.law.can_draw,
            smears_shocks=self.scheme.solver == "finite-volume",
            bias_rates=self._bias_rates(),
            python_calls=sum(not key.startswith("equation") for key in self.sources),
        )

    def _bias_rates(self) -> tuple[float, ...] | None:
        """Cell averages of rough data lack a variance of the order Δx^2H.

        A linear flux keeps data rough, and a scheme smears it over about Δx^(2/3). Any other flux
        makes shocks and smooth fans of it.
        """
        hurst = self.law.hurst
        if hurst is None or hurst >= _ROUGH:
            return None
        later = 4 / 3 * hurst if self.settings["equation"]["flux"] == "linear" else math.inf
        return tuple(later if time > 0 else 2 * hurst for time in self.times)

    def fingerprints(self, format_version: int | None = None) -> dict[str, str]:
        """By key, a hash of the user's code or data that it names. This may read files.

        With a `format_version`, the hashes are those to compare with a file of that format.
        """
        return {key: joint_hash(parts, format_version) for key, parts in self.sources.items()}

    @property
    def code(self) -> list[tuple[str, CodeHash]]:
        """The user's functions, each with its key."""
        pairs = ((key, part) for key, parts in self.sources.items() for part in parts)
        return [(key, part) for key, part in pairs if isinstance(part, CodeHash)]

    def warnings(self) -> list[str]:
        unhashable = [
            f"{key} uses {code.obstacle}, which cannot be hashed, so this run can be neither "
            f"resumed nor extended. {UNHASHABLE_CURE}"
            for key, code in self.code
            if code.obstacle
        ]
        lags = [text for o in self.observables for text in o.early_warnings(self.mesh)]
        return self.scheme.warnings() + self.law.warnings(self.mesh) + lags + unhashable

    def close(self) -> None:
        """After a run, however it ended."""
        self.law.close()
        for _, code in self.code:
            code.excuse_own_changes()


def parse(raw: Mapping[str, Any], folder: Path) -> Case:
    """Check a case shaped like the TOML. Its paths are relative to `folder`."""
    root = Table(raw, folder)
    root.allow(*TABLES)
    tables = {name: root.table(name) for name in TABLES}
    mesh = _read_mesh(tables["domain"])
    law = read_law(tables["initial"], mesh)
    times = _read_times(tables["time"])
    scheme = read_scheme(tables["scheme"])
    observables = read_observables(tables["observables"], mesh)
    statistics = [name for o in observables for q in o.quantities for name in q.statistics]
    sampling, notes = read_sampling(tables["sampling"], mesh, law, statistics)
    tables["output"].allow("ensemble")
    ensemble = tables["output"].flag("ensemble", False)
    if ensemble and sampling.multilevel:
        tables["output"].refuse(
            "ensemble", 'needs sampling.method = "mc": MLMC has no single set of samples to store.'
        )
    # Last, since a user's flux takes seconds to compile and other faults need not wait for that.
    solver = make_solver(scheme, read_equations(tables["equation"], mesh), times)
    parts = mesh, law, times, scheme, solver, sampling, observables, ensemble
    return Case(*parts, root.resolved, root.sources, notes)


def _read_mesh(table: Table) -> Mesh:
    table.allow("extent", "cells", "boundary")
    given = table.as_list("cells", table.get("cells", REQUIRED, "a count, like cells = 1024"))
    cells = tuple(table.as_integer("cells", n, at_least=1, at_most=MAX_CELLS) for n in given)
    if len(cells) > 3:
        table.refuse("cells", "has more than three axes. Give one count per axis.")
    box = table.as_list("extent", table.peek("extent", [[0.0, 1.0]] * len(cells)))
    box = box if all(isinstance(side, list) for side in box) else [box]
    if len(box) != len(cells):
        table.refuse("extent", f"needs one [low, high] for each of the {len(cells)} axes of cells.")
    extent = tuple(table.as_interval("extent", side) for side in box)
    table.record("extent", list(extent[0]) if len(cells) == 1 else [list(side) for side in extent])
    table.record("cells", cells[0] if len(cells) == 1 else list(cells))
    boundary = table.choice("boundary", ["outflow", "periodic"], "outflow")
    return Mesh(cells, extent, periodic=boundary == "periodic")


def _read_times(table: Table) -> tuple[float, ...]:
    table.allow("outputs")
    times = table.numbers("outputs", at_least=0)
    if any(later < earlier for earlier, later in pairwise(times)):
        table.refuse("outputs", "is out of order. List the times from the earliest to the latest.")
    return times

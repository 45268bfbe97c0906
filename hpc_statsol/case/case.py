"""A case: everything that decides a run's numbers."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..core.mesh import AXES, Mesh
from ..estimators.levels import Level
from ..estimators.methods import Method
from ..estimators.model import Model
from ..laws.law import Law
from ..laws.parameters import Draw, InputLaw
from ..observables.fields import ObservedFields
from ..observables.observable import Observable
from ..solvers.scheme import Scheme
from ..solvers.solver import Solver
from ..user_code.code_hash import UNHASHABLE_CURE, CodeHash, joint_hash
from .output import example_count

_ROUGH = 0.4  # a Hurst exponent below which corrections fall too slowly to be fitted


@dataclass(frozen=True)
class Case:
    """The checked pieces of a run, as `parse` builds them."""

    mesh: Mesh  # the finest
    law: Law  # of the initial data
    inputs: InputLaw
    times: tuple[float, ...]
    scheme: Scheme
    solver: Solver
    make_solver: Callable[[Scheme], Solver]  # for the same problem with another scheme
    sampling: Method
    observables: tuple[Observable, ...]
    fields: ObservedFields | None  # of a system
    ensemble: bool
    settings: dict[str, Any]  # shaped like the TOML, with every default filled in
    sources: dict[str, list[Callable[[], str]]]
    sampling_notes: list[str]
    input_warnings: list[str]

    @property
    def parameter_names(self) -> list[str]:
        return list(self.settings.get("parameters", ()))

    def random_numbers(self, mesh: Mesh) -> int:
        """How many a sample on this mesh takes."""
        return self.inputs.dimension + self.inputs.kick_normals + self.law.parameters(mesh)

    def draw(self, level: Level, samples: range, total: int, mesh: Mesh) -> Draw:
        """All that is random in these of a level's `total` samples."""
        points, rest = self.sampling.points_of(level), self.law.parameters(mesh)
        return self.inputs.draw(points, level.number, samples, total, rest)

    @property
    def sample_axes(self) -> tuple[str, ...]:
        return ("time", *["field"] * bool(self.fields), *AXES[: self.mesh.dimension])

    def sample_shape(self, level: Level) -> tuple[int, ...]:
        fields = [len(self.fields.names)] if self.fields else []
        return (len(self.times), *fields, *self.mesh.resized(level.cells).cells)

    def examples(self, level: Level, total: int) -> range:
        """The samples that are kept for pictures, if this level is the finest."""
        asked, custom = self.settings["output"].get("examples"), self.settings["observables"]
        entries = math.prod(self.sample_shape(level))
        count = min(total, example_count(asked, entries, custom.get("custom", ())))
        if count and self.sampling.points.ordered:  # the first ones would all be alike
            return range(total // count // 2, total, total // count)[:count]
        return range(count)

    @cached_property
    def model(self) -> Model:
        """What the estimators see of the case."""
        python_calls = sum(not key.startswith(("equation", "domain")) for key in self.sources)
        return Model(
            self.mesh,
            self.times,
            self.observables,
            self.solver.typical_steps,
            self.law.can_draw,
            smears_shocks=self.scheme.solver == "finite-volume",
            bias_rates=self._bias_rates(),
            python_calls=python_calls,
            users_randomness=python_calls > 0 or bool(self.sources and self.inputs.dimension),
            fields=self.fields.names if self.fields else (),
            step_cost=1 + math.prod(self.law.leading) if self.fields else 1,
        )

    def _bias_rates(self) -> tuple[float, ...] | None:
        """Cell averages of rough data lack a variance of the order Δx^2H.

        A linear flux keeps data rough, as do the contacts of a system, and a scheme smears it over
        about Δx^(2/3). Any other flux makes shocks and smooth fans of it.
        """
        hurst = self.law.hurst_exponent
        if hurst is None or hurst >= _ROUGH:
            return None
        is_linear = self.fields or self.settings["equation"]["flux"] == "linear"
        later = 4 / 3 * hurst if is_linear else math.inf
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
        pieces = self.scheme.warnings() + self.law.warnings(self.mesh) + self.input_warnings
        return pieces + lags + unhashable

    def close(self) -> None:
        """After a run, however it ended."""
        self.law.close()
        for _, code in self.code:
            code.excuse_own_changes()

"""How the levels behave for the target statistic.

A field is measured in the L² norm, so each level has one figure per *component*: per time, p, h and
so on. The component with the largest standard error stands for the whole in reports.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..case.case import Case
from ..mesh import Array
from ..observables.observable import Quantity
from .estimates import level_moments, level_terms
from .levels import Level
from .tally import Tally


@dataclass(frozen=True)
class Profile:
    """Arrays have the axes (level, component), or (level)."""

    case: Case
    quantity: Quantity
    levels: list[Level]
    samples: Array
    cost: Array  # work per sample
    correction: Array  # the norm of the level's term
    error2: Array  # its squared standard error, integrated
    kurtosis: Array  # ∫ μ₄ / ∫ μ₂² of fine − coarse

    @property
    def variance(self) -> Array:
        """V_l."""
        return self.error2 * self.samples[:, None]

    @property
    def worst(self) -> int:
        return int(np.nan_to_num(self.error2).sum(axis=0).argmax())

    def label(self) -> str:
        """Such as `structure_function at t = 0.2, p = 2, h = 0.0625`."""
        shape = (len(self.case.times), *self.quantity.shape)
        time, *others = np.unravel_index(self.worst, shape)
        known = {k: v.values for o in self.case.observables for k, v in o.coordinates().items()}
        places = [f"t = {self.case.times[time]:g}"] + [
            f"{axis} = {known[axis][i] if axis in known else i:g}"
            for axis, i in zip(self.quantity.axes, others, strict=True)
        ]
        return f"{self.case.sampling.target} at {', '.join(places)}"

    def columns(self) -> dict[str, Array]:
        return {
            "level_correction": self.correction[:, self.worst],
            "level_variance": self.variance[:, self.worst],
            "level_cost": self.cost,
            "level_kurtosis": self.kurtosis[:, self.worst],
        }


def target_quantity(case: Case) -> Quantity:
    return next(q for q in case.quantities if case.sampling.target in q.statistics)


def integrate(values: Array, case: Case, quantity: Quantity, level: Level) -> Array:
    """One number per component."""
    components = len(case.times) * math.prod(quantity.shape)
    volume = case.mesh.resized(level.cells).cell_volume if quantity.local else 1.0
    return values.reshape(components, -1).sum(axis=1) * volume


def level_profile(
    case: Case, levels: list[Level], tally: Tally, centres: dict[str, float]
) -> Profile:
    target, quantity = case.sampling.target, target_quantity(case)
    rows = []
    for level in levels:
        term = level_terms(case, quantity, level, tally[level])[target]
        moments = level_moments(quantity, level, tally[level])
        value = term.value + (0.0 if level.coupled else centres.get(target, 0.0))
        fourth = moments.central("dddd") * moments.varies("d")
        fields = value**2, term.error2, fourth, moments.covariance("d", "d") ** 2
        rows.append([integrate(field, case, quantity, level) for field in fields])
    squares, error2, fourth, squared_variance = np.moveaxis(np.array(rows), 1, 0)
    samples = np.array([tally[level].samples for level in levels], float)
    cost = np.array([tally[level].work for level in levels], float) / samples
    kurtosis = fourth / np.where(squared_variance > 0, squared_variance, np.nan)
    return Profile(case, quantity, levels, samples, cost, np.sqrt(squares), error2, kurtosis)

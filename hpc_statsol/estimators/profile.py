"""How the levels behave for the target statistic.

A field is measured in the L² norm, so each level has one figure per *component*: per time, p, h and
so on. The component with the largest standard error stands for the whole in reports.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..case.case import Case
from ..mesh import Array, copy_to_finer
from ..observables.observable import Quantity
from .levels import Level
from .tally import Tally
from .terms import level_moments, level_terms


@dataclass(frozen=True)
class Profile:
    """Arrays have the axes (level, component), or (level)."""

    case: Case
    quantity: Quantity
    levels: list[Level]
    samples: Array
    cost: Array  # work per sample
    correction: Array  # the norm of the level's term
    error2: Array  # its squared standard error
    variance: Array  # V_l
    kurtosis: Array  # ∫ μ₄ / ∫ μ₂² of fine − coarse
    fine_variance: Array  # of the quantity on the fine member alone
    mismatch: Array  # the norm of the coarse mean, less the fine mean of the level below

    @property
    def worst(self) -> int:
        return int(np.nan_to_num(self.variance / self.samples[:, None]).sum(axis=0).argmax())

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


def level_profile(
    case: Case, levels: list[Level], tally: Tally, centres: dict[str, float]
) -> Profile:
    target = case.sampling.target
    quantity = next(q for q in case.quantities if target in q.statistics)
    components, rows = len(case.times) * math.prod(quantity.shape), []
    below = np.zeros(())
    for level in levels:
        mesh = case.mesh.resized(level.cells)
        term = level_terms(quantity, level, tally[level], case.sampling.points)[target]
        moments = level_moments(quantity, level, tally[level])
        value = term.value + (0.0 if level.coupled else quantity.offset(target, centres))
        mismatch = moments.raw("f") - moments.raw("d")
        if level.coupled:
            mismatch = mismatch - copy_to_finer(below, mesh.cells * quantity.local).ravel()
        below = moments.raw("f").reshape(case.shape(quantity, mesh))
        fields = [value**2, term.error2, term.variance, moments.moment("dddd")]
        fields += [moments.moment("dd") ** 2, moments.moment("ff"), mismatch**2]
        volume = mesh.cell_volume if quantity.local else 1.0
        rows.append([field.reshape(components, -1).sum(axis=1) * volume for field in fields])
    squares, error2, variance, fourth, second2, fine, mismatch2 = np.moveaxis(np.array(rows), 1, 0)
    samples = np.array([tally[level].samples for level in levels], float)
    cost = np.array([tally[level].work for level in levels], float) / samples
    kurtosis = fourth / np.where(second2 > 0, second2, np.nan)
    measures = np.sqrt(squares), error2, variance, kurtosis, fine, np.sqrt(mismatch2)
    return Profile(case, quantity, levels, samples, cost, *measures)

"""How the levels behave for the target statistic.

A field is measured in the L² norm, so each level has one figure per *component*: per time, p, h and
so on. The component with the largest standard error stands for the whole in reports.
"""

from dataclasses import dataclass

import numpy as np

from ..core.mesh import Array
from ..observables.observable import Quantity
from .evidence import Evidence
from .levels import Level
from .model import Model
from .sampling import Sampling


@dataclass(frozen=True)
class LevelStatistics:
    """Arrays have the axes (level, component), or (level)."""

    model: Model
    sampling: Sampling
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

    @property
    def unmoved(self) -> Array:
        """Where all samples of a level agree, but for rounding."""
        return np.asarray(self.variance <= (1e-13 * self.correction[0]) ** 2)

    def label(self) -> str:
        """Such as `structure_function at t = 0.2, p = 2, h = 0.0625`."""
        fields = self.model.fields_of(self.quantity)
        shape = (len(self.model.times), len(fields) or 1, *self.quantity.shape)
        time, field, *others = np.unravel_index(self.worst, shape)
        known = {k: v.values for o in self.model.observables for k, v in o.coordinates().items()}
        places = [f"t = {self.model.times[time]:g}"] + [
            f"{axis} = {known[axis][i] if axis in known else i:g}"
            for axis, i in zip(self.quantity.axes, others, strict=True)
        ]
        whose = f" of {fields[field]}" if fields else ""
        return f"{self.sampling.target}{whose} at {', '.join(places)}"

    def columns(self) -> dict[str, Array]:
        return {
            "level_correction": self.correction[:, self.worst],
            "level_variance": self.variance[:, self.worst],
            "level_cost": self.cost,
            "level_kurtosis": self.kurtosis[:, self.worst],
        }


def level_statistics(evidence: Evidence, levels: list[Level]) -> LevelStatistics:
    model, accumulator = evidence.model, evidence.accumulator
    quantity, rows, below = model.quantity_of(evidence.sampling.target), [], np.zeros(())
    for level in levels:
        term = evidence.terms(quantity, level)[evidence.sampling.target]
        moments = evidence.moments(quantity, level)
        fine_mean = moments["fine mean"] + evidence.centre(quantity, level)
        mismatch = np.zeros_like(fine_mean)
        if level.coupled:
            mismatch = fine_mean - moments["mean"] - evidence.refine(quantity, level, below).ravel()
        below = evidence.shaped(quantity, level, fine_mean)
        fields = [term.value**2, term.error2, term.variance, moments["fourth"]]
        fields += [moments["variance"] ** 2, moments["fine variance"], mismatch**2]
        rows.append(evidence.integrate_each(quantity, level, fields))
    squares, error2, variance, fourth, second2, fine, mismatch2 = np.moveaxis(np.array(rows), 1, 0)
    samples = np.array([accumulator[level].samples for level in levels], float)
    cost = np.array([accumulator[level].work for level in levels], float) / samples
    kurtosis = fourth / np.where(second2 > 0, second2, np.nan)
    measures = np.sqrt(squares), error2, variance, kurtosis, fine, np.sqrt(mismatch2)
    return LevelStatistics(model, evidence.sampling, quantity, levels, samples, cost, *measures)

"""Drawing all that a result holds."""

import os
from pathlib import Path

from ..core.errors import InputError
from . import distribution_plots, field_plots, level_plots, moment_plots
from .results import ResultOrPath, named

# Each yields named figures, or none if the result lacks its statistic.
_OF_STATISTICS = (
    moment_plots.mean_and_variance,
    moment_plots.structure_functions,
    moment_plots.three_point_moment,
    distribution_plots.one_point,
    distribution_plots.joint,
    distribution_plots.increments,
    distribution_plots.covariance,
    distribution_plots.energy_spectrum,
    field_plots.fields,
    field_plots.custom_observables,
)


def plot(result: ResultOrPath, folder: str | os.PathLike[str]) -> list[Path]:
    """Draw a result, or a result file, as PNG files in `folder`. Returns their paths."""
    loaded, _ = named(result)
    paths = []
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
        for draw in (*(_OF_STATISTICS if loaded.attrs["complete"] else ()), level_plots.levels):
            for name, figure in draw(loaded):
                paths.append(Path(folder) / f"{name}.png")
                figure.savefig(paths[-1], dpi=120)
    except OSError as error:
        raise InputError(
            f"cannot write to {folder}: {error.strerror}. Name another folder."
        ) from None
    return paths

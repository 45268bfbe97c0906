"""What each variable of a result is, in the words that netCDF's readers put on their plots."""

from collections.abc import Container

_STATISTICS = {
    "mean": "mean",
    "variance": "variance",
    "structure_function": "structure function, integrated over space",
    "local_structure_function": "structure function",
    "three_point_moment": "three-point moment, integrated over space",
    "local_three_point_moment": "three-point moment",
    "one_point_distribution": "probability of being at most the value",
    "one_point_histogram": "probability of the bin",
    "one_point_quantile": "quantile",
    "joint_distribution": "probability of being at most both values",
    "joint_histogram": "probability of the pair of bins",
    "increment_distribution": "probability of the increment being at most the value",
    "increment_histogram": "probability of the increment's bin",
    "covariance": "covariance with the value at the point",
    "energy_spectrum": "energy in the bin of wavenumbers",
}
_OTHERS = {
    **{name: name for name in ("time", "x", "y", "z")},
    "field": "field of the system",
    "p": "power",
    "h": "lag",
    "pair": "number of the pair of lags",
    "h1": "first lag",
    "h2": "second lag",
    "increment_h": "lag",
    "probability": "probability of the quantile",
    "value": "value",
    "value1": "value at the first point",
    "value2": "value at the second point",
    "increment": "increment",
    "value_bin": "value at the centre of the bin",
    "value1_bin": "value at the first point, at the centre of the bin",
    "value2_bin": "value at the second point, at the centre of the bin",
    "increment_bin": "increment at the centre of the bin",
    "point": "number of the point",
    "joint": "number of the pair of points",
    **{f"point_{axis}": f"{axis} of the point" for axis in "xyz"},
    **{f"joint_{axis}1": f"{axis} of the first point" for axis in "xyz"},
    **{f"joint_{axis}2": f"{axis} of the second point" for axis in "xyz"},
    "wavenumber": "waves per unit length, at the centre of the bin",
    "wavenumber_low": "lower edge of the bin of wavenumbers",
    "wavenumber_high": "upper edge of the bin of wavenumbers",
    "level": "level",
    "level_cells": "cells along x of the level's fine mesh",
    "level_samples": "samples of the level",
    "level_work": "cells times time steps, over all solves of the level",
    "level_correction": "size of the level's term",
    "level_variance": "variance of the level's term",
    "level_cost": "work per sample",
    "level_kurtosis": "kurtosis of the level's term",
    "level_fallbacks": "times that a cell fell back to first order",
    "draw": "number of the sample on the finest level",
    "example": "single sample",
    "sample": "number of the sample",
    "ensemble": "every sample",
    "coordinate": "number of the coordinate of y",
    "ensemble_y": "the sample's point y of the unit cube",
}
_ERRORS = {"_stderr": "standard error", "_bias": "bias"}


def long_name(name: str, names: Container[str]) -> str:
    """`names` are all of the result's. A user's observable may have any free name."""
    if f"{name}_stderr" in names:
        return _STATISTICS.get(name, f"mean of {name}")
    for ending, error in _ERRORS.items():
        if name.endswith(ending) and f"{(statistic := name.removesuffix(ending))}_stderr" in names:
            return f"{error} of the {long_name(statistic, names)}"
    if name.startswith("ensemble_") and name not in _OTHERS:
        return f"the sample's parameter {name.removeprefix('ensemble_')}"
    return _OTHERS.get(name, name.replace("_", " "))

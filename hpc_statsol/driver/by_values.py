"""Judging users' functions by their values, where their hashes settle nothing."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from ..case.case import Case
from ..case.compare import flatten
from ..core.errors import InputError, SampleError
from ..core.mesh import Array
from ..estimators.levels import Level, Plan
from ..observables.custom import CustomObservable
from ..user_code.repeats import agree


def format_1_differences(
    case: Case, settings: Mapping[str, Any], plan: Plan, centres: Mapping[str, Array]
) -> list[str]:
    """What speaks against going on from a file of format 1, although its hashes match.

    They do not tell two functions of one file apart, but the file has their names. They are blind
    to some values, but the file's centres are spatial means in its first sample at time 0.
    """
    old, new = dict(flatten(settings)), dict(flatten(case.settings))
    found = [
        f"{key} names another function"
        for key in dict(case.code)
        if _function_names(old.get(key)) != _function_names(new[key])
    ]
    blind = {
        "mean" if key == "initial.law" else key.removeprefix("observables.custom."): key
        for key, code in case.code
        if code.escapes_format_1()
    }
    suspects = {name: key for name, key in blind.items() if name in centres}
    # Under a tolerance, the level that came first may have come to lie anywhere.
    for level, total in [*plan.items(), *case.sampling.plan.items()]:
        if suspects:
            sample = _first_sample(case, level, total)
            suspects = {
                name: key for name, key in suspects.items() if _is_off(centres[name], sample, name)
            }
    return found + [f"the code or data that {key} names has changed" for key in suspects.values()]


def format_1_warnings(case: Case) -> list[str]:
    """For a run that goes on from a file of format 1."""
    return [
        f"the file is from a version that did not record all the values that {key} uses. Nothing "
        "shows a change, so its samples are kept. If you have changed any of those values since, "
        "run again with --overwrite."
        for key, code in case.code
        if code.escapes_format_1()
    ]


def check_ranks_agree(case: Case, gather: Callable[[Callable[[], Any]], list[Any]]) -> None:
    """Refuse functions that drew random numbers of their own on each rank when they were loaded.

    `gather` runs an action on every rank and gives all its values. Hashes that differ prove
    nothing yet: a function may know its rank.
    """
    if not case.code or len(set(gather(lambda: tuple(code() for _, code in case.code)))) == 1:
        return
    first, *others = gather(lambda: _first_sample(case, *next(iter(case.sampling.plan.items()))))
    for name, values in first.items():
        if not all(name in other and agree(values, other[name]) for other in others):
            key = "initial.law" if name == "mean" else f"observables.custom.{name}"
            raise InputError(
                f"{key} gives other values on each rank. Seed any generator that makes its data, "
                "and take randomness from y."
            )


def _first_sample(case: Case, level: Level, total: int) -> dict[str, Array]:
    """The initial values as "mean", and the user's observables of them, where they exist."""
    mesh, found = case.mesh.resized(level.cells), {}
    draw: Any = case.draw(level, range(1), total, mesh)
    with suppress(SampleError), np.errstate(all="ignore"):
        found["mean"] = case.law.given(draw.inputs).values(draw.y, mesh)
        for observable in case.observables:
            if isinstance(observable, CustomObservable):
                with suppress(SampleError):
                    found |= observable.given(draw.inputs).evaluate(found["mean"][:, None], mesh)
    return found


def _is_off(centre: Array, sample: Mapping[str, Array], name: str) -> bool:
    values = sample.get(name, np.array(np.nan))
    if not np.isfinite(values).all():  # an observable that has no value at time 0 was given 0
        return bool(centre != 0)
    size = max(np.abs(values).max(), np.abs(sample["mean"]).max())
    return bool(abs(values.mean() - centre) > 1e-9 * size)


def _function_names(value: Any) -> list[str]:
    """Of those in files. The others are known by their bytecode."""
    names = value if isinstance(value, list) else [str(value)]
    return [name.rpartition(":")[2] for name in names if ".py:" in name]

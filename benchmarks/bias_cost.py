"""What the biases cost: whole runs, against the same runs with all that serves them taken out."""

from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any
from unittest.mock import patch

import numpy as np

import hpc_statsol
from hpc_statsol.estimators.bias import Bias

from .timing import HANCOCK, Ratio, Side, brownian, interleave

LAGS = {"structure_function": {"h": [2.0**-k for k in range(3, 9)]}}
EXACT = {"solver": "hopf-lax"}
CASES = {
    "64 samples of 1024 cells": brownian(1024, 64, observables=LAGS),
    "64 of 4096, Hancock": brownian(4096, 64, observables=LAGS, scheme=HANCOCK),
    "64 of 16384, Hopf–Lax": brownian(16384, 64, observables=LAGS, scheme=EXACT),
    "1024 of 16384, Hopf–Lax": brownian(16384, 1024, observables=LAGS, scheme=EXACT),
    "64 of 128 × 128": brownian([128, 128], 64, domain={"cells": [128, 128]}),
    "MLMC up to 1024 cells": brownian(1024, 1, observables=LAGS, sampling={}),
}


def _no_bias(evidence: Any, quantity: Any, statistic: str) -> Bias:
    zeros = np.zeros(len(evidence.model.times) * int(np.prod(quantity.shape)))
    return Bias(zeros, zeros)


def _side(case: dict[str, Any], *, with_bias: bool) -> Side:
    removed = {
        "estimators.methods.companion_levels": lambda *_: [],
        "estimators.methods.checks_in_doubt": lambda *_: {},
        "estimators.estimates.estimate_bias": _no_bias,
    }

    def side() -> float:
        with ExitStack() as stack:
            for name, stand_in in ({} if with_bias else removed).items():
                stack.enter_context(patch(f"hpc_statsol.{name}", stand_in))
            hpc_statsol.run(case)
        return 1

    return side


def measure() -> Iterator[Ratio]:
    for name, case in CASES.items():
        ours, bare = interleave(*(_side(case, with_bias=b) for b in (True, False)), rounds=15)
        detail = f"{np.median(ours):.3f} against {np.median(bare):.3f} s"
        yield Ratio(f"with biases / without, {name}", ours / bare, "at most 1.1", detail)

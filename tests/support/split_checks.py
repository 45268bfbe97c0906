"""Whether a sample on a group of ranks has the very bits that it has on one."""

import numpy as np
from helpers import mc, parsed
from thread_group import on_ranks

from hpc_statsol.driver.sampler import Sampler
from hpc_statsol.driver.split_sampler import SplitSampler

NOISE = {"law": "white-noise", "scale": 0.1}


def as_bytes(batch):
    arrays = {
        (one.level, name): factors
        for one in (batch, *batch.companions)
        for name, (factors, *_) in one.factors.items()
    }
    return {key: values.tobytes() for key, values in arrays.items()} | {"work": batch.work}


def assert_split_changes_nothing(cells, ranks, boundary="periodic", **tables):
    """For the first sample, which by MC has companions, of the finest level."""
    tables = {"initial": NOISE, "sampling": mc(2), "time": {"outputs": [0, 0.05, 0.1]}} | tables
    tables["domain"] = {"cells": list(cells), "boundary": boundary} | tables.get("domain", {})

    def compute(group=None):
        case = parsed(**tables)  # each rank has its own
        level, total = list(case.sampling.plan.items())[-1]
        sampler = SplitSampler(Sampler(case), group) if group else Sampler(case)
        with np.errstate(all="ignore"):
            return as_bytes(sampler.compute(level, range(1), total))

    expected, found = compute(), on_ranks(ranks, compute)[0]
    assert [key for key in expected if found[key] != expected[key]] == []

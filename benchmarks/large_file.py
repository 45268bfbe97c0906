"""The peak memory of a rank that reads every row of an HDF5 ensemble of 2 GB."""

import tempfile
from collections.abc import Iterator

import h5py
import numpy as np

from .launch import run_once
from .timing import Ratio, brownian

ROWS, CELLS, BLOCK = 2**16, 2**13, 2**8


def measure() -> Iterator[Ratio]:
    block = np.random.default_rng(0).standard_normal((BLOCK, CELLS), np.float32)
    for layout, chunks in (("contiguous", None), ("chunked", (16, 1024))):
        with tempfile.TemporaryDirectory() as folder:
            with h5py.File(f"{folder}/data.h5", "w") as file:
                data = file.create_dataset("u", (ROWS, CELLS), np.float32, chunks=chunks)
                for first in range(0, ROWS, BLOCK):
                    data[first : first + BLOCK] = block
            law = {"law": "file", "path": f"{folder}/data.h5"}
            seconds, _, peak = run_once(brownian(128, "all", initial=law))
        yield Ratio(f"MB for 2 GB of {layout} HDF5", peak / 1e6, "under 400", f"{seconds:.0f} s")

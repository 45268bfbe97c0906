import runpy
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT


def traffic_jam(result):
    assert result["mean"].mean(axis=1) == pytest.approx(0.2 + 0.65 * 0.2, abs=0.004)


def buckley_leverett(result):
    speed = (1 + np.sqrt(3)) / 2  # of the tangent from (0, 0), for a viscosity ratio of ½
    front = result["x"][result["variance"][-1].argmax()]
    assert front == pytest.approx(0.15 + 0.4 * speed, abs=0.02)


def ensemble_from_file(result):
    assert result["mean"][0] == pytest.approx(
        np.load("measured.npy").reshape(100, -1, 2).mean((0, 2))
    )


def blob_2d(result):
    mass = result["mean"][0].sum(axis=0)
    assert 2 * result["mean"].mean() == pytest.approx(0.03 * np.pi, rel=0.01)
    assert result["y"][mass.argmax()] == pytest.approx(0.35 + 0.3, abs=0.03)


def custom_observable(result):
    assert abs(result["energy"][0] - 1 / 12) < 4 * result["energy_stderr"][0] + 5e-4
    assert (np.diff(result["energy"]) < 0).all()
    assert result["positive"][0].mean() == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize("path", sorted((ROOT / "examples").glob("*.py")), ids=lambda p: p.stem)
def test_example(path):
    globals()[path.stem](runpy.run_path(str(path))["result"])
    assert Path(f"{path.stem}_plots/mean_variance.png").exists()

import inspect
import runpy
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT
from scipy import stats


def traffic_jam(result):
    assert result["mean"].mean(axis=1) == pytest.approx(0.2 + 0.65 * 0.2, abs=0.004)


def buckley_leverett(result):
    speed = (1 + np.sqrt(3)) / 2  # of the tangent from (0, 0), for a viscosity ratio of ½
    front = result["x"][result["variance"][-1].argmax()]
    assert front == pytest.approx(0.15 + 0.4 * speed, abs=0.02)


def ensemble_from_file(result, measured):
    assert result["mean"][0] == pytest.approx(measured.reshape(100, -1, 2).mean((0, 2)))


def blob_2d(result):
    mass = result["mean"][-1].sum(axis=0)
    assert 2 * result["mean"].mean() == pytest.approx(0.03 * np.pi, rel=0.01)
    assert result["y"][mass.argmax()] == pytest.approx(0.35 + 0.3, abs=0.03)


def cloud_3d(result):
    """The wind carries the centre of mass, by its mean speed."""
    mean = result.to_xarray()["mean"].isel(time=-1)
    for axis, centre in zip("xyz", (0.5 + 0.8, 0.5, 0.5), strict=True):
        assert float((mean * mean[axis]).sum() / mean.sum()) == pytest.approx(centre, abs=0.03)


def custom_observable(result):
    assert abs(result["energy"][0] - 1 / 12) < 4 * result["energy_stderr"][0] + 5e-4
    assert (np.diff(result["energy"]) < 0).all()
    assert result["positive"][0].mean() == pytest.approx(0.5, abs=0.02)


def road(result):
    """Traffic is free behind the drop, and before it no denser than the queue of the flux ⅛."""
    assert result["mean"][1:, result["x"] > 0.8].max() < 0.5
    assert result["mean"][-1, result["x"] < 0.74].max() < 0.5 + 0.5**1.5
    assert result["queue"][0] == 0 < result["queue"][1] < result["queue"][2] < result["queue"][3]


def water_flood(result):
    """The front has the speed (1 + √(1 + 1/ratio))/2."""
    chance = stats.lognorm(0.5, scale=0.5).cdf(1 / ((2 / 0.7 - 1) ** 2 - 1))
    allowed = 3 * result["breakthrough_stderr"][-1] + 2 * result["breakthrough_bias"][-1]
    assert abs(result["breakthrough"][-1] - chance) < allowed < 0.15
    assert result["mean"][0].mean() == pytest.approx(0.2, abs=1e-3)


def forced_turbulence(result):
    """Shocks give the density k⁻², so that each octave holds half of the one before."""
    energy = result["energy_spectrum"][-1]
    assert energy[5:] / energy[4:-1] == pytest.approx(0.5, abs=0.03)


def training_set(result):
    """By Cole–Hopf, in the frame that moves with the mean."""
    data, k = np.load("training_set.npz"), 2j * np.pi * np.arange(129)
    for row in np.argsort(data["nu"])[-3:]:
        u, nu = data["initial"][row], data["nu"][row]
        phi = np.fft.rfft(np.exp(-np.cumsum(u - u.mean()) / (256 * 2 * nu)))
        phi = np.log(np.fft.irfft(phi * np.exp(0.5 * (nu * k * k - u.mean() * k))))
        expected = u.mean() - 2 * nu * 256 * (phi - np.roll(phi, 1))
        assert data["final"][row] == pytest.approx(expected, abs=2e-3)


def sensitivity(result, indices):
    """The amount is speed · load · (1 − e^(−decay))/decay, a product of independent factors."""
    y = (np.arange(1000) + 0.5) / 1000
    factors = np.array([0.5 + 0.4 * y, 0.7 + 0.6 * y, -np.expm1(-0.2 - 1.8 * y) / (0.2 + 1.8 * y)])
    spreads = factors.var(axis=1) / factors.mean(axis=1) ** 2
    shares = spreads / (np.prod(1 + spreads) - 1)
    assert indices["S1"] == pytest.approx(shares, abs=3 / 4000**0.5)


def dam_break(result):
    """Water is conserved, and the mean depth behind the dam is 2."""
    assert result["mean"][0, 0].mean() == pytest.approx(1.5, abs=0.01)


SLOW = {
    "blob_2d",
    "cloud_3d",
    "traffic_jam",
    "dam_break",
    "water_flood",
    "training_set",
    "sensitivity",
    "road",
}
NAMES = sorted(path.stem for path in (ROOT / "examples").glob("*.py"))


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * (name in SLOW)) for name in NAMES]
)
def test_example(name):
    check, variables = globals()[name], runpy.run_path(str(ROOT / "examples" / f"{name}.py"))
    check(*(variables[argument] for argument in inspect.signature(check).parameters))
    assert list(Path(f"{name}_plots").glob("mean_variance*.png"))

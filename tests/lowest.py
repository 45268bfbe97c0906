"""Each dependency at work, through the public interface. `lowest.sh` runs this."""

import os
import pty
import subprocess
import sys
from pathlib import Path

import numpy as np
import xarray

import hpc_statsol

COMMAND = [sys.executable, "-m", "hpc_statsol"]
CELLS = 256
X = (np.arange(CELLS) + 0.5) / CELLS


def shock_on_two_ranks():
    """The shock starts uniformly in [0.4, 0.6], and moves by 0.1."""
    sampling = ["--set", "sampling.method=mc", "--set", "sampling.points=sobol"]
    words = ["run", "shock", "--set", f"domain.cells={CELLS}", *sampling]
    subprocess.run(["mpirun", "-n", "2", *COMMAND, *words, "--quiet"], check=True, timeout=300)
    with xarray.open_dataset("shock.h5") as data:
        assert np.abs(data["mean"] - np.clip((0.7 - X) / 0.2, 0, 1)).mean() < 1 / CELLS
    hpc_statsol.plot("shock.h5", "plots")
    assert any(path.stat().st_size for path in Path("plots").iterdir())

    screen, terminal = pty.openpty()
    endless = [*COMMAND, *words, "--set", f"sampling.samples={2**26}", "--wall-time", "3s"]
    assert subprocess.run(endless, stdout=terminal, timeout=300).returncode == 75
    assert b"%|" in os.read(screen, 2**16)  # the progress bar


def own_flux_on_netcdf_data():
    """With f = u², a jump from h to 0 moves at the speed h. The file holds h in hundredths."""
    heights = np.array([[0.5], [0.75], [1.0]])
    packed = np.round(100 * heights * (X < 0.25)).astype(np.int16)
    data = xarray.Dataset({"u": (("member", "x"), packed, {"scale_factor": 0.01})})
    for engine in ("h5netcdf", "scipy"):  # netCDF-4 and netCDF-3
        data.to_netcdf(f"{engine}.nc", engine=engine)
        case = {
            "equation": {"flux": lambda u: u * u},
            "domain": {"cells": CELLS},
            "initial": {"law": "file", "path": f"{engine}.nc"},
            "time": {"outputs": [0.5]},
            "sampling": {"method": "mc"},
            "output": {"ensemble": True},
        }
        result = hpc_statsol.run(case, output=f"{engine}.h5")
        exact = np.mean(heights * (0.25 + 0.5 * heights > X), axis=0)
        assert np.abs(result["mean"][0] - exact).mean() < 1 / CELLS


def distance_of_constant_states():
    for mean in (0, 3):
        case = {
            "domain": {"cells": CELLS},
            "initial": {"law": "sine", "mean": [mean, mean + 1], "amplitude": 0},
            "time": {"outputs": [0]},
            "sampling": {"method": "mc", "samples": 5},
            "output": {"ensemble": True},
        }
        hpc_statsol.run(case, output=f"{mean}.h5")
    assert abs(hpc_statsol.distance("0.h5", "3.h5")["wasserstein"].item() - 3) < 1e-12


def pictures_of_a_field():
    case = hpc_statsol.read_case("brownian-2d")
    case["domain"]["cells"], case["time"]["outputs"] = [32, 32], {"every": 0.01, "until": 0.1}
    names = {path.name for path in hpc_statsol.plot(hpc_statsol.run(case), "maps", animate=True)}
    assert {"fields.png", "space_time.png", "animation.gif"} < names


def bad_input():
    words = ["run", "shock", "--set", "scheme.cfl=2"]
    done = subprocess.run([*COMMAND, *words], capture_output=True, text=True, timeout=300)
    assert done.returncode == 2 and "scheme.cfl" in done.stderr, done.stderr


if __name__ == "__main__":
    shock_on_two_ranks()
    own_flux_on_netcdf_data()
    distance_of_constant_states()
    pictures_of_a_field()
    bad_input()

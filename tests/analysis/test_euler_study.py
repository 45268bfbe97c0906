import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray
from helpers import ROOT

import hpc_statsol
from hpc_statsol.case.parse import parse
from postprocess import euler_studies, mesh_differences


def postprocess(*words, status=0):
    done = subprocess.run(
        [sys.executable, "-m", "postprocess", *words, "--euler", "--tiny"],
        capture_output=True,
        text=True,
        timeout=300,
        env=os.environ | {"PYTHONPATH": str(ROOT)},
    )
    assert done.returncode == status, done.stdout + done.stderr
    return done


@pytest.mark.slow
def test_the_study_runs_and_measures_what_the_program_does(monkeypatch):
    assert "`compute` first" in postprocess("draw", status=2).stderr
    assert "0 ensembles, 1 levels" in postprocess("compute", "--study", "2", status=2).stderr
    postprocess("compute")
    postprocess("draw")
    folder = Path("figures/euler/tiny")
    assert len(list(folder.glob("euler_*.png"))) == 3
    assert "nan" not in (folder / "measured.md").read_text(encoding="utf-8")

    monkeypatch.setattr(mesh_differences, "_STRIP_ENTRIES", 1536)  # strips of unequal widths
    paths = [folder / "results" / f"shear-{cells}.h5" for cells in (16, 32)]
    found, _ = mesh_differences.compare(*paths, euler_studies.TINY.samples)
    coarse, fine = map(hpc_statsol.load, paths)
    for ours, name in (
        (found.sample, "ensemble"),
        (found.mean, "mean"),
        (found.variance, "variance"),
    ):
        gap = coarse[name].repeat(2, axis=-1).repeat(2, axis=-2) - fine[name]
        assert ours == pytest.approx(np.abs(gap).mean())
    gap = coarse["mean"].mean(axis=-2).repeat(2, axis=-1) - fine["mean"].mean(axis=-2)
    assert mesh_differences.compare_profiles(*paths)[0] == pytest.approx(np.abs(gap).mean())
    distance = hpc_statsol.distance(*paths)["one_point_wasserstein"].item()
    assert found.wasserstein == pytest.approx(distance)


@pytest.mark.parametrize("shift", [0, 0.5])
def test_the_floor_is_the_difference_of_two_draws_from_one_law(shift):
    rng, samples = np.random.default_rng(1), 256
    for name, cells, mean in ("a.h5", 32, 0), ("b.h5", 64, shift):
        values = rng.normal(mean, size=(samples, 1, 1, cells, cells))
        axes = ("sample", "time", "field", "x", "y")
        xarray.Dataset({"ensemble": (axes, values)}).to_netcdf(name, engine="h5netcdf")
    found, floor = mesh_differences.compare(Path("a.h5"), Path("b.h5"), samples)
    assert floor.mean == pytest.approx(2 / np.sqrt(np.pi * samples), rel=0.1)
    if shift:
        assert found.mean == pytest.approx(shift, rel=0.05)
    else:
        assert found == pytest.approx(floor, rel=0.1)


@pytest.mark.parametrize("sizes", [euler_studies.QUICK, euler_studies.FULL], ids=["quick", "full"])
def test_every_run_is_a_valid_case_with_a_name_of_its_own(sizes):
    runs = [run for study in euler_studies.STUDIES for run in study(sizes)]
    assert len(dict(runs)) == len(runs)
    assert all(parse(case, Path()).times for _, case in runs)


def test_the_job_script_submits_every_part_and_then_the_figures():
    Path("sbatch").write_text(f'#!/bin/sh\necho "$@" >> "{Path.cwd()}/calls"\necho 7\n')
    os.chmod("sbatch", 0o755)
    env = os.environ | {"PATH": f"{Path.cwd()}{os.pathsep}{os.environ['PATH']}"}
    subprocess.run([ROOT / "jobs" / "euler.sh"], env=env, check=True, timeout=60)
    studies, figures = Path("calls").read_text().splitlines()
    assert f"--array=0-{len(euler_studies.STUDIES) - 1} " in studies
    assert studies.endswith("jobs/studies.sbatch --euler --full")
    assert "afterok:7" in figures and figures.endswith("jobs/figures.sbatch --euler --full")

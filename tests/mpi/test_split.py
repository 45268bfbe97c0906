"""Whole runs with split samples and shared sums, against each rank alone with neither."""

import shutil
import tomllib

import numpy as np
import pytest
from helpers import ROOT, assert_same_bits, make_case, mc
from page_cache import Client

import hpc_statsol
from hpc_statsol.driver.sampler import Sampler
from hpc_statsol.storage import writer
from hpc_statsol.storage.files import PAGE

pytestmark = pytest.mark.mpi(min_size=2)

BINS = [-1, -0.1, 0, 0.2, 1]
OBSERVABLES = {
    "structure_function": {"h": [0.3], "p": [2], "local": True},
    "one_point_distribution": {"bins": BINS},
    "energy_spectrum": {"bins": [0, 2, 4]},
}


@pytest.fixture
def comm():
    from mpi4py import MPI

    return MPI.COMM_WORLD


@pytest.fixture
def shared(comm, tmp_path):
    return comm.bcast(tmp_path) / "shared.h5"


def field(cells, sampling, **tables):
    point = [0.3] * len(cells) if len(cells) > 1 else 0.3
    return make_case(
        domain={"cells": cells, "boundary": "periodic"},
        initial={"law": "fbm"},
        time={"outputs": [0, 0.1]},
        sampling=sampling,
        **{"observables": OBSERVABLES | {"covariance": {"points": [point]}}} | tables,
    )


def alone(case, **options):
    from mpi4py import MPI

    return hpc_statsol.run(case, output="alone.h5", comm=MPI.COMM_SELF, **options)


@pytest.fixture
def together(monkeypatch):
    """Runs as if small meshes were large, with many deliveries and many windows of the file."""

    def run(case, output, large=500, **options):
        with monkeypatch.context() as patch:
            patch.setattr("hpc_statsol.estimators.owners.LARGE", large)
            patch.setattr("hpc_statsol.driver.grouping.MOST_HELD", 2**15)
            patch.setattr("hpc_statsol.storage.spread.WINDOW", PAGE)
            return hpc_statsol.run(case, output=output, **options)

    return run


def assert_same_result(found, expected):
    assert set(found) == set(expected)
    assert [name for name in expected if found[name].tobytes() != expected[name].tobytes()] == []
    assert found.attrs == expected.attrs


CASES = {
    "1-D": field([88], {"coarsest_cells": 11, "samples": [9, 5, 4, 3]}),
    "2-D": field([20, 12], {"coarsest_cells": 5, "samples": [9, 5, 3]}),
    "3-D": field([8, 4, 6], {"coarsest_cells": 4, "samples": [7, 5]}),
    "fewer cells than ranks": field([2], mc(4)),
    "ensemble": field([16, 12], mc(5), output={"ensemble": True}),
    "uncertain inputs": field(
        [12, 8],
        mc(5),
        parameters={"nu": [0, 0.01]},
        equation={"viscosity": "nu", "source": [0, 1]},
        forcing={"interval": 0.04},
        output={"ensemble": True},
    ),
    "Sobol": field([12, 8], {"coarsest_cells": 6, "samples": [32, 16], "points": "sobol"}),
}


@pytest.mark.parametrize("name", CASES)
def test_any_group_size_gives_the_file_of_one_rank(comm, shared, together, name):
    expected = alone(CASES[name])
    for size in sorted({1, 2, comm.size - 1, comm.size}):
        large = 1 if size == 2 else 500
        found = together(CASES[name], shared, large, ranks_per_sample=size, overwrite=True)
        assert_same_bits(shared, "alone.h5")
        assert_same_result(found, expected)


def test_without_a_file_every_rank_returns_all(comm, together):
    found = together(CASES["2-D"], None, ranks_per_sample=comm.size)
    assert_same_result(found, alone(CASES["2-D"]))


def test_the_options_of_rank_0_count(comm, shared, together):
    options = {"ranks_per_sample": 2 if comm.rank == 0 else 0}
    together(CASES["2-D"], shared if comm.rank == 0 else None, **options)
    assert hpc_statsol.load(shared).attrs["complete"]
    with pytest.raises(hpc_statsol.InputError, match="ranks_per_sample must be"):
        together(CASES["2-D"], None, ranks_per_sample=comm.rank)


def test_a_tolerance_takes_the_same_course(comm, shared, together, monkeypatch):
    for module in ("checks", "rare_events"):
        monkeypatch.setattr(f"hpc_statsol.estimators.{module}.SPARE_WORK", 1e5)
    case = field([64], {"tolerance": 0.1, "coarsest_cells": 4})
    found = together(case, shared, ranks_per_sample=comm.size)
    assert_same_result(found, alone(case))
    assert found.attrs["checked_cells"] > found["level_cells"][-1]


@pytest.mark.parametrize("failing_rank", [0, 1])
def test_a_failed_group_resumes_and_extends_on_other_splits(comm, shared, together, failing_rank):
    compute = Sampler.compute

    def failing(self, level, samples, total):
        is_due = 3 in samples and comm.rank == failing_rank
        return 1 / 0 if is_due else compute(self, level, samples, total)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Sampler, "compute", failing)
        with pytest.raises(hpc_statsol.RunError, match="keeps the 3 finished samples"):
            together(CASES["ensemble"], shared, ranks_per_sample=comm.size)
    together(CASES["ensemble"], shared, ranks_per_sample=1)
    more = CASES["ensemble"] | {"sampling": mc(33)}
    together(more, shared, large=10**9, ranks_per_sample=2)
    alone(more)
    assert_same_bits(shared, "alone.h5")


def test_a_nan_in_one_part_names_its_sample(comm, together):
    def law(y, x):
        return np.where((x > 0.9) & (y[0] > 0.5), np.nan, x)

    case = field([40], mc(4, points="midpoint")) | {"initial": {"law": law, "parameters": 1}}
    with pytest.raises(hpc_statsol.RunError, match="sample 2 failed: its initial data holds NaN"):
        together(case, None, ranks_per_sample=comm.size)


@pytest.mark.parametrize("name", ["format_1_result", "format_1_checkpoint", "format_2_checkpoint"])
def test_released_files_go_on_with_split_samples(comm, shared, together, name):
    fixture = ROOT / "tests" / "fixtures" / f"{name}.h5"
    case = tomllib.loads(hpc_statsol.load(fixture).attrs["case"])
    case["sampling"]["samples"] = [count + 3 for count in case["sampling"]["samples"]]
    shutil.copy(fixture, "alone.h5")
    if comm.rank == 0:
        shutil.copy(fixture, shared)
    assert_same_result(together(case, shared, 1, ranks_per_sample=comm.size), alone(case))
    assert_same_bits(shared, "alone.h5")


@pytest.mark.parametrize("page", [PAGE, 16 * PAGE])
def test_owners_write_through_a_network_file_system(shared, together, monkeypatch, page):
    """Pages that are too large make rank 0 write alone, with the parts that the others send it."""
    alone(CASES["2-D"])
    Client(page).mount(monkeypatch)
    if page == PAGE:
        monkeypatch.setattr("hpc_statsol.driver.output.write", writer._write_together)
    together(CASES["2-D"], shared)
    assert_same_bits(shared, "alone.h5")


def test_ranks_drop_the_state_of_a_finished_file_together(shared, together):
    together(CASES["ensemble"], shared)
    assert_same_result(
        together(CASES["ensemble"], shared, slim=True), alone(CASES["ensemble"], slim=True)
    )
    assert_same_bits(shared, "alone.h5")

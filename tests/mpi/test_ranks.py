"""These run on several ranks at once: mpirun -n 2 python -m mpi4py -m pytest --only-mpi."""

import time
from itertools import chain

import h5py
import numpy as np
import pytest
from helpers import assert_same_bits, make_case, mc
from page_cache import Client

import hpc_statsol
from hpc_statsol.core.result import Variable
from hpc_statsol.driver.sampler import Sampler
from hpc_statsol.parallel.launch import join
from hpc_statsol.storage import writer
from hpc_statsol.storage.layout import Contents
from hpc_statsol.storage.reader import open_hdf5

pytestmark = pytest.mark.mpi(min_size=2)


@pytest.fixture
def mpi():
    from mpi4py import MPI

    return MPI


@pytest.fixture
def folder(mpi, tmp_path):
    return mpi.COMM_WORLD.bcast(tmp_path)


@pytest.mark.parametrize(
    "tables", [{}, {"sampling": mc(1)}, {"sampling": mc(9), "output": {"ensemble": True}}]
)
def test_all_ranks_together_give_the_bits_of_each_alone(mpi, folder, tables):
    case, own = make_case("shock", domain={"cells": 64}, **tables), f"{mpi.COMM_WORLD.rank}.h5"
    together = hpc_statsol.run(case, output=folder / "all.h5")
    alone = hpc_statsol.run(case, output=folder / own, comm=mpi.COMM_SELF)
    assert_same_bits(folder / "all.h5", folder / own)
    assert all(together[name].tobytes() == alone[name].tobytes() for name in alone)


def stored(sampling, cells=1000):
    """Rows of 1000 cells are not whole pages."""
    tables = {"domain": {"cells": cells}, "time": {"outputs": [0.01]}, "observables": {}}
    return make_case("shock", sampling=sampling, output={"ensemble": True}, **tables)


def stop_at(last, case, path):
    compute = Sampler.compute

    def failing(self, level, samples, total):
        return 1 / 0 if last in samples else compute(self, level, samples, total)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Sampler, "compute", failing)
        with pytest.raises(hpc_statsol.RunError, match="finished sample"):
            hpc_statsol.run(case, output=path)


@pytest.mark.parametrize("page", [2**12, 2**16])
@pytest.mark.parametrize("course", ["fresh", "resumed", "extended", "tolerance"])
def test_ranks_on_a_network_file_system_damage_nothing(mpi, folder, monkeypatch, course, page):
    case, own = stored(mc(200)), folder / f"{mpi.COMM_WORLD.rank}.h5"
    if course == "tolerance":
        case = stored({"method": "mc", "tolerance": 0.012}, 1600)
    hpc_statsol.run(case, output=own, comm=mpi.COMM_SELF)

    Client(page).mount(monkeypatch)
    monkeypatch.setattr(Sampler, "batch_size", lambda *_: 3)
    monkeypatch.setattr("hpc_statsol.driver.scheduler.SHORTEST", 1e-3)  # ranks take many turns
    # Neither a repair nor a second attempt may hide damage.
    monkeypatch.setattr("hpc_statsol.driver.output.MAX_REPAIRS", 0)
    monkeypatch.setattr("hpc_statsol.driver.output.write", writer._write_together)
    if course == "resumed":
        stop_at(120, case, folder / "all.h5")
    if course == "extended":
        hpc_statsol.run(stored(mc(77)), output=folder / "all.h5")
    hpc_statsol.run(case, output=folder / "all.h5")
    assert_same_bits(folder / "all.h5", own)


def test_pages_too_large_for_the_layout_are_caught_and_mended(mpi, folder, monkeypatch):
    case, own = stored(mc(60)), folder / f"{mpi.COMM_WORLD.rank}.h5"
    hpc_statsol.run(case, output=own, comm=mpi.COMM_SELF)
    Client(2**20).mount(monkeypatch)
    hpc_statsol.run(case, output=folder / "all.h5")
    assert_same_bits(folder / "all.h5", own)


def test_ranks_share_the_repair_of_an_ensemble(mpi, folder, monkeypatch):
    comm, case = mpi.COMM_WORLD, stored(mc(100))
    hpc_statsol.run(case, output=folder / f"{comm.rank}.h5", comm=mpi.COMM_SELF)
    computed, compute = [], Sampler.compute

    def slow(self, level, samples, total):
        time.sleep(0.003 * len(samples))  # or all would fit into one task
        computed.extend(samples)
        return compute(self, level, samples, total)

    monkeypatch.setattr(Sampler, "compute", slow)
    hpc_statsol.run(stored(mc(99)), output=folder / "all.h5")
    if comm.rank == 0:
        with h5py.File(folder / "all.h5", "r+") as file:
            file["ensemble"][20:80] = 0
    comm.Barrier()
    computed.clear()
    hpc_statsol.run(case, output=folder / "all.h5")
    assert_same_bits(folder / "all.h5", folder / f"{comm.rank}.h5")
    by_rank = comm.allgather(computed)
    assert sorted(chain(*by_rank)) == [*range(20, 80), 99]
    assert sum(len(samples) > 1 for samples in by_rank) > 1


def test_every_rank_writes_its_own_share(mpi, folder):
    world = join()
    marked = Variable((), np.full((3, 50000), world.rank + 1))
    writer.write(folder / "shares.h5", Contents({"rank": marked}), world)
    with open_hdf5(folder / "shares.h5") as file:
        counts = np.bincount(file["rank"][...].ravel())
    assert counts[0] == 0
    assert counts[1:] == pytest.approx([150000 / world.size] * world.size, rel=0.5)
    world.close()


def test_reductions_work_in_pieces(mpi, monkeypatch):
    monkeypatch.setattr("hpc_statsol.parallel.mpi_world.REDUCTION_ENTRIES", 7)
    world, values = join(), np.arange(100)
    world.reduce_sum(values)
    assert (values == world.size * np.arange(100)).all()
    world.close()


def test_an_error_on_one_rank_is_raised_on_all(mpi, monkeypatch):
    if mpi.COMM_WORLD.rank == 1:
        monkeypatch.setattr("hpc_statsol.driver.sampler.Sampler.compute", lambda *_: 1 / 0)
    with pytest.raises(hpc_statsol.RunError, match="ZeroDivisionError"):
        hpc_statsol.run("shock")

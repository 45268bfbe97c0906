"""These run on several ranks at once: mpirun -n 2 python -m mpi4py -m pytest --only-mpi."""

import numpy as np
import pytest
from helpers import assert_same_bits, make_case, mc

import hpc_statsol
from hpc_statsol.parallel.launch import join
from hpc_statsol.result import Variable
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


def test_every_rank_writes_its_own_share(mpi, folder):
    world = join()
    marked = Variable((), np.full((3, 5000), world.rank + 1))
    writer.write(folder / "shares.h5", Contents({"rank": marked}), world)
    with open_hdf5(folder / "shares.h5") as file:
        counts = np.bincount(file["rank"][...].ravel())
    assert counts[0] == 0
    assert counts[1:] == pytest.approx([15000 / world.size] * world.size, rel=0.5)
    world.close()


def test_reductions_work_in_pieces(mpi, monkeypatch):
    monkeypatch.setattr("hpc_statsol.parallel.mpi_world.REDUCTION_ENTRIES", 7)
    world, values = join(), np.arange(100)
    world.reduce_sum(values)
    assert (values == world.size * np.arange(100)).all()
    world.close()


def test_an_error_on_one_rank_is_raised_on_all(mpi, monkeypatch):
    if mpi.COMM_WORLD.rank == 1:
        monkeypatch.setattr("hpc_statsol.estimators.sampler.Sampler.compute", lambda *_: 1 / 0)
    with pytest.raises(hpc_statsol.RunError, match="ZeroDivisionError"):
        hpc_statsol.run("shock")

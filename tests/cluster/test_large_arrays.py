import numpy as np
import pytest

from hpc_statsol.core.result import Variable
from hpc_statsol.parallel.launch import join
from hpc_statsol.storage import writer
from hpc_statsol.storage.layout import Contents
from hpc_statsol.storage.reader import open_hdf5


@pytest.mark.mpi(min_size=2)
def test_an_array_past_2_gib_is_reduced_and_written(tmp_path):
    world = join()
    path, values = world.broadcast(tmp_path) / "large.h5", np.arange(2**28 + 12345)
    world.reduce_sum(values)
    writer.write(path, Contents({"sum": Variable((), values)}), world)
    with open_hdf5(path) as file:
        for start in (0, 2**27 - 500, 2**28 - 500, len(values) - 1000):
            expected = world.size * np.arange(start, start + 1000)
            assert (file["sum"][start : start + 1000] == expected).all()
    world.close()
    path.unlink(missing_ok=True)

"""Results, as VTK and netCDF4 read them."""

from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import xarray
from helpers import cli, mc, run

import hpc_statsol


def read_with_vtk(path):
    """Each cell's centre as VTK places it, and its arrays."""
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkFiltersCore import vtkCellCenters
    from vtkmodules.vtkIOXML import vtkXMLImageDataReader

    reader, centres = vtkXMLImageDataReader(), vtkCellCenters()
    reader.SetFileName(str(path))
    centres.SetInputConnection(reader.GetOutputPort())
    centres.Update()
    data = reader.GetOutput().GetCellData()
    arrays = map(data.GetArray, range(data.GetNumberOfArrays()))
    points = vtk_to_numpy(centres.GetOutput().GetPoints().GetData()).copy()
    return points, {array.GetName(): vtk_to_numpy(array).copy() for array in arrays}


def exported(result_file):
    cli("export", result_file, "-o", "out/my view.pvd")
    entries = ElementTree.parse("out/my view.pvd").iter("DataSet")
    return {float(e.get("timestep")): read_with_vtk(Path("out") / e.get("file")) for e in entries}


@pytest.mark.slow
@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_vtk_finds_each_value_at_its_place(dimension):
    slopes, extent = np.array([1, 10, 100][:dimension]), [[-1, 1], [2, 5], [0, 0.5]][:dimension]
    result = run(
        None,
        "a.h5",
        domain={"cells": [8, 6, 4][:dimension], "extent": extent},
        initial={"law": lambda y, *x: sum(map(np.multiply, slopes, x))},
        time={"outputs": [0, 0.001]},
        sampling=mc(2),
    )
    images = exported("a.h5")
    assert list(images) == [0, 0.001]
    points, arrays = images[0]
    assert arrays["mean"] == pytest.approx(points[:, :dimension] @ slopes, abs=1e-4)
    assert {"mean_stderr", "variance", "example_draw=1"} < set(arrays)
    assert (images[0.001][1]["mean"] == result["mean"][1].ravel(order="F")).all()


@pytest.mark.slow
def test_vtk_finds_the_fields_of_a_system_by_name():
    observables = {"fields": ["pressure", "density"]}
    tables = {"domain": {"cells": 16}, "time": {"outputs": [0]}, "observables": observables}
    run("sod", "a.h5", sampling=mc(2), **tables)
    _, arrays = exported("a.h5")[0]
    assert (arrays["mean_pressure"][-1], arrays["mean_density"][-1]) == pytest.approx((0.1, 0.125))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:numpy.ndarray size changed")
def test_appended_variables_are_decoded_and_only_whole_fields_are_exported():
    import netCDF4

    run("brownian-2d", "a.h5", domain={"cells": [8, 4]}, sampling=mc(2))
    with netCDF4.Dataset("a.h5", "a") as file:
        file.createDimension("model", None)
        packed = file.createVariable("packed", "i2", ("model", "time", "x", "y"))
        packed.scale_factor = 0.001
        packed[:2] = np.ma.masked_less(np.full((2, 1, 8, 4), 1.5) * [0, 1, 1, 1], 1)
        file.createVariable("profile", "f8", ("time", "x"))[:] = 5
        file.createVariable("turned", "f8", ("time", "y", "x"))[:] = 5
    expected = pytest.approx([np.nan, 1.5, 1.5, 1.5], nan_ok=True)
    assert hpc_statsol.load("a.h5").to_xarray()["packed"].values[1, 0, 0] == expected
    ((_, arrays),) = exported("a.h5").values()
    assert arrays["packed_model=1"][::8] == expected and not {"profile", "turned"} & set(arrays)


def test_export_replaces_no_result():
    run("shock", "a.h5", domain={"cells": 32})
    assert ".pvd" in cli("export", "a.h5", "-o", "a.h5", status=2).stderr
    assert hpc_statsol.load("a.h5")["mean"].shape == (1, 32)


@pytest.mark.parametrize("base", ["shock", "sod"])
def test_every_variable_has_a_long_name(base):
    run(base, "a.h5", {"ensemble": True}, domain={"cells": 32}, sampling=mc(4))
    with xarray.open_dataset("a.h5") as data:
        names = {name: data[name].attrs["long_name"] for name in data.variables}
    assert all(names.values()) and len(set(names.values())) == len(names)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:numpy.ndarray size changed")
@pytest.mark.parametrize("base", ["shock", "sod"])
def test_netcdf4_appends_and_the_result_still_opens(base):
    import netCDF4

    before = run(base, "a.h5", domain={"cells": 32}, sampling=mc(4)).to_xarray()
    with netCDF4.Dataset("a.h5", "a") as file:
        file.createDimension("probe", 2)
        file.createVariable("gauge", "f8", ("time", "probe"))[:] = 7
        file.createVariable("factor", "f8")[...] = 3
        file.title = "mine"
        file["mean"].units = "m/s"
    after = hpc_statsol.load("a.h5")
    assert after.axes("gauge") == ("time", "probe") and (after["gauge"] == 7).all()
    assert after["factor"] == 3 and after.attrs["title"] == "mine"
    assert after.to_xarray()["mean"].equals(before["mean"])
    assert hpc_statsol.plot(after, "plots") and "mean" in repr(after)
    cli("info", "a.h5", "--json")

"""Opens a user's file: finds its format, and the array that holds the states."""

import zipfile
from collections.abc import Sequence
from pathlib import Path

import h5py

from ..core.errors import InputError, SampleError
from ..core.mesh import Mesh
from ..core.text import listing
from .containers import Container, Npy, read_matlab, read_npz
from .csv_data import Csv
from .field_arrays import field_arrays
from .given_array import GivenArray
from .hdf5_data import Hdf5
from .neighbours import set_fields_aside
from .placement import place_on_mesh
from .states import States

_MOST_LISTED = 12


def open_states(
    source: Path | GivenArray,
    dataset: str | None,
    frame: int | None,
    axes: Sequence[str] | None,
    mesh: Mesh,
    fields: tuple[str, ...] = (),
) -> States:
    container: Container | None = source if isinstance(source, GivenArray) else None
    path = source.path if isinstance(source, GivenArray) else source
    try:
        container = container or _open_container(path, mesh.cells, axes, fields)
        arrays = field_arrays(container, dataset, fields) or _choose_array(container, dataset)
        if fields:
            set_fields_aside(container, fields)
        states = States(container, arrays, frame, axes, mesh.cells, fields)
        place_on_mesh(states, mesh, axes_given=axes is not None)
        return states
    except (InputError, MemoryError):
        raise
    except SampleError as error:
        raise InputError(f"{error}.") from None
    except Exception as error:  # each library has its own for a damaged file
        raise InputError(
            f"cannot read {path.name}: {str(error)[:200].rstrip('.')}. Give a whole .npy, .npz, "
            "HDF5, netCDF, .mat or CSV file of real numbers."
        ) from None
    finally:
        if container is not None:
            container.close()


def _open_container(
    path: Path, cells: tuple[int, ...], axes: Sequence[str] | None, fields: Sequence[str]
) -> Container:
    """The content decides, and not the name."""
    with path.open("rb") as file:
        start = file.read(16)
    is_matlab = start.startswith(b"MATLAB") or path.suffix == ".mat"
    if start.startswith(b"\x93NUMPY"):
        return Npy(path)
    if h5py.is_hdf5(path):
        return Hdf5(path, reversed_axes=is_matlab)
    if start.startswith((b"CDF\x01", b"CDF\x02")):
        from .netcdf3 import Netcdf3

        return Netcdf3(path)
    if start.startswith(b"CDF\x05"):
        raise InputError(
            f"{path.name} is in netCDF's format CDF-5, which cannot be read. Convert it with "
            f"nccopy -k nc4 {path.name} new.nc."
        )
    if is_matlab:
        return read_matlab(path)
    if start.startswith(b"PK") or zipfile.is_zipfile(path):
        return read_npz(path)
    if path.suffix in (".npy", ".npz", ".h5", ".hdf5", ".nc", ".nc4"):
        raise ValueError("its content is not what its name says")
    if len(fields) > 1:
        raise InputError(
            f"{path.name} is taken as a table of text, which holds one field, and the system has "
            f"{len(fields)}: {listing(fields)}. Save them with np.save, in an array with the axes "
            "(sample, field, x, …), or with np.savez, each under its name."
        )
    return Csv(path, cells, axes)


def _choose_array(container: Container, dataset: str | None) -> str:
    file = container.path.name
    if list(container.shapes) == [""]:
        if dataset is not None:
            raise InputError(f"{file} holds one array without a name. Remove initial.dataset.")
        return ""
    if (name := container.choose(dataset)) is not None:
        return name
    names = list(dict.fromkeys([*container.data_names(), *container.shapes]))
    if not names:
        raise InputError(f"{file} holds no real arrays. Save the states as real numbers.")
    listed = [f"{name} {container.shapes[name]}" for name in names[:_MOST_LISTED]]
    if len(names) > _MOST_LISTED:
        listed.append(f"and {len(names) - _MOST_LISTED} more")
    problem = f"has no real array called {dataset}" if dataset else "needs initial.dataset"
    raise InputError(
        f"{file} {problem}. It holds: {', '.join(listed)}. Set initial.dataset to one of them."
    )

"""Objects of libraries that the general rule gets wrong, as they hold caches, handles or addresses.

Their classes go by name, so that no library has to be imported.
"""

import gc
import hashlib
import os
import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from .libraries import is_library, is_library_file
from .parts import Parts, UnhashableError, array_parts, attributes, named, object_parts, unhashable

WHOLE_BYTES = 2**26  # data on disk up to this size is hashed whole


def library_parts(value: Any) -> Parts | None:
    kind = type(value)
    for base in kind.__mro__:
        if reader := _READERS.get(f"{str(base.__module__).partition('.')[0]}.{base.__name__}"):
            if is_library(kind):
                return reader(value)
            return Parts("subclass", [kind, reader(value), named("attributes", attributes(value))])
    return None


def file_parts(path: Any) -> Parts:
    """A file that was opened before the run holds data like any other, wherever it lies."""
    if not isinstance(path, (str, bytes, os.PathLike)) or not os.path.isfile(path):
        raise UnhashableError("an open stream that is no file on disk")
    status = os.stat(path)
    with open(path, "rb") as file:
        if status.st_size <= WHOLE_BYTES:
            return Parts(f"file {hashlib.file_digest(file, 'sha256').hexdigest()}")
        start = hashlib.sha256(file.read(2**20)).hexdigest()
    return Parts(f"file {status.st_size} {status.st_mtime_ns} {start}")


def _by(*names: str) -> Callable[[Any], Parts]:
    return lambda value: Parts(type(value).__name__, [getattr(value, name) for name in names])


def _inert(value: Any) -> Parts:
    return Parts("no bearing on a value")


def _stream(stream: Any) -> Parts:
    if hasattr(stream, "getvalue"):
        return Parts("stream", [stream.getvalue()])
    if stream.closed or not stream.readable() or stream in (sys.stdout, sys.stderr):
        return _inert(stream)
    return file_parts(getattr(stream, "name", None))


def _hdf5_dataset(dataset: Any) -> Parts:
    if dataset.nbytes > WHOLE_BYTES:
        return _hdf5_group(dataset)
    return Parts("dataset", [dataset[()], named("attributes", dict(dataset.attrs))])


def _hdf5_group(group: Any) -> Parts:
    return Parts(group.name, [file_parts(group.file.filename)]) if group else _inert(group)


def _xarray_variable(variable: Any) -> Parts:
    if variable.nbytes <= WHOLE_BYTES or variable._in_memory:
        values = variable.values
    else:  # the corners tell one slice of a file from another
        corners = [variable[(end,) * variable.ndim].values for end in (0, -1)]
        values = Parts(str(variable.shape), [file_parts(variable.encoding.get("source")), *corners])
    return Parts("variable", [variable.dims, variable.attrs, values])


def _xarray_array(array: Any) -> Parts:
    return Parts("DataArray", [array.name, array.variable, dict(array.coords.variables)])


def _data_frame(frame: Any) -> Parts:
    return Parts(
        "DataFrame", [frame.columns, frame.attrs, *(column for _, column in frame.items())]
    )


def _distribution(law: Any) -> Parts:
    stock: Any = getattr(sys.modules["scipy.stats"], str(law.name), None)
    if type(stock) is type(law):
        return Parts(f"scipy.stats.{law.name}", [law.a, law.b])
    return object_parts(law)


def _barycentric(curve: Any) -> Parts:
    """Its weights are products in a random order, so their last digits differ every time."""
    return Parts("barycentric", [curve.xi, curve.yi, (curve.wi / curve.wi[0]).astype(np.complex64)])


def _sparse(matrix: Any) -> Parts:
    rows = matrix.tocsr(copy=True)
    rows.sum_duplicates()
    return Parts(f"{type(matrix).__name__} {rows.shape}", [rows.data, rows.indices, rows.indptr])


def _ufunc(ufunc: np.ufunc) -> Parts:
    if ufunc.__name__.endswith("(vectorized)"):  # np.frompyfunc shows its function no other way
        return Parts("frompyfunc", [item for item in gc.get_referents(ufunc) if callable(item)])
    modules: list[Any] = [module for name, module in sys.modules.copy().items() if "." not in name]
    modules += [sys.modules.get("scipy.special._ufuncs")]
    if any(
        getattr(m, "__dict__", {}).get(ufunc.__name__) is ufunc and is_library(m) for m in modules
    ):
        return Parts(f"ufunc {ufunc.__name__}")
    raise unhashable(ufunc)


def _array(array: Any) -> Parts:
    own = attributes(array) if not isinstance(array, (np.memmap, np.matrix)) else {}
    return Parts("array", [array_parts(array), named("attributes", own)])


def _shared_library(library: Any) -> Parts:
    if os.path.isfile(library._name or "") and not is_library_file(library._name):
        return file_parts(library._name)
    return Parts(f"shared library {library._name}")


_READERS: dict[str, Callable[[Any], Parts]] = {
    "logging.Logger": _inert,
    "logging.Handler": _inert,
    "_thread.lock": _inert,
    "_thread.RLock": _inert,
    "threading.Condition": _inert,
    "multiprocessing.SemLock": _inert,
    "concurrent.Executor": _inert,
    "mpi4py.Comm": _inert,
    "tqdm.tqdm": _inert,
    "_io._IOBase": _stream,
    "ctypes.CDLL": _shared_library,
    "weakref.ReferenceType": lambda reference: Parts("reference", [reference()]),
    "builtins.method": _by("__func__", "__self__"),
    "builtins.staticmethod": _by("__func__"),
    "builtins.classmethod": _by("__func__"),
    "builtins.property": _by("fget", "fset"),
    "builtins.mappingproxy": lambda view: Parts("view", [dict(view)]),
    "builtins.dict_keys": lambda view: Parts("view", list(view)),
    "builtins.dict_values": lambda view: Parts("view", list(view)),
    "builtins.dict_items": lambda view: Parts("view", list(view)),
    "builtins.memoryview": array_parts,
    "functools.partial": _by("func", "args", "keywords"),
    "functools.cached_property": _by("func"),
    "functools._lru_cache_wrapper": _by("__wrapped__"),
    "numpy.ndarray": _array,
    "numpy.dtype": lambda dtype: Parts(repr(dtype)),
    "numpy.MaskedArray": lambda a: Parts("masked", [a.data, np.ma.getmaskarray(a), a.fill_value]),
    "numpy.ufunc": _ufunc,
    "numpy.vectorize": _by("pyfunc", "otypes", "excluded", "signature"),
    "numpy.NpzFile": lambda archive: file_parts(archive.zip.filename),
    "numba.Dispatcher": _by("py_func", "targetoptions"),
    "numba.DUFunc": _by("_dispatcher"),
    "numba.UFuncDispatcher": _by("py_func"),
    "numba.GUFunc": lambda ufunc: Parts(ufunc.signature, [ufunc.gufunc_builder.py_func]),
    "numba.CFunc": _by("_pyfunc"),
    "scipy.PPoly": _by("x", "c", "extrapolate", "axis"),
    "scipy.BSpline": _by("t", "c", "k", "extrapolate", "axis"),
    "scipy.UnivariateSpline": _by("_eval_args", "ext"),
    "scipy._BivariateSplineBase": _by("tck", "degrees"),
    "scipy.BarycentricInterpolator": _barycentric,
    "scipy.cKDTree": _by("data", "boxsize"),
    "scipy.Delaunay": _by("points", "simplices"),
    "scipy.SuperLU": _by("L", "U", "perm_r", "perm_c"),
    "scipy._spbase": _sparse,
    "scipy.rv_frozen": _by("dist", "args", "kwds"),
    "scipy.rv_generic": _distribution,
    "pandas.DataFrame": _data_frame,
    "pandas.Series": _by("name", "index", "array", "attrs"),
    "xarray.Variable": _xarray_variable,
    "xarray.DataArray": _xarray_array,
    "xarray.Dataset": lambda dataset: Parts("Dataset", [dict(dataset.variables), dataset.attrs]),
    "h5py.Dataset": _hdf5_dataset,
    "h5py.Group": _hdf5_group,
}

"""Users' files whose `f(x)` depends on a number K, each by another route.

As a script, this prints the hash of each for K = 1, from files in the current folder.
"""

import json
import sys
from pathlib import Path

from hpc_statsol.user_code.fingerprint import Fingerprint

HEAD = """
import collections, dataclasses, enum, functools, importlib, logging, os, random, threading, types
from pathlib import Path
import numpy as np
X = np.linspace(0, 1, 9)
Y = K * X**2
HERE = Path(__file__).parent
"""
_SCIPY = "from scipy import interpolate, sparse, spatial, stats; "
_GRID = "P = np.random.default_rng(0).random((30, 2)); "
_HDF5 = "import h5py\nwith h5py.File(HERE / 'NAME.h5', 'w') as file: file['y'] = Y\n"
_OWN = "(HERE / 'NAME_own.py').write_text(f'A = {K}\\ndef g(x): return A * x')\n"

# The lines before `f`, and what it returns.
SAMPLES = {
    "spline": (_SCIPY + "V = interpolate.CubicSpline(X, Y)", "V(x)"),
    "interp1d": (_SCIPY + "V = interpolate.interp1d(X, Y, 'cubic')", "V(x)"),
    "fitpack": (_SCIPY + "V = interpolate.UnivariateSpline(X, Y)", "V(x)"),
    "bspline": (_SCIPY + "V = interpolate.make_interp_spline(X, Y)", "V(x)"),
    "grid": (_SCIPY + "V = interpolate.RegularGridInterpolator([X], Y, 'cubic')", "V([x])"),
    "scattered": (_SCIPY + _GRID + "V = interpolate.LinearNDInterpolator(P, K*P[:, 0])", "V(x, x)"),
    "barycentric": (_SCIPY + "V = interpolate.BarycentricInterpolator(X**1.3, Y)", "V(x)"),
    "tree": (_SCIPY + _GRID + "V = spatial.KDTree(K * P)", "V.query([x, x])"),
    "rbf": (_SCIPY + "V = interpolate.RBFInterpolator(X[:, None], Y, neighbors=4)", "V([[x]])"),
    "sparse": (_SCIPY + "V = sparse.csr_array(np.diag(Y))", "(V @ V).sum()"),
    "frozen": (_SCIPY + "V = stats.beta(2, K)", "V.ppf(x), V.mean(), V.rvs()"),
    "method_of_frozen": (_SCIPY + "V = stats.norm(scale=K).ppf", "V(x)"),
    "family": (_SCIPY + "V = stats.norm if K == 1 else stats.expon", "V.ppf(x)"),
    "histogram": (_SCIPY + "V = stats.rv_histogram((Y[1:] + 1, X))", "V.ppf(x), V.mean()"),
    "own_law": (
        _SCIPY + "\nclass L(stats.rv_continuous):\n def _cdf(s, x): return x**K\nV = L(a=0, b=1)()",
        "V.ppf(x)",
    ),
    "density": (_SCIPY + "V = stats.gaussian_kde(Y)", "V(x)"),
    "frame": ("import pandas; V = pandas.DataFrame({'y': Y, 's': 'a'}, X)", "V.loc[x, 'y']"),
    "series": ("import pandas; V = pandas.Series(X, index=Y)", "V.loc[0], V.index.is_unique"),
    "xarray": ("import xarray; V = xarray.DataArray(Y, {'x': X})", "V.sel(x=x), V.interp(x=x)"),
    "lazy_xarray": (
        "import xarray; xarray.Dataset({'y': ('x', Y)}).to_netcdf(HERE / 'NAME.nc')\n"
        "V = xarray.open_dataset(HERE / 'NAME.nc')",
        "V.y.values, V.close()",
    ),
    "mask": ("V = np.ma.masked_greater(X, K / 3)", "V.filled().sum()"),
    "structured": (
        "V = np.empty(9, np.dtype('i1,f8', align=True)); V.view('u1')[:] = os.getpid() % 251\n"
        "V['f0'], V['f1'] = 0, Y",
        "V['f1']",
    ),
    "objects": ("V = np.array([None, {'k': K}])", "V[1]['k']"),
    "long_double": ("V = np.ones(2, np.longdouble) + K * np.finfo(np.longdouble).eps", "V"),
    "long_list": ("V = [0.5] * 500 + [K]", "V[-1]"),
    "polynomial": ("V = np.polynomial.Chebyshev([0, K])", "V(x)"),
    "deque": ("V = collections.deque([K])", "V[0]"),
    "default_dict": ("V = collections.defaultdict(lambda: K)", "V.default_factory()"),
    "named_tuple": ("V = collections.namedtuple('T', 'a b')(K, 0)", "V.a"),
    "set": ("V = {'a', 'b', 'c', ('d', K), frozenset('efg')}", "len(V)"),
    "bytes": ("import array; V = array.array('d', Y), bytearray(3)", "V[0][1]"),
    "fraction": ("import fractions; V = fractions.Fraction(K, 3)", "V * x"),
    "pattern": ("import re; V = re.compile('a' * K)", "V.match('a')"),
    "bound_builtin": ("V = {'k': K}.get", "V('k')"),
    "namespace": ("V = types.SimpleNamespace(k=types.MappingProxyType({0: K}))", "V.k[0]"),
    "slots": (
        "class C:\n __slots__ = '__k', 'b'\n def __init__(s): s.__k = K\nV = C(); K = 0",
        "V",
    ),
    "dataclass": ("@dataclasses.dataclass(slots=True)\nclass C:\n k: float = K", "C().k"),
    "made_class": ("C = dataclasses.make_dataclass('C', [('k', float, K)])", "C().k"),
    "enum": ("class E(enum.Flag):\n A = 4 * K\n B = 1", "(E.A | E.B).value"),
    "member": ("class E(enum.Enum):\n A = 1\n B = 2\nV = E(K)", "V.value"),
    "inherited": ("class B:\n _k_ = K\nclass C(B): pass\nV = C()", "V._k_"),
    "class_method": ("class C:\n @classmethod\n def g(c): return K", "C.g()"),
    "property": ("class C:\n k = property(lambda s: K)\nV = C()", "V.k"),
    "own_state": ("class C:\n def __getstate__(s): return {}\nV = C(); V.k = K", "V.k"),
    "subclass": ("class C(float): pass\nV = C(K)", "V"),
    "function_attribute": ("def g(): return g.k\ng.k = K", "g()"),
    "vectorize": ("V = np.vectorize(lambda x: K * x, otypes=[float])", "V(x)"),
    "frompyfunc": ("V = np.frompyfunc(lambda x: K * x, 1, 1)", "V(x)"),
    "ufunc": ("from scipy import special; V = special.erf if K == 1 else np.sin", "V(x)"),
    "lru_cache": ("V = functools.lru_cache(lambda x: K * x)", "V(x)"),
    "dispatch": ("V = functools.singledispatch(abs); V.register(float, lambda x: K)", "V(x)"),
    "decorator": ("V = np.errstate(all='ignore')(lambda x: K * x)", "V(x)"),
    "own_decorator": ("@functools.wraps(np.sin)\ndef V(x): return K * x", "V(x)"),
    "getter": ("import operator; V = operator.itemgetter(K)", "V(X)"),
    "numba": ("import numba; V = numba.njit(lambda x: K), numba.vectorize(lambda x: x)", "V"),
    "deep": ("V = K\nfor _ in range(3000): V = [V, V]", "len(V)"),
    "cycle": ("V = {'k': K}; V['v'] = [V]", "V['k']"),
    "module": (_OWN + "import NAME_own", "NAME_own.g(x)"),
    "getattr": (_OWN + "import NAME_own", "getattr(NAME_own, chr(65))"),
    "inner_import": (_OWN + "def g():\n from NAME_own import A\n return A", "g()"),
    "import_module": (_OWN, "importlib.import_module('NAME_own').A"),
    "eval": ("", "eval('K * x')"),
    "query": ("import pandas; V = pandas.DataFrame({'a': X})", "V.query('a > @K / 4')"),
    "pandas_eval": ("import pandas", "pandas.eval('K * 2')"),
    "renamed_eval": ("from pandas import eval as value; TEXT = 'K * 2'", "value(TEXT)"),
    "globals": ("del X, Y", "globals()[chr(75)]"),
    "logger": ("V = logging.getLogger(__name__), threading.Lock()", "V[0].debug(x), K"),
    "environment": ("from os import environ", "environ.get('A'), os.environ, K"),
    "path": ("V = HERE / f'{K}.txt', str(HERE.parent / 'data')", "V, __file__"),
    "open_file": (
        "(HERE / 'NAME.txt').write_text(str(K)); V = open(HERE / 'NAME.txt')",
        "V.seek(0), V.read()",
    ),
    "log_file": ("V = open(HERE / 'NAME.log', 'a')", "print(os.getpid(), file=V, flush=True), K"),
    "archive": ("np.savez(HERE / 'NAME', y=Y); V = np.load(HERE / 'NAME.npz')", "V['y']"),
    "mapped": ("np.save(HERE / 'NAME', Y); V = np.load(HERE / 'NAME.npy', 'r')", "V[1]"),
    "hdf5": (_HDF5 + "V = h5py.File(HERE / 'NAME.h5')['y']", "V[1]"),
    "reseeded": ("V = np.random.RandomState()", "V.seed(1), V.rand(), np.random.rand(), K"),
    "jumped": ("V = np.random.PCG64(K)", "V.jumped(2).random_raw()"),
}


def make(name, k, folder):
    """The sample's function, from a file in `folder`."""
    before, returned = SAMPLES[name]
    text = f"K = {k}{HEAD}{before}\ndef f(x): return {returned}\n".replace("NAME", name)
    path = Path(folder).absolute() / f"{name}_sample.py"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    sys.modules.pop(f"{name}_own", None)
    sys.path.insert(0, str(path.parent))
    space = {"__name__": "__main__", "__file__": str(path)}
    exec(compile(text, str(path), "exec"), space)
    return space["f"]


if __name__ == "__main__":
    print(json.dumps({name: Fingerprint(make(name, 1, "code")).digest for name in SAMPLES}))

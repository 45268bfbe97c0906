"""Tiny problems that between them reach every kernel. `python kernel_workload.py OUT.npz`.

The file gets their results, and the place of every function that Python entered on the way.
"""

import sys

import gas
import numpy as np
from helpers import mc, parsed

from hpc_statsol.laws.displacement import displaced_paths
from hpc_statsol.laws.normal import normals
from hpc_statsol.laws.philox import uniform_pairs, uniforms
from hpc_statsol.laws.sobol import SobolStream
from hpc_statsol.native import routine
from hpc_statsol.native.subnormals import flush_subnormals
from hpc_statsol.parallel.exact_sums import ExactSums
from hpc_statsol.solvers import stage
from hpc_statsol.solvers.numerical_flux import NUMERICAL_FLUXES
from hpc_statsol.solvers.reconstruction import RECONSTRUCTIONS


def wavy(u):
    return u**3 - u


def root(u):
    return u * np.sqrt(u + 0.81)  # undefined just below the data


# (equation, numerical flux, reconstruction, integrator, cells). Under 64 cells there are lanes.
SCHEMES = [
    *[("burgers", "godunov", name, "ssprk2", [65]) for name in RECONSTRUCTIONS],
    *[("burgers", name, "weno2", "ssprk2", [65]) for name in NUMERICAL_FLUXES if name != "godunov"],
    ("burgers", "godunov", "weno2", "ssprk2", [2]),
    ("burgers", "godunov", "weno2", "ssprk3", [520]),
    ("burgers", "godunov", "weno2", "euler", [1, 2, 3]),
    ("burgers", "godunov", "weno5", "ssprk3", [3, 1]),
    ("burgers", "godunov", "mc", "hancock", [2, 3]),
    ("burgers", "godunov", "mc", "hancock", [1, 520]),
    ("burgers", "godunov", "mc", "hancock", [3, 2, 8]),
    ("cubic", "godunov", "weno5", "hancock", [64]),
    ("buckley-leverett", "godunov", "weno2", "ssprk2", [5]),
    (["linear", "traffic"], "godunov", "weno2", "ssprk2", [2, 64]),
    (wavy, "godunov", "weno2", "ssprk2", [64]),
    (lambda u: u * (1 - u), "godunov", "weno2", "ssprk2", [64]),
    (root, "godunov", "weno2", "ssprk2", [3]),
]
BOUNDARIES = ["periodic", "outflow"]


def case_on(cells, boundary, times=(1,), **tables):
    domain, time = {"cells": cells, "boundary": boundary}, {"outputs": list(times)}
    return parsed(domain=domain, time=time, initial={"law": "sine"}, sampling=mc(1), **tables)


def finite_volumes(rng):
    for k, (equation, flux, reconstruction, integrator, cells) in enumerate(SCHEMES):
        scheme = {"flux": flux, "reconstruction": reconstruction, "integrator": integrator}
        tables = {"equation": {"flux": equation}, "scheme": scheme}
        case = case_on(cells, BOUNDARIES[k % 2], [0, 0.6 / sum(cells)], **tables)
        data = rng.uniform(-0.8, 1.1, (34 if cells == [2] else 1, *cells))
        data.flat[0] = -0.8
        solutions, steps, _ = case.solver.solve(data, case.mesh, np.zeros(1, np.int64))
        assert steps.min() > 0
        yield f"finite volumes {k}", solutions
        yield f"steps {k}", steps


def terms(rng):
    """All at once, with a flux that is not convex, and that jumps and ends near the data."""

    def flux(u, a):
        return a * wavy(u) + (5.0 if u > 1.3 else 0.0) if u > -0.95 else np.nan

    def pulse(t, x1, x2):
        return 0.5 if 3e-4 < t < 1e-3 else 0.0  # within the first trial step

    for cells, scheme in [([66], {}), ([2, 2], {"integrator": "hancock", "reconstruction": "mc"})]:
        is_line = len(cells) == 1
        case = case_on(
            cells,
            {
                "x_low": 0.5 if is_line else pulse,
                "x_high": 0.2,
            },
            [0.3 / sum(cells) if is_line else 0.004],
            parameters={"a": 0.5},
            equation={
                "flux": flux if is_line else "traffic",
                "coefficient": (lambda x: 1 + x) if is_line else 2,
                "source": (lambda u, t, x: x + t - 2e3 * u) if is_line else "a",
                "viscosity": 0.01,
            },
            scheme=scheme,
        )
        data = rng.uniform(-0.8, 1.1, (1, *cells))
        found = case.solver.solve(data, case.mesh, np.zeros(1, np.int64), case.inputs.medians())
        yield f"terms {cells}", found[0]


def systems(rng):
    """Each opens a vacuum or has a strong shock, and between them they have all kinds of terms."""

    def gravity(u, t, x1, x2):
        return 0, 0, -u[0], -u[2]

    sides = {"x": "wall", "y_low": {"density": 1, "pressure": 9}}
    tube = gas.conserved([1, np.repeat([-30, 30, -1], 2), 0.1])
    plane = gas.conserved([1, *rng.normal(size=(2, 2, 3)), [1, 9, 1]])
    problems = [
        (plane, 0.1, sides, {"equation": gas.EULER | {"source": gravity}}),
        (tube, 0.02, "periodic", {"reconstruction": "weno2", "integrator": "ssprk2", "cfl": 1}),
        (np.array([[1, 1, 1e-3], [0, 0, 0.0]]), 0.1, "outflow", {"equation": gas.WATER}),
        (tube, 0.02, "periodic", {"flux": "rusanov"}),
    ]
    for k, (start, time, boundary, more) in enumerate(problems):
        yield f"system {k}", gas.solve(start, time, boundary, **more)[0]


def hopf_lax(rng):
    for boundary in BOUNDARIES:
        for cells in (1, 2, 7, 24):
            case = case_on(cells, boundary, [0, 0.03, 0.5, 40], scheme={"solver": "hopf-lax"})
            data = rng.normal(rng.choice([-2, 0, 2], (8, 1)), 1, (8, cells))
            data[::2] = data[::2].round()  # with plateaus
            yield f"Hopf-Lax {boundary} {cells}", case.solver.solve(data, case.mesh, None)[0]
    case = case_on(300, "outflow", [0.1], scheme={"solver": "hopf-lax"})  # cells are ruled out
    yield "Hopf-Lax, long", case.solver.solve(rng.normal(size=(1, 300)), case.mesh, None)[0]


def laws(rng):
    yield "uniforms", uniforms(2**63 - 5, 3, range(2**32 - 1, 2**32 + 2), 5)
    yield "chosen uniforms", uniform_pairs(5, 3, 2**32 + 1, np.array([7, 0, 2**31]))
    yield "Sobol points", SobolStream(0, 1, 3).draw(range(2**32 - 40, 2**32))
    yield "normals", normals(np.append(rng.uniform(size=1030), [1e-300, 1e-12, 1 - 1e-15]))
    yield "paths", displaced_paths(rng.normal(size=(2, 8)), 0.3)


def observables(rng):
    for boundary, cells, p, local in [
        ("periodic", [5], [2.5, 7, 0.7], True),
        ("outflow", [1030], [2, 5], False),
        ("periodic", [3, 10], [1, 3], False),
    ]:
        table = {
            "structure_function": {"h": [0, 0.3, 1, 2.7], "p": p, "local": local},
            "three_point_moment": {"h": [[0.1, 0.99]], "local": local},
            "one_point_distribution": {"bins": [-1, 0, 0.5]},
        }
        case = case_on(cells, boundary, observables=table)
        u = rng.normal(size=(2, 1, *cells))
        for observable in case.observables:
            for name, values in observable.evaluate(u, case.mesh).items():
                yield f"{name} {boundary} {cells}", values
    for boundary in BOUNDARIES:
        for cells, h in [([3, 2, 4], [0, 0.3, 2.7]), ([520], [0.003])]:
            for local in (True, False):
                box = {"axis": "box", "h": h, "p": [2, 0.7, 2.5, 7], "local": local}
                case = case_on(cells, boundary, observables={"structure_function": box})
                u = rng.normal(size=(1, 1, *cells)).round(1)  # some differences are 0
                for name, values in case.observables[-1].evaluate(u, case.mesh).items():
                    yield f"box {name} {boundary} {cells} {local}", values


def exact_sums(rng):
    products = np.array([[0, -1, -1, -1], [0, 1, 1, 0]])
    for samples, entries in [(200, 3), (2, 515)]:
        sums, larger = ExactSums.zeros(2, entries), ExactSums.zeros(2, entries)
        sums.add_products(rng.normal(size=(2, samples, entries)), products)
        larger.add_products(1e10 * rng.normal(size=(2, 1, entries)), products)
        sums.absorb(larger)
        yield f"exact limbs {entries}", sums.limbs
        yield f"totals {entries}", sums.totals()


def main(path):
    entered = set()

    def note(frame, event, argument):
        entered.add(frame.f_code)

    stage._CACHED = 0  # so that tiny meshes fetch ahead as large ones do
    rng, results = np.random.default_rng(0), {}
    if routine.INTERPRETING:
        sys.settrace(note)
    flush_subnormals()
    for part in (finite_volumes, terms, systems, hopf_lax, laws, observables, exact_sums):
        results |= dict(part(rng))
    sys.settrace(None)
    places = {
        "entered": entered,
        "registered": {function.__code__ for function in routine._kernels},
    }
    for name, codes in places.items():
        results[name] = np.array([f"{code.co_filename}:{code.co_firstlineno}" for code in codes])
    np.savez(path, **results)


if __name__ == "__main__":
    main(sys.argv[1])

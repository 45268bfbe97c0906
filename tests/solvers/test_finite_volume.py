import numpy as np
import plain_scheme
import pytest
from exact_solutions import smooth_burgers
from helpers import l1, mc, parsed, run, solve
from hypothesis import given
from hypothesis import strategies as st

import hpc_statsol
from hpc_statsol.solvers.reconstruction import RECONSTRUCTIONS

RUNGE_KUTTA = ["euler", "ssprk2", "ssprk3"]
PAIRINGS = [(name, "godunov", "weno2", RUNGE_KUTTA) for name in plain_scheme.FLUXES] + [
    ("burgers", "godunov", "none", RUNGE_KUTTA),
    ("burgers", "godunov", "minmod", RUNGE_KUTTA),
    ("burgers", "godunov", "mc", [*RUNGE_KUTTA, "hancock"]),
    ("cubic", "godunov", "mc", ["ssprk2", "hancock"]),
    ("burgers", "godunov", "weno5", [*RUNGE_KUTTA, "hancock"]),
    ("cubic", "godunov", "weno5", ["ssprk3", "hancock"]),
    ("burgers", "rusanov", "weno2", RUNGE_KUTTA),
    ("buckley-leverett", "rusanov", "weno2", [*RUNGE_KUTTA, "hancock"]),
]


@pytest.mark.parametrize(("equation", "flux", "reconstruction", "integrators"), PAIRINGS)
@given(
    cells=st.integers(2, 63) | st.integers(64, 600),  # in lanes, and along a row
    seed=st.integers(0, 99),
    boundary=st.sampled_from(["outflow", "periodic"]),
)
def test_kernels_match_the_plain_scheme(
    equation, flux, reconstruction, integrators, cells, seed, boundary
):
    integrator = integrators[seed % len(integrators)]
    data = np.random.default_rng(seed).uniform(-0.8, 1.6, cells)
    scheme = {"flux": flux, "reconstruction": reconstruction, "integrator": integrator, "cfl": 0.4}
    u, _ = solve(data, [2 / cells], equation, boundary, scheme=scheme)
    expected = plain_scheme.solve(data, 2 / cells, [equation], boundary, [1], **scheme)
    assert u[0] == pytest.approx(expected, abs=1e-11)


@pytest.mark.parametrize("cells", [[16], [5, 7]])
@pytest.mark.parametrize("integrator", ["ssprk2", "hancock"])
def test_a_sample_has_the_same_bits_in_any_lane_and_company(cells, integrator):
    case = parsed(
        domain={"cells": cells},
        initial={"law": "sine"},
        time={"outputs": [0, 0.1, 0.3]},
        scheme={"integrator": integrator},
        sampling=mc(1),
    )
    rng, cancel = np.random.default_rng(0), np.zeros(1, np.int64)
    data = (rng.normal(size=(1100, *cells)).T * rng.choice([0, 1e-3, 1, 5], 1100)).T
    together, steps, _ = case.solver.solve(data, case.mesh, cancel)
    assert len(set(steps)) > 10
    for k in range(0, 1100, 23):
        alone, own_steps, _ = case.solver.solve(data[k : k + 1], case.mesh, cancel)
        assert (alone.tobytes(), own_steps[0]) == (together[k].tobytes(), steps[k])


@pytest.mark.parametrize("integrator", ["ssprk2", "ssprk3", "hancock"])
@pytest.mark.parametrize("reconstruction", RECONSTRUCTIONS)
def test_order_on_smooth_data(reconstruction, integrator):
    errors, order = [], 2 if RECONSTRUCTIONS[reconstruction].has_slope else 1
    for cells in (256, 1024):
        result = run(
            domain={"cells": cells, "boundary": "periodic"},
            initial={"law": "sine", "mean": 0.5, "amplitude": 0.25},
            scheme={"reconstruction": reconstruction, "integrator": integrator},
            sampling=mc(1),
        )
        errors.append(l1(result["mean"][0], smooth_burgers(cells, 0.2)))
    assert np.log(errors[0] / errors[1]) / np.log(4) > order - 0.1


@given(
    equation=st.sampled_from(list(plain_scheme.FLUXES)),
    integrator=st.sampled_from(["ssprk2", "ssprk3"]),
    cells=st.integers(1, 200),
    seed=st.integers(0, 99),
)
def test_periodic_mass_is_conserved_to_rounding(equation, integrator, cells, seed):
    data = np.random.default_rng(seed).normal(0.3, 0.5, cells)
    u, _ = solve(data, [0.1, 1.0], equation, "periodic", scheme={"integrator": integrator})
    assert u.mean(axis=1) == pytest.approx(data.mean(), abs=1e-14)
    assert cells == 1 or np.ptp(u[-1]) < np.ptp(data)


def test_work_is_cells_times_steps():
    # Speed 1, so Δt = 0.5/64 and t = 0.25 takes 32 steps.
    result = run(
        equation={"flux": "linear"},
        domain={"cells": 64},
        initial={"law": "shock"},
        time={"outputs": 0.25},
        scheme={"cfl": 0.5},
        sampling={"coarsest_cells": 32, "samples": [3, 5]},
    )
    assert list(result["level_work"]) == [3 * 32 * 16, 5 * (64 * 32 + 32 * 16)]


def test_endless_stepping_is_an_error_and_not_a_hang():
    with pytest.raises(hpc_statsol.RunError, match=r"level 6 .* sample 0 .* time steps"):
        run("shock", initial={"law": "shock", "left": 1e20})


def test_unstable_pairing_gets_a_warning():
    small = {"domain": {"cells": 16}, "sampling": mc(2)}
    assert "unstable" in run("shock", scheme={"integrator": "euler"}, **small).warnings[0]
    assert run("shock", **small).warnings == []


@pytest.mark.parametrize(("flux", "cfl"), [("burgers", 0.9), ("cubic", 0.5)])
def test_a_run_says_when_it_lowers_the_cfl(flux, cfl, caplog):
    scheme = {"reconstruction": "mc", "cfl": 0.9}
    with caplog.at_level("INFO", "hpc_statsol"):
        tables = {"equation": {"flux": flux}, "domain": {"cells": 64}, "scheme": scheme}
        result = run("shock", sampling=mc(1), observables={}, **tables)
    assert result["level_work"] == 64 * np.ceil(0.2 * 64 / cfl)  # the fastest wave has speed 1
    assert ("lowered from 0.9 to 0.5" in caplog.text) == (cfl == 0.5)

import numpy as np
import pytest
from helpers import mc, parsed
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from hpc_statsol.laws.displacement import displaced_paths
from hpc_statsol.laws.normal import normals
from hpc_statsol.laws.philox import philox, uniforms

ONES = 0xFFFFFFFF


def law_and_mesh(cells, extent=(0, 1), **initial):
    case = parsed(domain={"cells": cells, "extent": extent}, initial=initial, sampling=mc(1))
    return case.law, case.mesh


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ([0] * 6, (0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8)),
        ([ONES] * 6, (0x408F276D, 0x41C83B0E, 0xA20BC7C6, 0x6D5451FD)),
        (
            [0x243F6A88, 0x85A308D3, 0x13198A2E, 0x03707344, 0xA4093822, 0x299F31D0],
            (0xD16CFE09, 0x94FDCCEB, 0x5001E420, 0x24126EA1),
        ),
    ],
)
def test_philox_gives_the_known_answers_of_random123(words, expected):
    assert philox(*words) == expected


@given(st.integers(0, 2**63 - 1), st.integers(0, 20), st.integers(0, 2**32 - 9), st.integers(1, 70))
def test_a_number_depends_only_on_seed_level_sample_and_place(seed, level, first, count):
    batch = uniforms(seed, level, range(first, first + 5), count)
    for row, place in [(0, 0), (3, count // 2), (4, count - 1)]:
        words = philox(place // 2, level, first + row, 0, seed & ONES, seed >> 32)
        high, low = words[2 * (place % 2) :][:2]
        assert batch[row, place] == (((high << 32 | low) >> 12) + 0.5) / 2**52


def test_uniforms_are_uniform_and_uncorrelated():
    y = np.hstack([uniforms(7, level, range(20000), 4) for level in (0, 1)])
    assert stats.kstest(y.ravel(), "uniform").pvalue > 1e-3
    assert np.abs(np.corrcoef(y.T) - np.eye(8)).max() < 4 / np.sqrt(20000)


def test_normals_match_scipy_far_into_the_tails():
    tail = np.geomspace(2.0**-53, 0.5, 5000)
    y = np.concatenate([tail, 1 - tail, np.linspace(0.01, 0.99, 5001)])
    assert normals(y) == pytest.approx(special.ndtri(y), rel=3e-15, abs=1e-18)


def test_midpoint_displacement_is_brownian_at_one_half():
    # A path is linear in its normals, so unit vectors give its covariance exactly.
    response, x = displaced_paths(np.eye(32), 0.5), np.linspace(0, 1, 33)
    assert response.T @ response == pytest.approx(np.minimum.outer(x, x), abs=1e-14)


def test_midpoint_displacement_is_not_true_fbm_when_rough():
    assert (displaced_paths(np.eye(4), 0.01)[:, 3] ** 2).sum() == pytest.approx(1.473, abs=1e-3)


@pytest.mark.parametrize("projection", ["average", "point"])
@pytest.mark.parametrize("cells", [2, 64, 250])
def test_coarse_member_is_the_sample_of_the_level_below(cells, projection):
    law, mesh = law_and_mesh(cells, law="fbm", hurst=0.3, projection=projection)
    y = uniforms(1, 0, range(4), law.parameters(mesh))
    fine, coarse = law.pair(y, mesh)
    below = mesh.coarsened()
    assert (fine == law.values(y, mesh)).all()
    assert (coarse == law.values(y[:, : law.parameters(below)], below)).all()


@given(st.integers(1, 70))
def test_fbm_on_any_mesh_averages_or_samples_the_linear_path(cells):
    law, mesh = law_and_mesh(cells, (1, 5), law="fbm", scale=3)
    pieces = law.parameters(mesh)
    y = uniforms(2, 0, range(1), pieces)
    nodes = 3 * 4**0.5 * displaced_paths(normals(y), 0.5)[0]
    ticks = np.linspace(0, 1, pieces + 1)
    dense = np.interp((np.arange(cells * pieces) + 0.5) / (cells * pieces), ticks, nodes)
    assert law.values(y, mesh)[0] == pytest.approx(dense.reshape(cells, -1).mean(axis=1), abs=1e-12)
    point, _ = law_and_mesh(cells, (1, 5), law="fbm", scale=3, projection="point")
    left_ends = np.interp(np.arange(cells) / cells, ticks, nodes)
    assert point.values(y, mesh)[0] == pytest.approx(left_ends, abs=1e-12)


@pytest.mark.parametrize(
    ("initial", "y", "profile"),
    [
        (
            {"law": "shock", "left": [1, 3], "right": -1, "position": [0, 1]},
            [0.25, 0.33],
            lambda x: np.where(x < 0.33, 1.5, -1),
        ),
        (
            {"law": "sine", "mean": 2, "amplitude": [0, 2], "phase": [0, 0.5]},
            [0.75, 0.2],
            lambda x: 2 + 1.5 * np.sin(2 * np.pi * ((x + 1) / 2 + 0.1)),
        ),
    ],
)
def test_parametric_laws_give_averages_or_point_values(initial, y, profile):
    law, mesh = law_and_mesh(10, (-1, 1), **initial)
    dense = profile((np.arange(200000) + 0.5) / 100000 - 1).reshape(10, -1)
    assert law.values(np.array([y]), mesh)[0] == pytest.approx(dense.mean(axis=1), abs=1e-9)
    law, mesh = law_and_mesh(10, (-1, 1), projection="point", **initial)
    assert law.values(np.array([y]), mesh)[0] == pytest.approx(profile(mesh.midpoints(0)))

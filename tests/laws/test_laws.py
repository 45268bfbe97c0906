import numpy as np
import pytest
from helpers import mc, parsed
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from hpc_statsol.core.mesh import average_to_coarser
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
    fine, coarse = law.members(y, mesh, (0, 1))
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


def covariance(law, mesh, member=None):
    """Of a law that is linear in its normals, exactly: each normal is set to 1 in turn."""
    y = special.ndtr(np.eye(law.parameters(mesh)))
    response = law.values(y, mesh) if member is None else law.members(y, mesh, (0, 1))[member]
    response = response.reshape(len(y), -1)
    return response.T @ response


@pytest.mark.parametrize("cells", [1, 4, 37, 256])
@pytest.mark.parametrize("hurst", [0.01, 0.25, 0.75, 0.99])
def test_the_exact_generator_has_the_covariance_of_fbm(hurst, cells):
    keys = {"law": "fbm", "generator": "exact", "hurst": hurst, "projection": "point"}
    x = 3 * np.arange(cells) / cells
    s, t, lag = (z ** (2 * hurst) for z in (x[:, None], x, np.abs(x[:, None] - x)))
    assert covariance(*law_and_mesh(cells, (0, 3), **keys)) == pytest.approx(
        (s + t - lag) / 2, abs=1e-11
    )


@pytest.mark.parametrize("generator", ["midpoint", "exact"])
def test_a_brownian_bridge(generator):
    keys = {"law": "fbm", "generator": generator, "bridge": True, "projection": "point"}
    x = np.arange(16) / 16
    expected = np.minimum.outer(x, x) - np.outer(x, x)
    assert covariance(*law_and_mesh(16, **keys)) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("cells", [[9], [8, 6], [4, 3, 5]])
def test_the_spectral_field_has_its_spectrum(cells):
    box = [[0, 1]] * len(cells)
    law, mesh = law_and_mesh(cells, box, law="fbm", generator="spectral", hurst=0.3)
    fields = law.values(special.ndtr(np.eye(law.parameters(mesh))), mesh)
    power = (np.abs(np.fft.fftn(fields, cells, range(1, fields.ndim), "forward")) ** 2).sum(axis=0)
    k = np.stack(np.meshgrid(*(np.fft.fftfreq(n, 1 / n) for n in cells), indexing="ij"), axis=-1)
    size = 2 * np.pi * np.linalg.norm(k, axis=-1)
    kept = (size > 0) & (2 * np.abs(k) < cells).all(axis=-1)
    averaging = np.sinc(k / cells).prod(axis=-1) ** 2
    assert power[kept] == pytest.approx(size[kept] ** -(0.6 + len(cells)) * averaging[kept])
    assert power[~kept] == pytest.approx(0, abs=1e-20)


LAWS = [
    ([12], {"law": "fbm", "generator": "exact", "hurst": 0.2, "bridge": True}),
    ([12], {"law": "fbm", "hurst": 0.7}),
    ([12], {"law": "fbm", "generator": "spectral"}),
    ([12, 8], {"law": "fbm"}),
    ([4, 6], {"law": "white-noise", "scale": 2}),
]


@pytest.mark.parametrize(("cells", "initial"), LAWS)
def test_the_coarse_member_is_close_and_has_the_law_of_the_level_below(cells, initial):
    law, mesh = law_and_mesh(cells, [[0, 2], [1, 4]][: len(cells)], **initial)
    assert covariance(law, mesh, 1) == pytest.approx(covariance(law, mesh.coarsened()), abs=1e-11)
    fine, coarse = law.members(uniforms(0, 0, range(200), law.parameters(mesh)), mesh, (0, 1))
    averaged = average_to_coarser(fine, coarse.shape[1:])
    assert np.corrcoef(averaged.ravel(), coarse.ravel())[0, 1] > 0.8


@pytest.mark.parametrize(("cells", "initial"), [*LAWS, ([30], {"law": "sine", "phase": [0, 1]})])
def test_a_sample_does_not_depend_on_its_batch(cells, initial):
    law, mesh = law_and_mesh(cells, [[0, 1]] * len(cells), **initial)
    y = uniforms(0, 0, range(19), law.parameters(mesh))
    for member, together in enumerate(law.members(y, mesh, (0, 1))):
        assert (together == [law.members(row[None], mesh, (0, 1))[member][0] for row in y]).all()


def test_white_noise_has_its_variance_and_a_warning_for_outflow():
    law, mesh = law_and_mesh(8, (0, 2), law="white-noise", scale=3)
    assert covariance(law, mesh) == pytest.approx(36 * np.eye(8))
    assert "no limit" in law.warnings(mesh)[0]

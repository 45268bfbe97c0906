"""Whether a picture can be read, and whether it shows what is there."""

from itertools import combinations

import numpy as np
import pytest
from helpers import cli, mc, run
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

import hpc_statsol
from hpc_statsol.analysis.plots import figures
from hpc_statsol.core.mesh import Mesh
from hpc_statsol.display.canvas import NOISE
from hpc_statsol.observables.spectrum_slope import fit_slope

MANY_TIMES = {"outputs": {"every": 0.025, "until": 0.2}}
STATISTICS = {
    "structure_function": {"h": [0.125, 0.25, 0.375], "local": True},
    "one_point_distribution": {"bins": {"low": -2, "high": 2, "count": 8}},
    "increment_distribution": {"h": [0.125, 0.25], "bins": [-3, -1, 0, 1, 3]},
    "energy_spectrum": {"bins": [1, 2, 3, 4, 8]},
}


def field(cells, extent=None, **tables):
    domain = {"cells": cells, "boundary": "periodic"} | ({"extent": extent} if extent else {})
    initial = {"law": "fbm", "generator": "spectral"}
    return run(None, domain=domain, initial=initial, **{"sampling": mc(40)} | tables)


def drawn(figure):
    FigureCanvasAgg(figure).draw()
    return figure


def labels_of(axes):
    return [text for text in (axes.title, axes.xaxis.label, axes.yaxis.label) if text.get_text()]


@pytest.mark.parametrize(
    "cells", [64, *(pytest.param(c, marks=pytest.mark.slow) for c in ([32, 16], [16, 16, 16]))]
)
def test_no_legend_covers_a_panel_and_no_labels_collide(cells):
    for name, figure in figures(field(cells, time=MANY_TIMES, observables=STATISTICS)):
        parts = [*drawn(figure).texts]
        for axes in figure.axes:
            parts += [axes.patch, *labels_of(axes), *filter(None, [axes.get_legend()])]
            assert not axes.tables
        boxes = [(part, part.get_window_extent().padded(-0.5)) for part in parts]
        assert [(name, a, b) for (a, p), (b, q) in combinations(boxes, 2) if p.overlaps(q)] == []
        corners = np.concatenate([box.corners() for _, box in boxes])
        assert (corners >= 0).all() and (corners <= figure.bbox.max).all(), name


@pytest.mark.parametrize("width", [4, 0.5])
def test_maps_have_the_proportions_of_the_domain(width):
    figure = drawn(field([16, 16], [[0, width], [0, 1]]).plot("example"))
    shapes = [axes.bbox.width / axes.bbox.height for axes in figure.axes]
    assert shapes == pytest.approx([width] * 4, rel=0.01)


def test_single_samples_are_drawn_beside_the_mean():
    result = run("shock", domain={"cells": 64})
    curves = [line.get_ydata() for line in result.plot("example").axes[0].lines]
    assert (np.array(curves) == [*result["example"][:, 0], result["mean"][0]]).all()


def test_the_map_over_space_and_time_has_time_upward():
    result = run("shock", domain={"cells": 64}, time=MANY_TIMES)
    axes = result.plot("space_time").axes[1]
    assert (axes.images[0].get_array() == result["mean"]).all()
    assert (axes.get_xlim(), axes.get_ylim()) == ((0, 1), pytest.approx((0, 0.2)))


def test_slices_go_through_the_centre():
    result = field([8, 6, 4], sampling=mc(3))
    maps = [axes.images[0].get_array().T for axes in result.plot("slices").axes]
    sample = result["example"][0, -1]
    for plane in (sample[:, :, 2], sample[:, 3, :], sample[4]):
        assert any(np.array_equal(plane, shown) for shown in maps)


def test_noise_is_called_noise_and_structure_is_not():
    def title(result):
        axes = result.plot("mean").axes[0]
        return [axes.get_title().split("\n")[-1], *axes.get_legend_handles_labels()[1]]

    assert NOISE in title(field([32, 32]))
    assert NOISE in title(field(64))
    assert NOISE not in title(run(domain={"cells": [32, 16]}, initial={"law": "shock"}))
    assert NOISE not in title(run("shock", domain={"cells": 64}))


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_the_slope_of_a_power_law_is_found_from_wide_bins(dimension):
    edges, waves = np.array([1.0, 2, 4, 8, 16]), np.fft.fftfreq(32, 1 / 32)
    k = np.sqrt(sum(own**2 for own in np.meshgrid(*[waves] * dimension))).ravel()[1:]
    energy = [(k[(a <= k) & (k < 2 * a)] ** (-5 / 3 + 1 - dimension)).sum() for a in edges[:-1]]
    mesh = Mesh((256,) * dimension, ((0, 1),) * dimension, (True,) * dimension)
    slope = fit_slope(edges, np.array(energy), np.zeros(4), mesh)
    assert slope.exponent == pytest.approx(-5 / 3, abs=1e-3)


def test_forced_modes_are_left_out_of_the_slope():
    edges, mesh = np.arange(1.0, 9), Mesh((256,), ((0, 1),), (True,))
    energy = edges[:-1] ** -2 * np.where(edges[:-1] <= 3, 5, 1)
    assert fit_slope(edges, energy, 0 * energy, mesh, 3).exponent == pytest.approx(-2, abs=1e-3)


def test_a_brownian_spectrum_is_drawn_with_the_slope_minus_two():
    bins = {"energy_spectrum": {"bins": [1, 2, 4, 8, 16]}}
    result = field(512, time={"outputs": [0]}, sampling=mc(2000), observables=bins)
    legend = result.plot("energy_spectrum").axes[0].get_legend()
    assert "slope −2.0" in " ".join(text.get_text() for text in legend.texts).replace("-", "−")


@pytest.mark.parametrize("cells", [64, [16, 16]])
def test_an_animation_has_a_frame_for_each_time(cells):
    field(cells, output="a.h5", time=MANY_TIMES)
    assert "animation.gif" in cli("plot", "a.h5", "--animate").stdout
    with Image.open("a_plots/animation.gif") as film:
        assert film.n_frames == len(hpc_statsol.load("a.h5")["time"])

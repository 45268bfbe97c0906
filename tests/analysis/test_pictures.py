"""Whether a picture can be read, and whether it shows what is there."""

from itertools import combinations, pairwise

import numpy as np
import pytest
from helpers import cli, mc, run
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

import hpc_statsol
from hpc_statsol.analysis.plots import figures
from hpc_statsol.core.mesh import Mesh
from hpc_statsol.display.noise import NOISE
from hpc_statsol.observables.spectrum_slope import fit_slope

MANY_TIMES = {"outputs": {"every": 0.025, "until": 0.2}}
STATISTICS = {
    "structure_function": {"h": [2.0**-k for k in range(1, 11)], "local": True},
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
            ticks = [t.get_window_extent() for t in axes.get_xticklabels() if t.get_text()]
            assert not any(a.overlaps(b) for a, b in pairwise(ticks)), name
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
    assert NOISE in title(run("rough"))
    assert NOISE not in title(run(domain={"cells": [32, 16]}, initial={"law": "shock"}))
    assert NOISE not in title(run("shock", domain={"cells": 64}))
    offset = {"law": "sine", "mean": [-1, 1], "amplitude": 0.1}
    assert NOISE not in title(run(domain={"cells": 64}, initial=offset, sampling=mc(100)))


@pytest.mark.parametrize("seed", range(4))
def test_a_variance_from_few_samples_is_not_called_constant(seed):
    result = run("brownian", domain={"cells": 128}, time={"outputs": 0}, sampling=mc(8, seed=seed))
    assert NOISE not in result.plot("variance").axes[0].get_legend_handles_labels()[1]


def legend(result, name):
    return " ".join(result.plot(name).axes[0].get_legend_handles_labels()[1])


def test_nothing_is_fitted_to_rounding():
    fields = {
        "density": {"law": "sine", "mean": 2, "phase": [0, 1]},
        "velocity_x": 1,
        "pressure": 1,
    }
    result = run(
        equation={"system": "euler"},
        domain={"cells": 128, "boundary": "periodic"},
        initial={"law": "fields", **fields},
        sampling=mc(8),
        observables=STATISTICS | {"fields": "pressure"},
    )
    assert "exponent" not in legend(result, "structure_function")
    assert "slope" not in legend(result, "energy_spectrum")
    assert result.plot("variance").axes[0].get_ylim()[1] > 1e3 * result["variance"].max()


@pytest.mark.parametrize("rows", [4, 16, 64])
def test_the_slope_of_a_plane_wave_on_a_slender_domain(rows):
    edges, k = 2.0 ** np.arange(8), np.arange(1, 128)
    energy = np.histogram(k, edges, weights=1.0 / k**2)[0]
    slope = fit_slope(
        edges, energy, 0 * energy, Mesh((256, rows), ((0, 1), (0, rows / 256)), (True,) * 2)
    )
    assert slope.exponent == pytest.approx(-2, abs=1e-3) and edges[slope.bins[-1] + 1] == 32


def test_a_certain_value_is_drawn_without_a_spread_and_wide_bins_get_a_warning():
    bins = {"one_point_distribution": {"bins": [0, 5000, 10000]}}
    result = run(domain={"cells": 16}, initial={"law": "constant", "value": 7}, observables=bins)
    assert "all values lie in the bin from 0 to 5000" in " ".join(result.warnings)
    assert result.plot("one_point_quantile").axes[1].lines[0].get_ydata() == pytest.approx(7)


def test_cuts_far_from_the_origin_say_where_they_are():
    result = field([8, 8], [[1000, 1004], [2020, 2022]])
    assert result.plot("mean_variance").axes[0].get_xlabel() in (
        "x, at y = 2021.125",
        "y, at x = 1002.25",
    )


def test_the_times_of_a_figure_can_be_chosen():
    result = run("shock", domain={"cells": 64}, time=MANY_TIMES)
    (curve,) = result.plot("variance", time=0.075).axes[0].lines
    assert (curve.get_ydata() == result["variance"][3]).all()
    with pytest.raises(hpc_statsol.InputError, match=r"nearest is 0\.075"):
        result.plot(time=[0.1, 0.07])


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

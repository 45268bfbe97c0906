import inspect

import numpy as np
import pytest
from helpers import assert_same_bits, cli, mc, run, sets
from hypothesis import given
from hypothesis import strategies as st

from hpc_statsol.laws.normal import normals
from hpc_statsol.laws.points import SobolPoints


def test_each_scrambling_is_stratified_and_all_normals_are_finite():
    y = SobolPoints(0).draw(0, range(1024), 1024, 5)
    for scrambling in range(16):
        strata = np.sort(np.floor(y[scrambling::16] * 64), axis=0)
        assert (strata == np.arange(64)[:, None]).all()
    assert len(set(y[:16, 0])) == 16
    assert np.isfinite(normals(y)).all()


def test_the_points_are_those_of_scipy_wherever_they_lie():
    from scipy.stats import qmc

    keyword = "rng" if "rng" in inspect.signature(qmc.Sobol).parameters else "seed"
    engine, first = qmc.Sobol(4, bits=30, **{keyword: np.random.default_rng([3, 2, 5])}), 123_456
    expected = engine.fast_forward(first).random(9) + 2.0**-31
    found = SobolPoints(5).draw(2, range(16 * first, 16 * (first + 9)), 2**32, 4)
    assert np.array_equal(found[3::16], expected)


WHOLE, PIECEWISE = SobolPoints(5), SobolPoints(5)


@given(st.integers(0, 99), st.integers(1, 99), st.sampled_from([1, 7, 300]))
def test_a_point_does_not_depend_on_how_it_is_reached(first, count, dimension):
    whole = WHOLE.draw(2, range(200), 256, dimension)
    assert (
        PIECEWISE.draw(2, range(first, first + count), 256, dimension) == whole[first:][:count]
    ).all()


def test_more_numbers_than_sobol_has_dimensions():
    result = run(
        domain={"cells": 2**15, "boundary": "periodic"},
        initial={"law": "white-noise"},
        time={"outputs": 0},
        sampling=mc(16, points="sobol"),
    )
    assert result["variance"].mean() / 2**15 == pytest.approx(1, abs=4 * np.sqrt(2 / 15 / 2**15))


def test_errors_are_the_spread_between_scramblings():
    tables = {"domain": {"cells": 16}, "output_table": {"ensemble": True}}
    result = run("brownian", "a.h5", sampling=mc(128, points="sobol"), **tables)
    u = result["ensemble"].reshape(8, 16, 1, 16)
    means, squares = u.mean(axis=0), ((u - u.mean(axis=(0, 1))) ** 2).mean(axis=0)
    assert result["mean_stderr"] == pytest.approx(means.std(axis=0, ddof=1) / 4)
    assert result["variance"] == pytest.approx(squares.mean(axis=0) + result["mean_stderr"] ** 2)
    assert result["variance_stderr"] == pytest.approx(squares.std(axis=0, ddof=1) / 4)


def test_counts_are_rounded_up_with_a_note_and_ranks_and_extension_keep_the_bits():
    words = ["run", "shock", *sets(domain__cells=32, sampling__points="sobol")]
    assert "rounded up to [128, 16]" in cli(*words, *sets(sampling__samples=[100, 3])).stdout
    cli(*words, *sets(sampling__samples=[512, 64]), ranks=3)
    run("shock", "a.h5", domain={"cells": 32}, sampling={"points": "sobol", "samples": [512, 64]})
    assert_same_bits("shock.h5", "a.h5")


def test_a_law_without_randomness_has_no_error():
    result = run(
        "shock", domain={"cells": 32}, initial={"law": "sine"}, sampling={"points": "sobol"}
    )
    assert not any(result[name].any() for name in result if "variance" in name or "stderr" in name)

"""What a script or a notebook does beyond `run`."""

import base64
import os
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray
from helpers import ROOT, make_case, mc, run

import hpc_statsol
from hpc_statsol import InputError

SMALL = {"domain": {"cells": 32}}


def test_a_case_that_was_read_runs_from_any_folder(monkeypatch):
    Path("project").mkdir()
    Path("project/mine.py").write_text("def flux(u):\n    return 0 * u\n")
    np.save("project/data.npy", np.arange(8.0)[None])
    Path("project/case.toml").write_text(
        'equation.flux = "mine.py:flux"\ndomain.cells = 8\ntime.outputs = 1\n'
        'sampling.method = "mc"\ninitial = { law = "file", path = "data.npy" }\n'
    )
    case = hpc_statsol.read_case("project/case.toml")
    case["domain"]["cells"] = 4
    monkeypatch.chdir(ROOT / "docs")
    assert hpc_statsol.run(case)["mean"].tolist() == [[0.5, 2.5, 4.5, 6.5]]


@pytest.mark.parametrize(("name", "words"), [("shok", "shock"), ({}, "not a dict")])
def test_a_case_that_cannot_be_read(name, words):
    with pytest.raises(InputError, match=words):
        hpc_statsol.read_case(name)


def from_array(states, output=None, cells=4, **tables):
    tables |= {"domain": {"cells": cells}, "time": {"outputs": [0]}, "sampling": {"method": "mc"}}
    return run(None, output, initial={"law": states}, **tables)


STATES = np.random.default_rng(0).normal(size=(5, 8))


@pytest.mark.parametrize(
    "given",
    [
        STATES,
        STATES.tolist(),
        np.asfortranarray(STATES),
        xarray.DataArray(STATES.T, dims=("x", "member")),
        xarray.DataArray(
            STATES[:, ::-1], {"x": (7.5 - np.arange(8)) / 8}, dims=("realization", "x")
        ),
        [xarray.DataArray(row[::-1], {"x": (7.5 - np.arange(8)) / 8}) for row in STATES],
    ],
    ids=["array", "lists", "by columns", "named axes", "falling x", "a list with falling x"],
)
def test_initial_states_from_an_array(given):
    result, coarse = from_array(given), STATES.reshape(5, 4, 2).mean(axis=2)
    assert result["mean"][0] == pytest.approx(coarse.mean(axis=0))
    assert result["variance"][0] == pytest.approx(coarse.var(axis=0, ddof=1))


def test_the_fields_of_an_array_are_taken_by_name():
    names = ["energy", "density", "momentum_x"]
    values = np.array([5.0, 2.0, 0.5])[:, None] * np.ones((2, 3, 4))
    given = xarray.DataArray(values, {"field": names}, dims=("sample", "field", "x"))
    result = from_array(given, equation={"system": "euler"})
    assert result["mean"][0, :, 0].tolist() == [2, 0.5, 5]


def test_a_file_notices_another_array():
    from_array(STATES, "a.h5")
    from_array(STATES.copy(), "a.h5")
    with pytest.raises(InputError, match="initial"):
        from_array(STATES + 1, "a.h5")


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ([[1, 2], [3]], "not an array of real numbers"),
        (np.ones((2, 4), complex), "not an array of real numbers"),
        (np.ma.masked_equal([[1, 2, 3, 4]], 3), "NaN|finite|missing"),
        ([np.ma.masked_equal([1, 2, 3, 4], 3)], "NaN|finite|missing"),
        (np.ones((2, 5)), "5"),
    ],
)
def test_an_array_that_cannot_be_used(given, words):
    with pytest.raises(InputError, match=words):
        from_array(given)


@pytest.mark.parametrize("base", ["shock", "sod"])
def test_a_saved_result_is_loaded_whole(base):
    result = run(base, None, {"ensemble": True}, sampling=mc(6), **SMALL)
    result.save("a.h5")
    assert hpc_statsol.load("a.h5").to_xarray().identical(result.to_xarray())
    with xarray.open_dataset("a.h5") as data:
        assert (data["ensemble"].values == result["ensemble"]).all()


def test_saving_loses_neither_a_run_nor_another_file():
    stored, other = (
        run("shock", name, sampling=mc(n), **SMALL) for name, n in [("a.h5", 4), (None, 5)]
    )
    Path("notes.txt").write_text("mine")
    stored.save("a.h5")
    for name in ("a.h5", "notes.txt"):
        with pytest.raises(InputError, match="overwrite=True"):
            other.save(name)
    assert Path("notes.txt").read_text() == "mine"
    assert run("shock", "a.h5", sampling=mc(8), **SMALL)["level_samples"] == 8
    other.save("a.h5", overwrite=True)
    assert hpc_statsol.load("a.h5")["level_samples"] == 5


def test_a_result_plots_the_statistic_and_the_field_that_are_named():
    result = run("sod", sampling=mc(6), observables={"fields": ["density", "pressure"]}, **SMALL)
    curve = result.plot("variance", field="pressure").axes[0].lines[-1]
    assert (curve.get_ydata() == result["variance"][-1, 1]).all()
    with pytest.raises(InputError, match="Use density or pressure"):
        result.plot(field="energy")
    with pytest.raises(InputError, match="no picture of covariance"):
        result.plot("covariance")


def test_a_result_shows_its_statistics_and_escapes_them():
    result = run("shock", sampling=mc(6), **SMALL)
    result.attrs["warnings"] = "<script>"
    assert "6 samples on 32 cells" in repr(result) and "(time: 1, p: 3, h: 4)" in repr(result)
    assert "&lt;script&gt;" in result._repr_html_() and "<script>" not in result._repr_html_()


def test_distances_say_how_to_draw_and_save_them():
    result = run("shock", None, {"ensemble": True}, sampling=mc(3), **SMALL)
    distances = hpc_statsol.distance(result, result)
    for call in (distances.plot, distances.save):
        with pytest.raises(InputError, match="to_xarray"):
            call("wasserstein")


def test_progress_is_shown_only_when_asked_for(capsys):
    hpc_statsol.run(make_case("shock", **SMALL))
    assert capsys.readouterr().out == ""
    hpc_statsol.run(make_case("shock", **SMALL), progress=True)
    assert "100%|" in capsys.readouterr().out


CELLS = [
    "import numpy as np, hpc_statsol\n"
    "case = hpc_statsol.read_case('shock')\n"
    "case['domain']['cells'] = 128\n"
    "result = hpc_statsol.run(case, progress=True)",
    "result",
    "result.plot('variance')",
    "result.save('shock.h5')\nhpc_statsol.load('shock.h5')['mean'][0, 0].round(6).item()",
    "def flux(u):\n    return 2 * u\n"
    "x = (np.arange(128) + 0.5) / 128\n"
    "case.update(equation={'flux': flux}, initial={'law': 1.0 * (x < [[0.25], [0.5]])})\n"
    "case.update(sampling={'method': 'mc'}, output={'ensemble': True})\n"
    "hpc_statsol.run(case)['ensemble'].mean(axis=(1, 2)).round(2).tolist()",
]


@pytest.mark.slow
def test_in_a_real_kernel(monkeypatch):
    import nbformat
    from nbclient import NotebookClient

    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(c) for c in CELLS])
    client = NotebookClient(notebook, timeout=200, kernel_name="python3")
    client.km = client.kernel_manager_class(kernel_name="python3", transport="ipc")
    client.execute(cleanup_kc=True)
    bar, shown, (picture,), loaded, masses = (cell.outputs for cell in notebook.cells)
    assert "100%|" in "".join(output.text for output in bar)
    assert "<table>" in shown[0].data["text/html"]
    assert base64.b64decode(picture.data["image/png"]).startswith(b"\x89PNG")
    assert loaded[-1].data["text/plain"] == "1.0"
    assert masses[-1].data["text/plain"] == "[0.65, 0.9]"  # an inflow of 2 until t = 0.2

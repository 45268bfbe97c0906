"""Tables as pandas, numpy, R, Fortran and spreadsheets write them."""

from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from file_helpers import ROWS, Read, X
from helpers import run
from hypothesis import given
from hypothesis import strategies as st

from hpc_statsol import InputError

# With a column of positions this is 32 × 32, so its size fits the mesh either way round.
MANY = np.random.default_rng(2).normal(size=(31, 32))
SQUARE = np.random.default_rng(3).normal(size=(32, 32))


def write(*lines):
    texts = (line if isinstance(line, str) else ",".join(map(str, line)) for line in lines)
    Path("a.csv").write_text("\n".join(texts) + "\n")


def by_columns(states, stem="s", **more):
    return pd.DataFrame(more | {f"{stem}{k}": state for k, state in enumerate(states)})


def test_fortran_leaves_out_the_e():
    write(" 1.0-106", " 0.25-100", "-1.5+101", " 2.0D-01", *["1.0E+00"] * 4)
    read = Read("a.csv", 8)
    assert read.holds([[1e-106, 0.25e-100, -1.5e101, 0.2, 1, 1, 1, 1]], 0)
    assert "first values" in read.change


@pytest.mark.parametrize("bad", ["*******", "NA", "#DIV/0!", "1.0-10", "0.5x", '""', "-1.#IND"])
def test_a_bad_first_value_is_no_heading(bad):
    write("u", bad, *map(str, ROWS[0]))
    with pytest.raises(InputError, match="line 2"):
        Read("a.csv")


def test_a_first_row_of_missing_values_is_no_heading():
    write(["NA"] * 32, *ROWS)
    with pytest.raises(InputError, match=r"line 1 .* 'NA'"):
        Read("a.csv")


@pytest.mark.parametrize("label", ["Total", "sum:", "Mean", "Gesamt"])
@pytest.mark.parametrize("index", [range(6), list("abcdef"), [f"run {k}" for k in range(6)]])
def test_a_total_is_dropped(label, index):
    table = pd.DataFrame(ROWS, index)
    table.loc[label] = table.sum()
    table.to_csv("a.csv")
    read = Read("a.csv")
    assert read.holds(ROWS)
    assert f'the row "{label}"' in read.note and label in read.change


@pytest.mark.parametrize("total", [["Total", *ROWS.sum(0)], ["Total", *ROWS.sum(0)[1:]], "Total,7"])
def test_a_total_below_rows_without_labels(total):
    write(*ROWS, total)
    assert Read("a.csv").holds(ROWS)


@pytest.mark.parametrize("summary", [np.sum, np.mean])
def test_a_total_without_a_known_label_gets_a_warning(summary):
    write(*ROWS, summary(ROWS, axis=0).round(3))
    assert f"line 7 of a.csv is the {summary.__name__}" in Read("a.csv").warnings[0]


def test_a_state_may_be_called_mean():
    pd.DataFrame(ROWS[:3], ["low", "mean", "high"]).to_csv("a.csv")
    assert Read("a.csv").holds(ROWS[:3])


@pytest.mark.parametrize(
    "save",
    [
        lambda u: by_columns(u, x=X).to_csv("a.csv", index=False),
        lambda u: by_columns(u, x=X).to_csv("a.csv"),
        lambda u: by_columns(u, x=X)[::-1].to_csv("a.csv", sep=";", decimal=","),
        lambda u: by_columns(u).assign(**{"X (m)": X}).to_csv("a.csv", index=False),
        lambda u: by_columns(u, x=X).assign(mean=u.mean(0)).to_csv("a.csv", index=False),
        lambda u: by_columns(u, "sample ").to_csv("a.csv", index=False),
        lambda u: pd.DataFrame(u.T, pd.Index(X, name="x")).to_csv("a.csv"),
        lambda u: np.savetxt("a.csv", np.c_[X, u.T], header=" ".join(by_columns(u, x=X))),
    ],
)
@pytest.mark.parametrize("states", [MANY, SQUARE])
def test_names_say_that_each_state_is_a_column(save, states):
    save(states)
    read = Read("a.csv")
    assert read.holds(states) and read.warnings == []
    assert read.change is not None


@pytest.mark.parametrize(
    "save",
    [
        lambda: pd.DataFrame(SQUARE.T, X).to_csv("a.csv"),
        lambda: by_columns(SQUARE).to_csv("a.csv", index=False),
    ],
)
def test_a_table_that_fits_either_way_needs_initial_axes(save):
    save()
    with pytest.raises(InputError, match=r"initial\.axes"):
        Read("a.csv")
    assert Read("a.csv", axes=["x", "sample"]).holds(SQUARE)
    assert Read("a.csv", axes=["sample", "x"]).holds(SQUARE.T)


@pytest.mark.parametrize("states", [MANY, ROWS[:1], np.tanh([9 * X - 4])])
def test_positions_without_a_name_need_initial_axes(states):
    write(*np.c_[X, states.T])
    with pytest.raises(InputError, match=r"may be positions. Set initial\.axes"):
        Read("a.csv")
    assert Read("a.csv", axes=["x", "sample"]).holds(states)


@pytest.mark.parametrize("index", [None, [7, 3, 9, 1, 2, 5], list("abcdef")])
@pytest.mark.parametrize("corner", [None, "sample"])
def test_a_header_of_positions(index, corner):
    pd.DataFrame(ROWS, index, 2 * X - 1).to_csv("a.csv", index_label=corner)
    read = Read("a.csv")
    assert read.holds(ROWS)
    assert "domain.extent = [-1, 1]" in read.warnings[0]


@pytest.mark.parametrize(
    "lines",
    [
        [["x", *X], *([f"s{k}", *row] for k, row in enumerate(ROWS))],
        [["x", *X], *([k, *row] for k, row in enumerate(ROWS))],
        [["seed", *(f"u{k}" for k in range(32))], *([k * k, *row] for k, row in enumerate(ROWS))],
        [[f'"V{k}"' for k in range(32)], *([f'"{k + 1}"', *row] for k, row in enumerate(ROWS))],
        [[k, *row] for k, row in enumerate(ROWS)],
        [["", *row] for row in ROWS],
        [[*(f"u{k}" for k in range(32)), "remark"], *([*row, "checked"] for row in ROWS)],
    ],
)
def test_labels_of_rows(lines):
    write(*lines)
    assert Read("a.csv").holds(ROWS)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ([[k, *row[1:]] for k, row in enumerate(ROWS)], "counts the rows"),
        (["sample,x,u", *([k, x, 0.5] for k in range(4) for x in X)], "pivot"),
        ([["", *ROWS[0, 1:]], *ROWS], "value 1 is empty"),
        (['"1,250",950,"2,100",7', '"1,000",3,4,5'], "decimals or thousands"),
        ([["t", *range(32)], *np.c_[np.arange(6) / 10, ROWS]], r"initial\.frame"),
    ],
)
def test_what_is_ambiguous_is_refused(lines, message):
    write(*lines)
    with pytest.raises(InputError, match=message):
        Read("a.csv")


def test_columns_that_were_sorted_by_name():
    pd.DataFrame(ROWS).add_prefix("u").sort_index(axis=1).to_csv("a.csv")
    assert Read("a.csv").holds(ROWS)


def test_an_empty_row_below_the_title_of_one_column():
    write("Run 7", '""', "u", *map(str, ROWS[0]))
    assert Read("a.csv").holds(ROWS[:1])


def test_whole_numbers_beside_an_index_are_not_decimals():
    pd.Series([5, 7] * 16).to_csv("a.csv")
    assert Read("a.csv").holds([[5, 7] * 16])


def test_the_note_says_what_was_dropped():
    write("# by hand", "Run 7", ["", *range(32)], ",,,", *([k, *row] for k, row in enumerate(ROWS)))
    read = Read("a.csv", 16)
    assert read.note == (
        "Read 6 samples of 32 cells from a.csv, with the axes (sample, x); dropped 1 comment line, "
        "1 empty row, 2 header lines and a column of labels; averaged down to 16 cells."
    )
    assert read.change is None


@given(
    count=st.sampled_from([1, 2, 7, 8, 9, 16]),
    down=st.booleans(),
    positions=st.booleans(),
    index=st.booleans(),
    marks=st.sampled_from([",.", ";,", "\t."]),
)
def test_what_pandas_writes_is_read_right_or_refused(count, down, positions, index, marks):
    states, x = SQUARE[:count, :8], pd.Index((np.arange(8) + 0.5) / 8, name="x")
    table = pd.DataFrame(states, [f"run {k}" for k in range(count)], x if positions else None)
    (table.T if down else table).to_csv("a.csv", index=index, sep=marks[0], decimal=marks[1])
    with suppress(InputError):
        assert Read("a.csv", 8).holds(states)


def test_columns_that_are_called_by_their_positions_are_put_in_order():
    values, x = np.random.default_rng(0).normal(size=(5, 16)), (np.arange(16) + 0.5) / 16
    rows = [[f"x={place}" for place in x], *values.tolist()]
    Path("a.csv").write_text("\n".join(",".join(map(str, row[::-1])) for row in rows))
    tables = {"initial": {"law": "file", "path": "a.csv"}, "time": {"outputs": 0}}
    result = run(domain={"cells": 16}, sampling={"method": "mc"}, **tables)
    assert result["mean"][0] == pytest.approx(values.mean(axis=0))

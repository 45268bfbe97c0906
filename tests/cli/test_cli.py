import json
import os
import pty
import re
import subprocess
import sys
from pathlib import Path

import pytest
import xarray
from helpers import assert_same_bits, cli, l1, sets, shock_mean

from hpc_statsol.display.tables import with_error

SMALL = sets(domain__cells=64)


def test_main_job_under_mpirun():
    done = cli(ranks=2)
    assert re.search(r"\d+%.*left", done.stdout)
    assert "\r" not in done.stdout
    assert done.stdout.count("Integrated structure functions") == 1
    assert os.listdir() == ["shock.h5"]
    with xarray.open_dataset("shock.h5") as data:
        assert data["local_structure_function"].dims == ("time", "p", "h", "x")
        assert data["local_three_point_moment_stderr"].dims == ("time", "pair", "x")
        assert list(data["level_samples"]) == [1024, 512, 256, 128, 64, 32, 16]
        assert (data.attrs["format_version"], data.attrs["complete"]) == (2, 1)
        # Exact cell averages would err by 4e-3 on average, as test_statistics.py works out.
        assert l1(data["mean"].values[0], shock_mean(data["x"].values)) < 6e-3


@pytest.mark.parametrize(
    ("words", "ranks"),
    [
        (["cubic", *sets(domain__cells=128)], [3]),
        pytest.param(["cubic", *sets(domain__cells=128)], [1, 2, 5], marks=pytest.mark.slow),
        (["shock", *SMALL, *sets(sampling__method="mc", sampling__samples=2)], [4]),
        pytest.param(
            ["shock", *SMALL, *sets(sampling__method="mc", sampling__samples=7)],
            [3],
            marks=pytest.mark.slow,
        ),
    ],
)
def test_any_number_of_ranks_gives_the_same_bits(words, ranks):
    cli("run", *words, "-o", "alone.h5")
    for count in ranks:
        cli("run", *words, "-o", f"{count}.h5", ranks=count)
        assert_same_bits("alone.h5", f"{count}.h5")


def test_a_printed_case_runs_and_info_reads_its_result():
    assert {"shock", "brownian", "rough", "cubic"} <= set(cli("cases").stdout.split())
    Path("mine.toml").write_text(cli("cases", "rough").stdout)
    assert cli("run", "mine.toml", *SMALL, "--quiet").stdout == ""
    facts = json.loads(cli("info", "mine.h5", "--json").stdout)
    assert facts["complete"] is True
    assert (facts["level_cells"], facts["level_samples"]) == ([16, 32, 64], [64, 32, 16])
    assert "structure_function (time: 1, p: 3, h: 6)" in cli("info", "mine.h5").stdout


@pytest.mark.parametrize(("delay", "is_long"), [(0, True), (99, False)])
def test_a_terminal_gets_a_bar_and_a_quick_run_does_not_even_import_it(delay, is_long):
    script = f"from hpc_statsol.cli import main, console; console._BAR_DELAY = {delay}; main.main()"
    words = [sys.executable, "-X", "importtime", "-c", script, "run", "shock", *SMALL]
    screen, terminal = pty.openpty()
    done = subprocess.run(words, stdout=terminal, stderr=subprocess.PIPE, check=True, timeout=120)
    shown = os.read(screen, 65536).decode(errors="replace")
    os.close(terminal)
    os.close(screen)
    assert (b" tqdm\n" in done.stderr) == is_long
    wiped_bar = r"\r100%\|[█#]+\| .* elapsed, .* left *\r +\r"
    assert bool(re.search(wiped_bar, shown)) == ("%" in shown) == is_long


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["run", "shok"], "Did you mean shock?"),
        (["run", "shock", "--set", "cells"], "KEY=VALUE"),
        (["run", "shock", "-o", "missing/a.h5"], "does not exist"),
        (["run", "shock", "-o", "."], "not a regular file"),
        (["run", "shock", "--wall-time", "soon"], "90s"),
        (["cases", "nothing"], "bundled cases are"),
        (["info", "absent.h5"], "cannot read absent.h5"),
        (["jump"], "invalid choice"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(words, message):
    assert message in cli(*words, status=2).stderr
    assert os.listdir() == []


def test_a_bad_case_gives_one_message_on_many_ranks():
    done = cli("run", "shock", *sets(scheme__cfl=2), ranks=3, status=2)
    assert done.stderr.count("shock: scheme.cfl = 2 must be at most 1") == 1


def test_a_failing_sample_ends_the_job_with_one_message():
    # Only samples with a shock inside the domain move, and they are too fast to solve.
    words = sets(initial__left=1e20, initial__position="[-9, 1]", sampling__method="mc")
    done = cli("run", "shock", *SMALL, *words, ranks=3, status=1)
    assert len(re.findall(r"error: level 0 \(64 cells\), sample \d+ failed", done.stderr)) == 1


@pytest.mark.parametrize(
    ("value", "stderr", "text"),
    [
        (0.123456, 0.00123, "0.1235 ± 0.0012"),
        (1234567.0, 23456.0, "1.235e+06 ± 2.3e+04"),
        (2.34567e-9, 1.2e-11, "2.346e-09 ± 1.2e-11"),
        (1.0, 0.0, "1 ± 0"),
        (0.5, float("nan"), "0.5"),
    ],
)
def test_values_are_printed_to_the_place_of_their_error(value, stderr, text):
    assert with_error(value, stderr) == text


@pytest.mark.parametrize(
    ("integrator", "hinted"),
    [("ssprk2", True), pytest.param("hancock", False, marks=pytest.mark.slow)],
)
def test_a_long_run_points_to_the_faster_scheme(integrator, hinted):
    script = "from hpc_statsol.cli import main, run; run.LONG_RUN = 0; main.main()"
    words = ["run", "shock", *sets(domain__cells=16, scheme__integrator=integrator)]
    printed = subprocess.check_output(
        [sys.executable, "-c", script, *words], text=True, timeout=120
    )
    assert ('Hint: scheme.integrator = "hancock"' in printed) == hinted

"""The README and the manual say what the program does."""

import os
import re
import sys
import tomllib
from pathlib import Path

import pytest
from helpers import ROOT, parsed

import hpc_statsol
from docs.tools.pictures import commands, wanted
from docs.tools.snippets import follow, snippets
from hpc_statsol.case.source import bundled_names
from hpc_statsol.observables.catalogue import OBSERVABLES

PAGES = ["README.md", *sorted(f"docs/{path.name}" for path in (ROOT / "docs").glob("*.md"))]


@pytest.fixture(autouse=True)
def activated(monkeypatch):
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")


def follow_page(page):
    """`install.sh` has the README's `pip install`, and `cluster/` the tutorial's `sbatch`."""
    printed = "".join(follow(snippet, Path.cwd()) for snippet in commands(page))
    for result, file in wanted(page):
        assert Path(f"{result}_plots", file).is_file()
    return printed


@pytest.mark.slow
def test_the_readme():
    follow_page("README.md")
    # Half of the box has the density 2, since each bend has the mean 0.
    assert hpc_statsol.load("shear.h5")["mean"].mean() == pytest.approx(1.5, abs=1e-3)


@pytest.mark.slow
def test_the_tutorial():
    printed = follow_page("docs/tutorial.md")
    checks = re.findall(r"real error (\S+), standard error (\S+), bias (\S+)", printed)
    assert len(checks) == 3
    for error, stderr, bias in (map(float, found) for found in checks):
        assert error < 3 * stderr + 2 * bias
    assert "100 samples kept" in printed and "The tolerance 0.002 is met" in printed
    assert all(Path(name).is_file() for name in ("my_road_plots/animation.gif", "queue.pdf"))


@pytest.mark.slow
def test_the_page_on_python():
    follow(snippets("docs/python.md")[0]._replace(text=python_of("docs/python.md")), Path.cwd())
    assert Path("variance.pdf").is_file()


def python_of(page):
    return "\n".join(snippet.text for snippet in snippets(page) if snippet.language == "python")


def test_each_observable_has_an_example_that_is_a_valid_case():
    Path("mine.py").write_text(python_of("docs/observables.md"))
    shown = set()
    for snippet in snippets("docs/observables.md"):
        if snippet.language == "toml" and "fields" not in snippet.text:
            tables = tomllib.loads(snippet.text)
            assert parsed("brownian", **tables).observables
            shown |= set(tables["observables"])
    assert shown == {*OBSERVABLES, "custom"}


def test_the_gallery_has_every_bundled_case_and_example():
    examples = [path.stem for path in (ROOT / "examples").glob("*.py")]
    shown = [result for result, _ in wanted("docs/gallery.md")]
    assert sorted(shown) == sorted([*bundled_names(), *examples])


def anchors(path):
    text = re.sub(r"(?ms)^```.*?^```", "", path.read_text())
    headings = re.findall(r"(?m)^#+ (.*)", text)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https:)([^)\s]+)\)", (ROOT / page).read_text()):
        file, _, anchor = link.partition("#")
        target = (ROOT / page).parent / file if file else ROOT / page
        assert target.exists() and (not anchor or anchor in anchors(target)), link

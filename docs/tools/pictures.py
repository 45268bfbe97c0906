"""Draws the pictures of the README, the tutorial and the gallery, as a reader would get them."""

import re
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image

from .snippets import ROOT, Snippet, follow, snippets

PAGES = ("README.md", "docs/tutorial.md", "docs/gallery.md")
WIDEST = 1400  # pixels


def commands(page: str) -> list[Snippet]:
    """All but those that install the program or need a cluster."""
    return [one for one in snippets(page) if not re.search("pip install|sbatch", one.text)]


def wanted(page: str) -> list[tuple[str, str]]:
    """`figures/road/samples.png` is a copy of `road_plots/samples.png`."""
    return re.findall(r"figures/([\w-]+)/(\w+\.png)\)", (ROOT / page).read_text(encoding="utf-8"))


def keep(drawn: Path, copy: Path) -> None:
    with Image.open(drawn) as image:
        small = image.convert("RGB")
    small.thumbnail((WIDEST, WIDEST))
    copy.parent.mkdir(exist_ok=True)
    small.quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=1).save(copy, optimize=True)


def draw(page: str) -> None:
    with TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "examples").symlink_to(ROOT / "examples")
        for snippet in commands(page):
            print(follow(snippet, folder), end="", flush=True)
        for result, file in wanted(page):
            keep(folder / f"{result}_plots" / file, ROOT / "docs" / "figures" / result / file)


if __name__ == "__main__":
    for page in sys.argv[1:] or PAGES:
        draw(page)

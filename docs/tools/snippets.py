"""The blocks of code in a page of the manual, followed as a reader would follow them."""

import re
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[2]


class Snippet(NamedTuple):
    language: str
    text: str

    @property
    def file(self) -> str | None:
        """The name in a first line like `# road.py`."""
        named = re.match(r"# ([\w-]+\.(?:py|toml))\b", self.text)
        return named[1] if named else None


def snippets(page: str) -> list[Snippet]:
    text = (ROOT / page).read_text(encoding="utf-8")
    return [Snippet(*found) for found in re.findall(r"(?ms)^```(\w*)\n(.*?)^```$", text)]


def follow(snippet: Snippet, folder: Path) -> str:
    """Save it or run it, and return what it prints. A block of `text` only shows some output."""
    if snippet.file:
        (folder / snippet.file).write_text(snippet.text, encoding="utf-8")
    if snippet.file or snippet.language == "text":
        return ""
    program = {"sh": ["bash", "-ec"], "python": [sys.executable, "-c"]}[snippet.language]
    done = subprocess.run(
        [*program, snippet.text],
        cwd=folder,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=900,
    )
    if done.returncode:
        raise RuntimeError(f"{snippet.text}\nhas failed:\n{done.stdout}{done.stderr}")
    return done.stdout

"""Paths among a function's values, spelt so that they stay the same when its folder moves."""

import os
from contextlib import suppress
from pathlib import Path


class Home:
    """The folder of a user's file, or the current one for code that has no file."""

    def __init__(self, file: str | None) -> None:
        self._source, folder = "", os.getcwd()
        with suppress(OSError):
            if file:
                self._source = Path(file).read_text(encoding="utf-8", errors="replace")
                folder = os.path.dirname(os.path.abspath(file))
        self._spellings = folder, os.path.realpath(folder)

    def portable(self, text: str) -> str:
        """Relative to the folder, if the text is a path that would move with it."""
        if not os.path.isabs(text):
            return text
        shared, folder = max((os.path.commonpath([text, f]), f) for f in self._spellings)
        written_out = shared == os.sep or shared in self._source
        if written_out or (shared != folder and "__file__" not in self._source):
            return text
        return f"<home>{os.path.relpath(shared, folder)}{text.removeprefix(shared)}"

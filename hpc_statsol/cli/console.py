"""Progress and messages: a bar on a terminal, and plain lines in a log or under a launcher."""

import math
import os
import shutil
import sys
import threading
import time
from typing import Any

from ..core.text import duration
from ..driver.observer import Observer

# Seconds between lines grow with the run, so that a day's log stays short.
_FIRST_PAUSE, _LONGEST_PAUSE = 0.5, 60.0
# A run that ends before the bar is due need not wait for tqdm to be imported.
_BAR_DELAY, _BAR_PAUSE = 0.5, 0.1


class Console(Observer):
    def __init__(self, *, quiet: bool) -> None:
        self._quiet, self._terminal = quiet, sys.stdout.isatty()
        self._began, self._shown = time.monotonic(), -math.inf
        self._bar: Any = None
        self._warned: set[str] = set()

    def note(self, text: str) -> None:
        if not self._quiet:
            self.clear()
            _write(text + "\n")

    def warn(self, text: str) -> None:
        if text not in self._warned:
            self._warned.add(text)
            self.clear()
            print(f"warning: {text}", file=sys.stderr, flush=True)

    def progress(self, share: float, seconds_left: float | None) -> None:
        now = time.monotonic()
        elapsed = now - self._began
        pause = min(max(elapsed / 10, _FIRST_PAUSE), _LONGEST_PAUSE)
        early = now - self._shown < (_BAR_PAUSE if self._terminal else pause)
        if self._quiet or (early and seconds_left != 0):
            return
        self._shown = now
        left = (
            "time left not yet known" if seconds_left is None else f"{duration(seconds_left)} left"
        )
        times = f"{duration(elapsed)} elapsed, {left}"
        if not self._terminal:
            _write(f"{int(100 * share):3d}%  {times}\n")
        elif elapsed >= _BAR_DELAY:
            if self._bar is None:
                self._bar = _new_bar()
            self._bar.n = int(100 * share)
            self._bar.set_description_str(times)

    def clear(self) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None


def _new_bar() -> Any:
    """It shows the scheduler's time left, since samples differ too much in cost for tqdm's own."""
    from tqdm import tqdm

    tqdm.monitor_interval = 0  # no thread of its own
    tqdm.set_lock(threading.RLock())  # its default is a semaphore, which a killed run would leak
    # A terminal that has not been told its size reports 0, in which tqdm would draw nothing.
    columns, lines = shutil.get_terminal_size()
    return tqdm(
        total=100,
        file=sys.stdout,
        leave=False,
        ncols=min(columns - 1, 90),
        nrows=lines,
        bar_format="{n:3d}%|{bar}| {desc:<42}",
    )


def _write(text: str) -> None:
    try:
        print(text, end="", flush=True)
    except OSError:  # a closed pipe or a full log is no reason to lose a run
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())

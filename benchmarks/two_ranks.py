"""Two ranks against one, on a run of a minute, beside two processes that never talk.

A shared machine changes its speed within a minute. So the three sides take turns of a second or
less, each stopped while the others run, and a side's time is the sum of its turns.
"""

import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from signal import SIGCONT, SIGSTOP
from subprocess import Popen

import numpy as np
import psutil

from .launch import command, launch, run_once
from .timing import Ratio, brownian

SECONDS, ROUNDS = 60, 2


class _Side:
    def __init__(self, turn: float, *commands: list[str]) -> None:
        self._turn, self._commands, self.seconds = turn, commands, 0.0
        self._jobs: list[Popen[bytes]] = []
        self._family: list[psutil.Process] = []

    @property
    def finished(self) -> bool:
        if any(job.poll() for job in self._jobs):
            raise RuntimeError(f"{self._commands} failed")
        return bool(self._jobs) and all(job.returncode == 0 for job in self._jobs)

    def signal(self, number: int) -> None:
        for process in self._family:
            with suppress(psutil.NoSuchProcess):
                process.send_signal(number)

    def take_turn(self) -> None:
        start = time.perf_counter()
        self.signal(SIGCONT)
        self._jobs = self._jobs or list(map(launch, self._commands))
        while not self.finished and time.perf_counter() - start < self._turn:
            time.sleep(0.02)
        heads = [psutil.Process(job.pid) for job in self._jobs if job.returncode is None]
        self._family = heads + [child for head in heads for child in head.children(recursive=True)]
        self.signal(SIGSTOP)
        self.seconds += time.perf_counter() - start


def _round(samples: int, folder: Path) -> list[float]:
    whole, half = brownian(1024, samples), brownian(1024, samples // 2)
    sides = [
        _Side(1.0, command(whole, folder / "one.h5")),
        _Side(0.5, command(whole, folder / "two.h5", ranks=2)),
        _Side(0.5, command(half, folder / "a.h5"), command(half, folder / "b.h5")),
    ]
    try:
        while waiting := [side for side in sides if not side.finished]:
            for side in waiting:
                side.take_turn()
    finally:
        for side in sides:
            side.signal(SIGCONT)
    return [side.seconds for side in sides]


def measure() -> Iterator[Ratio]:
    start_up = min(run_once(brownian(1024, 1)).seconds for _ in range(2))
    samples = int(1000 * SECONDS / (run_once(brownian(1024, 1000)).seconds - start_up))
    with tempfile.TemporaryDirectory() as folder:
        one, two, apart = np.transpose([_round(samples, Path(folder)) for _ in range(ROUNDS)])
    detail = f"{np.median(one):.0f} against {np.median(two):.1f} s"
    yield Ratio("1 rank / 2 ranks", one / two, "at least 1.9", detail)
    yield Ratio("1 rank / 2 independent processes", one / apart, "none")

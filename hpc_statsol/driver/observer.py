"""How a run tells of its course. Only rank 0 is told, and this base class ignores it all."""

import logging

from .progress_bar import ProgressBar

LOGGER = logging.getLogger("hpc_statsol")


class Observer:
    def note(self, text: str) -> None:
        pass

    def warn(self, text: str) -> None:
        pass

    def progress(self, share: float, seconds_left: float | None) -> None:
        """Called many times a second."""

    def clear(self) -> None:
        """Put the progress bar away."""


class Log(Observer):
    """For a run from Python. Unless a handler is set, Python prints the warnings alone."""

    def __init__(self, *, progress: bool = False) -> None:
        self._bar = ProgressBar(stays=True) if progress else None
        self._warned: set[str] = set()

    def note(self, text: str) -> None:
        LOGGER.info(text)

    def warn(self, text: str) -> None:
        if text not in self._warned:
            self._warned.add(text)
            LOGGER.warning(text)

    def progress(self, share: float, seconds_left: float | None) -> None:
        if self._bar:
            self._bar.show(share, seconds_left)

    def clear(self) -> None:
        if self._bar:
            self._bar.close()

"""Runs of the command line that a test signals or kills."""

import subprocess
import threading
from contextlib import contextmanager, suppress

import psutil
from helpers import command, wait_for


@contextmanager
def started(*words, ranks=None, launcher=()):
    """A run that has begun to compute. Whatever is left of it at the end is killed."""
    words = [*launcher, *command(*words, ranks=ranks)]
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with psutil.Popen(words, text=True, **pipes) as process:
        limit = threading.Timer(150, lambda: kill([*process.children(recursive=True), process]))
        limit.start()  # reading from a run that hangs would never end
        try:
            next((line for line in process.stdout if "%" in line), None)
            process.family = [process, *process.children(recursive=True)]
            yield process
        finally:
            limit.cancel()
            kill(getattr(process, "family", [process]))


def kill(processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()

    def alive(process):
        with suppress(psutil.NoSuchProcess):
            return process.status() != psutil.STATUS_ZOMBIE or process.num_threads() > 1

    wait_for(lambda: not any(map(alive, processes)))

"""Running a case from a script or a notebook."""

import hashlib
import math
import os
import signal
import threading
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from numbers import Integral
from pathlib import Path
from typing import Any, Literal

from .case.parse import parse
from .core.errors import InputError, StatsolError, UnfinishedError
from .core.result import Result
from .driver.clock import INTERRUPTED, Clock
from .driver.loading import load_case
from .driver.observer import Log, Observer
from .driver.run import run_case
from .parallel.launch import join


def run(
    case: str | os.PathLike[str] | Mapping[str, Any],
    *,
    output: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    comm: Any = None,
    wall_time: float = math.inf,
    ranks_per_sample: int | Literal["auto"] = "auto",
    slim: bool = False,
    progress: bool = False,
) -> Result:
    """Compute a case.

    Every rank must make the same call, and each returns the result or raises the same error.
    Of the options but `comm`, those of rank 0 count.
    Warnings go to the logger `hpc_statsol`.

    Args:
        case: A bundled name, the path of a TOML file, or a dict shaped like the TOML.
        output: The file in which to store the result. What it already holds of this case is kept,
            so the same call resumes or extends a run. By default nothing is stored.
        overwrite: Whether to discard what `output` holds.
        comm: The mpi4py communicator whose ranks take part. By default, all launched ranks.
        wall_time: The seconds within which to checkpoint and stop.
        ranks_per_sample: How many ranks solve one sample of the finest level together. By default
            each level gets a number that suits its count, its cost and the memory. It changes no
            bit of the result.
        slim: Whether the finished file leaves out the restart state, which is most of its size.
            It can then not be extended. A file that is finished already only loses that state.
        progress: Whether to show a progress bar on standard output, in a terminal or a notebook.

    Raises:
        InputError: The case, or the file at `output`, cannot be used.
        RunError: A sample or a write failed.
        UnfinishedError: `wall_time` ran out.

    Example:
        >>> import hpc_statsol
        >>> case = {"domain": {"cells": 64}, "initial": {"law": "shock"}, "time": {"outputs": 0.2}}
        >>> result = hpc_statsol.run(case)
        >>> result.axes("mean"), result["mean"].shape
        (('time', 'x'), (1, 64))
    """
    if not isinstance(case, (str, os.PathLike, Mapping)):
        raise InputError(f"a case is a name, a path or a dict, not a {type(case).__name__}.")
    world, clock = join(comm), Clock(wall_time=wall_time)
    try:
        path, overwrite, slim, asked = world.from_root(
            lambda: (
                None if output is None else Path(output),
                overwrite,
                slim,
                _group_size(ranks_per_sample),
            )
        )
        if isinstance(case, Mapping):
            parsed = world.on_all(lambda: parse(case, Path.cwd()))
            if (
                len(set(world.gather_all(hashlib.sha256(repr(parsed.settings).encode()).digest())))
                > 1
            ):
                raise InputError(
                    "the ranks were given different cases. Pass the same case on every rank, or "
                    "comm=MPI.COMM_SELF to run one on each."
                )
        else:
            _, parsed = load_case(case, (), world)
        observer = Log(progress=progress) if world.is_root else Observer()
        with world.all_or_nothing(), _stopping_on_ctrl_c(clock), ExitStack() as stack:
            stack.callback(observer.clear)
            result = run_case(
                parsed,
                path,
                world,
                clock,
                observer,
                overwrite=overwrite,
                slim=slim,
                ranks_per_sample=asked,
            )
        for note in result.attrs.get("notes", "").splitlines():
            observer.note(note)
        for warning in result.warnings:
            observer.warn(warning)
    except StatsolError as error:  # raised on every rank, so they can still part in order
        world.close()
        if isinstance(error, UnfinishedError) and error.reason == INTERRUPTED.reason:
            raise KeyboardInterrupt(str(error)) from None
        raise
    world.close()
    if clock.interrupted:
        raise KeyboardInterrupt
    return result


def _group_size(asked: Any) -> int | None:
    if isinstance(asked, str) and asked == "auto":
        return None
    if isinstance(asked, bool) or not isinstance(asked, Integral) or int(asked) < 1:
        raise InputError(f'ranks_per_sample must be "auto" or a count from 1 on, not {asked!r}.')
    return int(asked)


@contextmanager
def _stopping_on_ctrl_c(clock: Clock) -> Iterator[None]:
    """Let Ctrl-C checkpoint first, unless the caller handles it. A second one raises at once."""
    in_main = threading.current_thread() is threading.main_thread()
    if not in_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return

    def interrupt(number: int, frame: object) -> None:
        clock.interrupted = True
        signal.signal(signal.SIGINT, signal.default_int_handler)

    signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)

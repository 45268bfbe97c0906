"""The entry point: signals, threads, and errors as one message and an exit status.

Heavy modules are imported where they are used, so that bad input is refused at once and a signal
during start-up is not lost.
"""

import os
import sys
import time
import traceback
from contextlib import suppress
from typing import TYPE_CHECKING

from ..core.errors import RunError, StatsolError, UnfinishedError
from .arguments import parse_arguments
from .signals import StopRequest

if TYPE_CHECKING:
    from ..parallel.world import World

_THREAD_COUNTS = ("OMP", "OPENBLAS", "MKL", "BLIS")


def main() -> int:
    stop = StopRequest()
    for library in _THREAD_COUNTS:
        os.environ.setdefault(f"{library}_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        with suppress(AttributeError):  # a batch job's locale may lack ± and ×
            stream.reconfigure(errors="replace")  # type: ignore[union-attr]
    from ..parallel.launch import join, launch_rank

    world: World | None = None
    try:
        arguments = parse_arguments(sys.argv[1:])
        if arguments.command == "run":
            from .run import run

            world = join()
            run(arguments, world, stop)
        else:
            stop.release()
            if launch_rank() == 0:
                from .commands import COMMANDS

                COMMANDS[arguments.command](arguments)
        sys.stdout.flush()
        status = 0
    except StatsolError as error:  # every rank has it
        if (world.rank if world else launch_rank()) == 0:
            _report(error)
        elif world is None:
            time.sleep(1)  # a launcher may kill rank 0, before it speaks, once any rank exits
        status = error.exit_status
    except BrokenPipeError:  # the reader, such as `head`, has all it wants
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = 0
    except Exception as error:  # only this rank has it, and the others would wait for ever
        _report(StatsolError.wrap(error))
        if world:
            world.abort(1)
        return 1
    if world:
        world.close()
    return status


def _report(error: StatsolError) -> None:
    debugging = os.environ.get("HPC_STATSOL_INTERPRET", "") not in ("", "0")
    if os.environ.get("HPC_STATSOL_TRACEBACK") or (debugging and isinstance(error, RunError)):
        traceback.print_exception(error)
    prefix = "" if isinstance(error, UnfinishedError) else "error: "
    print(f"{prefix}{error}", file=sys.stderr, flush=True)

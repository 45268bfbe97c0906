"""Finding out how this process was started."""

import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..core.errors import InputError
from .world import World

# The launcher's count of processes and this one's place. A launcher that runs inside a SLURM step
# knows better than SLURM, so it comes first.
_LAUNCHERS = (
    ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
    ("PMI_SIZE", "PMI_RANK"),
    ("MV2_COMM_WORLD_SIZE", "MV2_COMM_WORLD_RANK"),
    ("SLURM_STEP_NUM_TASKS", "SLURM_PROCID"),
)
# Launchers that set these give no count.
_OTHER_SIGNS = ("PMIX_RANK", "PMI_RANK", "PMI_ID", "PALS_RANKID", "ALPS_APP_PE", "FLUX_TASK_RANK")
_MPIRUN_SIGNS = ("OMPI_COMM_WORLD_SIZE", "MPI_LOCALNRANKS", "MV2_COMM_WORLD_SIZE")


def _in_interactive_shell() -> bool:
    """Whether this process was typed into the shell of `srun --pty`, whose variables it inherits.

    So do the ranks of an mpirun or an srun that is typed there.
    """
    if "SLURM_PTY_PORT" not in os.environ or any(sign in os.environ for sign in _MPIRUN_SIGNS):
        return False
    task = os.environ.get("SLURM_TASK_PID", "")
    if task == str(os.getpid()) or os.environ.get("SLURM_PROCID", "0") != "0":
        return False
    with suppress(OSError, IndexError):  # a task that is a script, and has no terminal
        parent = Path("/proc", task, "stat").read_text().rpartition(")")[2].split()[1]
        if Path("/proc", parent, "comm").read_text().strip() == "slurmstepd":
            return os.readlink(Path("/proc", task, "fd", "0")).startswith("/dev/pts")
    return True


def _launcher() -> tuple[str, int, int]:
    if _in_interactive_shell():
        return "SLURM_PTY_PORT", 1, 0
    for size, rank in _LAUNCHERS:
        if os.environ.get(size, "").isdigit():
            place = os.environ.get(rank, "")
            return size, int(os.environ[size]), int(place) if place.isdigit() else 0
    return "", 1, 0


def launch_rank() -> int:
    """This process's place according to its launcher, which is known before MPI starts."""
    return _launcher()[2]


def join(comm: Any = None) -> World:
    """The world of `comm`, or else of all launched ranks. A lone process never loads MPI."""
    if comm is None:
        comm = _all_ranks()
    elif not hasattr(comm, "Idup") or not comm:
        raise InputError("comm must be an mpi4py communicator that this process is part of.")
    if comm is None or comm.Get_size() == 1:
        return World()
    from .mpi_world import MpiWorld

    return MpiWorld(comm)


def _all_ranks() -> Any:
    variable, launched, _ = _launcher()
    uncounted = not variable and any(sign in os.environ for sign in _OTHER_SIGNS)
    if launched == 1 and not uncounted and "mpi4py.MPI" not in sys.modules:
        return None
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        raise InputError(
            f"this process was started by an MPI launcher, but mpi4py cannot load an MPI library "
            f"({str(error).splitlines()[0]}). Load your site's MPI, or pip install mpich."
        ) from None
    if launched > 1 and MPI.COMM_WORLD.Get_size() == 1:
        vendor = MPI.get_vendor()[0]
        raise InputError(
            f"{variable} says that {launched} processes were started, but MPI sees each alone: the "
            f"launcher does not belong to the library that mpi4py loaded ({vendor}). Use that "
            "library's mpirun, or srun --mpi=pmi2 (pmix for Open MPI), or choose the library "
            "with MPI4PY_MPIABI=openmpi or mpich."
        )
    return MPI.COMM_WORLD

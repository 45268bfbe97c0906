"""How much memory there is, and what sets that limit."""

import os
import socket
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

_CGROUPS, _OWN_CGROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


class Footprint(NamedTuple):
    """The bytes per cell that some work on a sample takes."""

    split: float = 0.0  # each rank of a group needs them for its own cells
    whole: float = 0.0  # the first rank needs them for all cells


class Pool(NamedTuple):
    """Memory that all ranks draw on which have an equal pool."""

    size: int
    name: str  # as in "the job's cgroup has 2 GB"
    host: str
    cgroup: str = ""


def memory_pools() -> list[Pool]:
    """The machine's own, and then each limit that this process is under."""
    host = socket.gethostname()
    pools = [Pool(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"), "this machine", host)]
    pools += [Pool(size, "the job's cgroup", host, where) for where, size in _cgroup_limits()]
    per_node, per_cpu, cpus = map(_number, ("MEM_PER_NODE", "MEM_PER_CPU", "CPUS_ON_NODE"))
    if megabytes := per_node or per_cpu * cpus:
        pools.append(Pool(megabytes * 2**20, "SLURM's grant for a node", host))
    return pools


def available_memory() -> int:
    return min(pool.size for pool in memory_pools())


def _number(slurm_variable: str) -> int:
    text = os.environ.get(f"SLURM_{slurm_variable}", "")
    return int(text) if text.isdigit() else 0


def _cgroup_limits() -> Iterator[tuple[str, int]]:
    """Of this process's cgroup and of all above it, in either version of Linux's layout."""
    with suppress(OSError):
        for line in _OWN_CGROUPS.read_text().splitlines():
            _, controllers, own = line.split(":", 2)
            if controllers and "memory" not in controllers.split(","):
                continue
            name = "memory.limit_in_bytes" if controllers else "memory.max"
            for folder in (Path(own), *Path(own).parents):
                path = _CGROUPS / controllers / folder.relative_to("/") / name
                with suppress(OSError, ValueError):  # no such file, or "max"
                    yield str(path), int(path.read_text())

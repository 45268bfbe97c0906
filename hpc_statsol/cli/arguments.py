"""The command line's grammar."""

import argparse
import math
import re
from pathlib import Path
from typing import NoReturn

from ..core.errors import InputError
from ..core.version import __version__

_UNITS = {"s": 1, "m": 60, "h": 3600, "d": 86400}
_MOST_RANKS = 2**20


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See {self.prog} --help.")


def seconds(text: str) -> float:
    """90s, 30m, 12h, or one of SLURM's forms: [days-]hours:minutes:seconds, minutes:seconds."""
    total = 0.0
    if match := re.fullmatch(r"(\d+\.?\d*|\.\d+) ?([smhd])", text.strip().lower()):
        total = float(match[1]) * _UNITS[match[2]]
    elif re.fullmatch(r"\d+-\d+(:\d+){0,2}|\d+(:\d+){1,2}", text.strip()):
        parts = [float(part) for part in re.split("[-:]", text.strip())]
        units = "dhms" if "-" in text else "hms"[-len(parts) :]
        total = sum(part * _UNITS[unit] for part, unit in zip(parts, units, strict=False))
    if not 0 < total < math.inf:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a positive duration like 90s, 30m, 12h or 1-12:00:00"
        )
    return total


def count(text: str) -> int:
    if not (text.isascii() and text.isdigit() and 0 < int(text) <= _MOST_RANKS):
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a count of ranks from 1 to {_MOST_RANKS}"
        )
    return int(text)


def count_or_auto(text: str) -> int | None:
    return None if text == "auto" else count(text)


def parse_arguments(words: list[str]) -> argparse.Namespace:
    parser = _Parser(
        prog="hpc-statsol",
        description="Statistical solutions of conservation laws. Alone, it runs `shock`.",
        epilog="Exit status: 0 done, 1 failed while running, 2 bad input, 75 checkpointed.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)

    run = command("run", "compute a case, or resume or extend its result")
    run.add_argument("case", metavar="CASE", help="a TOML file, or the name of a bundled case")
    run.add_argument(
        "-o", "--output", dest="output", type=Path, metavar="FILE", help="default: <case name>.h5"
    )
    run.add_argument(
        "--set",
        dest="overrides",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="override a key of the case, like domain.cells=256; repeatable",
    )
    run.add_argument("--overwrite", action="store_true", help="discard what FILE holds")
    run.add_argument(
        "--dry-run", action="store_true", help="estimate time, memory and file size; write nothing"
    )
    run.add_argument("--ranks", type=count, metavar="N", help="with --dry-run: plan for N ranks")
    run.add_argument(
        "--ranks-per-sample",
        type=count_or_auto,
        metavar="N",
        help="solve each sample of the finest level on N ranks; default: auto",
    )
    run.add_argument(
        "--slim", action="store_true", help="leave out the restart state: FILE cannot be extended"
    )
    run.add_argument(
        "--wall-time",
        type=seconds,
        default=math.inf,
        metavar="D",
        help="checkpoint and exit in time for D: 90s, 30m, 12h or 1-12:00:00",
    )
    run.add_argument(
        "--checkpoint-every", type=seconds, default=300.0, metavar="D", help="default: 5m"
    )
    run.add_argument("--quiet", action="store_true", help="print warnings and errors only")

    cases = command("cases", "list the bundled cases, or print one to start from")
    cases.add_argument("name", nargs="?", metavar="NAME")

    command("schema", "print the JSON Schema of case files, for editors")

    info = command("info", "show what a result or a checkpoint holds")
    info.add_argument("file", type=Path, metavar="FILE")
    info.add_argument("--json", action="store_true", help="print JSON")

    plot = command("plot", "draw what a result holds, as PNG files")
    plot.add_argument("file", type=Path, metavar="FILE")
    plot.add_argument(
        "-o", "--output", dest="folder", type=Path, metavar="DIR", help="default: <FILE>_plots"
    )
    plot.add_argument("--animate", action="store_true", help="also draw it over time, as a GIF")

    export = command("export", "write the fields at all times, for ParaView")
    export.add_argument("file", type=Path, metavar="FILE")
    export.add_argument("-o", "--output", type=Path, metavar="NAME.pvd", help="default: <FILE>.pvd")

    distance = command("distance", "the 1-Wasserstein distance of two stored ensembles")
    distance.add_argument("a", type=Path, metavar="A")
    distance.add_argument("b", type=Path, metavar="B")
    distance.add_argument("--json", action="store_true", help="print JSON")

    arguments = parser.parse_args(words or ["run", "shock"])
    if arguments.command == "run" and arguments.ranks and not arguments.dry_run:
        raise InputError(
            f"--ranks is for --dry-run. To run on so many, start with mpirun -n {arguments.ranks}."
        )
    return arguments

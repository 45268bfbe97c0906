"""One rank reads a case; every rank checks it and builds its own."""

import os
from collections.abc import Iterable

from ..case.case import Case
from ..case.parse import parse
from ..case.source import read_source
from ..core.errors import InputError
from ..parallel.world import World


def load_case(
    case: str | os.PathLike[str], overrides: Iterable[str], world: World
) -> tuple[str, Case]:
    """The case's name, and the case."""
    source = world.from_root(lambda: read_source(case, overrides))
    try:
        return source.name, world.on_all(lambda: parse(source.raw, source.folder))
    except InputError as error:
        raise InputError(f"{source.label}: {error}") from error.__cause__

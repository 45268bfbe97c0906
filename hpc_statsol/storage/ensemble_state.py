"""The group `state/ensemble` of a file: where its samples are, and their checksums."""

from pathlib import Path
from typing import NamedTuple

from ..core.result import Variable
from ..native.intrinsics import Ints
from .ensemble import Checksums, SampleFile
from .layout import Contents
from .reader import open_result

_GROUP = "state/ensemble"


class StoredRows(NamedTuple):
    """What a file says of its samples. Format 1 has no tag, places or checksums."""

    cells: int  # along the first axis
    inside: bool  # whether they are in its variable `ensemble`, and not in a samples file
    tag: str | None = None
    places: Ints | None = None
    checksums: Checksums | None = None


def add_rows(contents: Contents, samples: SampleFile) -> None:
    """A finished file needs no places, which differ from run to run."""
    index, count = samples.index, samples.shape[0]
    contents.variables[f"{_GROUP}/checksums"] = Variable((), index.checksums[:count])
    if "ensemble" not in contents.variables:
        contents.variables[f"{_GROUP}/places"] = Variable((), index.places[:count])
        contents.attrs[_GROUP] = {"tag": samples.tag}


def read_rows(path: Path) -> StoredRows:
    with open_result(path) as file:
        stored = StoredRows(int(file["level_cells"][-1]), "ensemble" in file)
        if _GROUP not in file:
            return stored
        group = file[_GROUP]
        stored = stored._replace(checksums=group["checksums"][...])
        if stored.inside:
            return stored
        return stored._replace(
            tag=f"{int(group.attrs['tag'], 16):08x}", places=group["places"][...]
        )

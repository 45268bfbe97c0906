"""A result's fields for ParaView: a VTK image for each time, and a collection that lists them."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple
from xml.sax.saxutils import quoteattr

import numpy as np

from ..core.errors import InputError
from ..core.mesh import AXES, Mesh
from ..core.result import Result, unread
from ..display.reading import mesh_of, space_of

# The axes that have so many entries that no one would look at each.
_NOT_EXPORTED = {"sample", "value", "value_bin"}
_HEAD = (
    '<?xml version="1.0"?>\n'
    '<VTKFile type="{}" version="1.0" byte_order="LittleEndian" header_type="UInt64">\n'
)


class _Field(NamedTuple):
    label: str
    variable: str
    place: dict[str, int]  # along its axes other than time and space


def export(result: Result, path: Path) -> list[Path]:
    """The images go into a folder beside `path`. Returns them, and last the collection."""
    folder, times = path.with_name(f"{path.stem}_vti"), result["time"].tolist()
    images = [folder / f"{k:04d}.vti" for k in range(len(times))]
    entries = [
        f'<DataSet timestep="{time!r}" file={quoteattr(f"{folder.name}/{image.name}")}/>\n'
        for time, image in zip(times, images, strict=True)
    ]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for time, image in enumerate(images):
            _write_image(result, time, image)
        collection = f"<Collection>\n{''.join(entries)}</Collection>\n</VTKFile>\n"
        path.write_text(_HEAD.format("Collection") + collection, encoding="utf-8")
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}. Name another file.") from None
    return [*images, path]


def _fields(result: Result) -> Iterator[_Field]:
    """Such as `mean`, `variance_density` or `local_structure_function_p=2_h=0.125`."""
    space = space_of(result)
    for name in result:
        axes = result.axes(name)
        # A variable that a user has added may lack an axis of space, or have them in any order.
        is_field = "time" in axes and list(axes[-len(space) :]) == space
        if is_field and _NOT_EXPORTED.isdisjoint(axes):
            others = [axis for axis in axes if axis not in ("time", *AXES)]
            for index in np.ndindex(*(len(result[axis]) for axis in others)):
                place = dict(zip(others, index, strict=True))
                label = "_".join([name, *(_entry(result, *pair) for pair in place.items())])
                yield _Field(label, name, place)


def _entry(result: Result, axis: str, index: int) -> str:
    value = result[axis][index]
    return str(value) if isinstance(value, str) else f"{axis}={value:.12g}"


def _write_image(result: Result, time: int, path: Path) -> None:
    """The values follow the XML as raw doubles, each array after its length in bytes."""
    mesh, fields = mesh_of(result), sorted(_fields(result), key=lambda f: f.variable != "mean")
    length = np.array(8 * mesh.size, "<u8")
    arrays = [
        f'<DataArray type="Float64" Name={quoteattr(field.label)} format="appended" '
        f'offset="{k * (8 + 8 * mesh.size)}"/>\n'
        for k, field in enumerate(fields)
    ]
    extent, origin, spacing = _geometry(mesh)
    text = (
        f'{_HEAD.format("ImageData")}<ImageData WholeExtent="{extent}" Origin="{origin}" '
        f'Spacing="{spacing}">\n<Piece Extent="{extent}">\n'
        f"<CellData Scalars={quoteattr(fields[0].label)}>\n{''.join(arrays)}</CellData>\n"
        '</Piece>\n</ImageData>\n<AppendedData encoding="raw">\n_'
    )
    with path.open("wb") as file:
        file.write(text.encode())
        for _, name, place in fields:
            where: list[Any] = [
                (place | {"time": time}).get(a, slice(None)) for a in result.axes(name)
            ]
            file.write(length.tobytes())
            # In VTK, x runs fastest.
            file.write(np.ascontiguousarray(unread(result, name)[*where].T, "<f8").data)
        file.write(b"\n</AppendedData>\n</VTKFile>\n")


def _geometry(mesh: Mesh) -> list[str]:
    """VTK always has three axes. Those that the mesh lacks get no thickness."""
    lacking = 3 - mesh.dimension
    extent = [end for cells in (*mesh.cells, *[0] * lacking) for end in (0, cells)]
    origin = [*(low for low, _ in mesh.extent), *[0] * lacking]
    return [" ".join(map(str, row)) for row in (extent, origin, [*mesh.spacing, *[1] * lacking])]

"""The `[initial]` table: the law of the initial data."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from annotated_types import Ge, Le
from pydantic import BeforeValidator, Field, field_validator

from ..core.errors import InputError
from ..core.mesh import FILE_AXES, Mesh
from ..laws.catalogue import GAS_LAWS, LAWS
from ..laws.file_law import FileLaw
from ..laws.law import Law
from ..laws.user_law import UserLaw
from .derived import arguments, keys_of
from .functions import SPELLING, Function, Sources, coordinate_names, is_user_function
from .table import Keys, Table
from .values import Choice, Expected, Integer, Several, nearest, show

AnyLaw = TypeVar("AnyLaw", bound=Law)
AnyUserLaw = TypeVar("AnyUserLaw", bound=UserLaw)

Projection = Annotated[Literal["average", "point"], Choice(["average", "point"])]
FileAxis = Annotated[str, Choice(FILE_AXES)]


def _split_text(axes: Any) -> Any:
    """As in --set initial.axes=x,sample."""
    return axes.strip("[]()").replace(",", " ").split() if isinstance(axes, str) else axes


class FileKeys(Keys):
    """Initial states from a file, each as likely as any other."""

    law: Annotated[str, Choice(["file"])]
    projection: Projection = Field("average", description="It is ignored.")
    path: Annotated[str, Expected("a text in quotes")] = Field(
        description="A .npy, .npz, HDF5, netCDF, .mat or CSV file.", strict=True
    )
    dataset: str | None = Field(None, description="The array, if the file holds several.")
    frame: Integer | None = Field(None, description="The time, if the file holds several.")
    axes: Annotated[Several[FileAxis], BeforeValidator(_split_text)] | None = Field(
        None, description="The names of the array's axes, in order."
    )

    @field_validator("axes")
    @classmethod
    def _distinct(cls, axes: list[str] | None) -> list[str] | None:
        if axes and len(set(axes)) < len(axes):
            raise ValueError("names an axis twice. Give each axis of the file a name of its own.")
        return axes


class UserLawKeys(Keys):
    """A function of y, a point of the unit cube, and of x."""

    law: Function
    projection: Projection = Field("average", description="Cell averages, or midpoint values.")
    parameters: Annotated[Integer, Ge(0), Le(2**24), Expected("a whole number")] = Field(
        0, description="How many uniform numbers a sample takes."
    )
    pointwise: Annotated[bool, Expected("true or false")] | None = Field(
        None,
        description="Whether its value at a point depends on no other, which saves memory.",
    )


class _GivenArray:
    """It stands for a file, and keeps the array from being turned into lists."""

    def __init__(self, states: Any) -> None:
        self.states, self.__name__ = states, "an array"


def with_array_as_file(case: Mapping[str, Any]) -> Mapping[str, Any]:
    """An array of states as `initial.law` is read just like one in a file."""
    initial = case.get("initial")
    if not isinstance(initial, Mapping):
        return case
    if _is_array(initial.get("path")):
        raise InputError("initial.path names a file. Give an array of states as initial.law.")
    if not _is_array(initial.get("law")):
        return case
    if "path" in initial:
        raise InputError("initial.law is an array of states, and needs no initial.path. Remove it.")
    return {**case, "initial": {**initial, "law": "file", "path": _GivenArray(initial["law"])}}


def _is_array(value: Any) -> bool:
    if isinstance(value, (list, tuple)):
        return bool(value) and not isinstance(value[0], (str, dict))
    return hasattr(value, "__array__") and not (callable(value) or isinstance(value, str))


def law_models() -> list[type[Keys]]:
    return [*(keys_of(law, name) for name, law in LAWS.items()), FileKeys, UserLawKeys]


def read_law(table: Table, mesh: Mesh, sources: Sources) -> tuple[Law, dict[str, Any]]:
    """The law, and the table as a result stores it."""
    given = table.given.get("law")
    if is_user_function(given):
        return user_law(table, mesh, sources, UserLaw)
    if given in ("fields", *GAS_LAWS):
        table.refuse("law", 'is the law of a whole system, as with equation.system = "euler".')
    name = law_name(table, Choice([*LAWS, "file"], otherwise=SPELLING))
    if name == "file":
        return file_law(table, mesh, sources)
    return built_in_law(table, LAWS[name], name, mesh, sources)


def law_name(table: Table, names: Choice) -> str:
    if "law" not in table.given:
        typo, known = nearest("law", table.given), ", ".join(map(show, names.options))
        hint = f" Is {table.path(typo)} a misspelling?" if typo else ""
        table.refuse("law", f"is missing.{hint} Add it, as one of {known}.")
    try:
        return names.pick(table.given["law"])
    except ValueError as error:
        table.refuse("law", str(error))


def built_in_law(
    table: Table, kind: type[AnyLaw], name: str, mesh: Mesh, sources: Sources
) -> tuple[AnyLaw, dict[str, Any]]:
    keys = table.check(keys_of(kind, name), mesh, kind.defaults(mesh) | table.given)
    with table.naming_keys():
        law = kind(**arguments(keys))
        law.check(mesh)
    for key, value in keys:
        if key != "law" and isinstance(value, str) and value in law.parameter_names:
            sources.parameters.number(table, key, value)
    return law, keys.settings()


def user_law(
    table: Table, mesh: Mesh, sources: Sources, kind: type[AnyUserLaw]
) -> tuple[AnyUserLaw, dict[str, Any]]:
    table.allow(list(UserLawKeys.model_fields))
    user = sources.function(table, "law", table.given["law"], ["y", *coordinate_names(mesh)])
    keys = table.check(UserLawKeys)
    settings = {k: v for k, v in keys.settings().items() if k != "pointwise" or v}
    law = kind(user, keys.parameters, bool(keys.pointwise), projection=keys.projection)
    return law, settings | {"law": user.name}


def file_law(
    table: Table, mesh: Mesh, sources: Sources, fields: tuple[str, ...] = ()
) -> tuple[Law, dict[str, Any]]:
    # HDF5 is slow to load.
    from ..storage.data_file import DataFile, DataHash
    from ..storage.given_array import GivenArray

    source: Path | GivenArray
    if isinstance(given := table.given.get("path"), _GivenArray):
        source = GivenArray(given.states)
        keys = table.replacing("path", str(source)).check(FileKeys)
    else:
        keys = table.check(FileKeys)
        source = sources.locate(table, "path", keys.path)
    file = DataFile(source, keys.dataset, keys.frame, keys.axes, mesh, fields)
    sources.add(table, "path", DataHash(file.states))
    return FileLaw(file, len(fields)), keys.settings() | {"path": str(source)}

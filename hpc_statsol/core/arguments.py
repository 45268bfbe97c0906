"""Kinds of arguments that laws and observables take.

A law or an observable is a dataclass, and its fields are its keys in a case file. Their annotations
say what `case/` is to accept: `float`, `int`, `bool`, a `Literal` or a kind from here, then any
bounds, which hold for each number, and a description:

    p: Annotated[Numbers, Gt(0), "The powers."] = (1, 2, 3)
"""

from collections.abc import Sequence
from enum import Enum, auto
from typing import Annotated, Any, Literal

BOX = "box"  # in place of an axis: all lags z in [−h, h]^d


class Kind(Enum):
    """What `case/derived.py` tells the aliases below apart by."""

    NUMBERS = auto()
    PAIRS = auto()
    UNIFORM = auto()
    BINS = auto()
    AXIS = auto()
    AXIS_OR_BOX = auto()
    WINDOW = auto()
    POINTS = auto()
    POINT_PAIRS = auto()


Numbers = Annotated[Sequence[float], Kind.NUMBERS]
Pairs = Annotated[Sequence[Sequence[float]], Kind.PAIRS]
Uniform = Annotated[
    float | Sequence[float] | str,
    Kind.UNIFORM,
    "A number is fixed, [low, high] is uniform, and a name is that of a parameter.",
]
OptionalUniform = Annotated[float | Sequence[float] | str | None, Kind.UNIFORM]
Bins = Annotated[Sequence[float], Kind.BINS, "The rising edges of the bins."]
Axis = Annotated[Literal["x", "y", "z"], Kind.AXIS, "The axis along which the lags point."]
AxisOrBox = Annotated[
    Literal["x", "y", "z", "box"],
    Kind.AXIS_OR_BOX,
    'The axis along which the lags point, or "box" for the average over all lags in [−h, h]^d.',
]
# A window must come after its axis.
Window = Annotated[Sequence[float] | None, Kind.WINDOW, "[low, high]: limits x along that axis."]
# A point is a number in 1-D, and else a sequence of its coordinates.
Points = Annotated[Sequence[Any], Kind.POINTS, "Points of the domain."]
PointPairs = Annotated[Sequence[Sequence[Any]], Kind.POINT_PAIRS, "Pairs of points of the domain."]

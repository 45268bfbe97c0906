"""The `[parameters]` table, and the numbers elsewhere in a case that may be uncertain."""

import hashlib
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, BeforeValidator, ConfigDict, TypeAdapter, ValidationError

from ..laws.parameters import InputLaw, Parameter, uniform_on
from .table import Keys, Table
from .values import Expected, IntervalOf, Item, ListOr, Number, TextOr, as_float, folded, nearest

_ARGUMENTS = {"u", "t", "x", "y", "z", "x1", "x2", "x3"}
_BOUNDARIES = {"outflow", "periodic", "wall"}
_FORMS = 'a number, [low, high], or { distribution = "norm", loc = 1, scale = 0.1 }'


def _fixed_if_ends_agree(value: Any) -> Any:
    is_pair = isinstance(value, list) and len(value) == 2
    return value[0] if is_pair and value[0] == value[1] else value


def _name(text: str) -> str:
    if not text.isidentifier():
        as_float(text)  # which says what is wrong
    return text


NumberOrRange = Annotated[ListOr[IntervalOf[Item], Item], BeforeValidator(_fixed_if_ends_agree)]
UncertainOf = Annotated[
    TextOr[Annotated[str, AfterValidator(_name)], NumberOrRange[Item]],
    Expected("a number, or [low, high] for a uniform one"),
]
Uncertain = UncertainOf[Number]


class Distribution(Keys):
    """A continuous distribution of scipy.stats, and its keywords."""

    model_config = ConfigDict(extra="allow")
    distribution: str


_FixedOrUniform = NumberOrRange[Number]
ParameterTable = dict[str, _FixedOrUniform | Distribution]


def checked(kind: Any, value: Any) -> Any:
    """For a validator that picks the type itself. Like one, it raises a ValueError."""
    try:
        return TypeAdapter(kind).validate_python(value)
    except ValidationError as error:
        raise ValueError(str(error.errors()[0].get("ctx", {}).get("error", "is wrong."))) from None


class Parameters:
    """The named ones come first. Each other number or range joins them under its key."""

    def __init__(self, table: Table) -> None:
        self.names, self._unused = list(table.given), set(table.given)
        self._all: dict[str, Parameter] = {}
        self.settings: dict[str, Any] = {}
        for name in self.names:
            _check_name(table, name)
            self._all[name], self.settings[name] = _read_parameter(table, name)

    def law(self, kicks: tuple[int, int] = (0, 0)) -> InputLaw:
        return InputLaw(dict(self._all), kicks)

    def use(self, name: str) -> int:
        """The number of a named parameter."""
        self._unused.discard(name)
        return self.names.index(name)

    def number(self, table: Table, key: str, value: Any, suffix: str = "") -> int:
        """Of the parameter that an `Uncertain` value is or names."""
        if not isinstance(value, str):
            self._all[table.path(key) + suffix] = _uniform(value)
            return len(self._all) - 1
        if value not in self.names:
            guess = nearest(value, self.names) or next(
                (name for name in self.names if folded(name) == folded(value)), None
            )
            cure = f'Did you mean "{guess}"?' if guess else f"Add {value} under [parameters]."
            table.refuse(key, f"needs a number, or the name of a parameter. {cure}")
        return self.use(value)

    def warnings(self) -> list[str]:
        return [
            f"parameters.{name} is used nowhere. Give its name as a value, or as an argument of a "
            "function of yours; or remove it."
            for name in self.names
            if name in self._unused
        ]


def _check_name(table: Table, name: str) -> None:
    if not name.isidentifier():
        table.refuse(name, "needs a name of letters, digits and _, starting with a letter.")
    if name in _ARGUMENTS or folded(name) in _BOUNDARIES or f"_{name}".endswith("_stderr"):
        table.refuse(name, "has a name that means something else in a case. Choose another.")


def _uniform(value: Any) -> Parameter:
    return uniform_on(*value) if isinstance(value, list) else value


def _read_parameter(table: Table, name: str) -> tuple[Parameter, Any]:
    """Its law, and what a result stores of it."""
    value = table.given[name]
    if isinstance(value, dict):
        return _distribution(table.table(name))
    if hasattr(value, "ppf") or hasattr(value, "icdf"):
        return _from_scipy(table, name)
    if not isinstance(value, (int, float, list, str)):
        table.refuse(name, f"must be {_FORMS}.")
    try:
        value = checked(_FixedOrUniform, value)
    except ValueError as error:
        table.refuse(name, f"{error} A parameter is {_FORMS}.")
    return _uniform(value), value


def _keywords_of(family: Any) -> list[str]:
    return [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]


def _distribution(table: Table) -> tuple[Parameter, Any]:
    from scipy import stats  # slow to load

    name = table.given.get("distribution")
    if not isinstance(name, str):
        table.refuse("distribution", 'must name a distribution of scipy.stats, such as "norm".')
    family = getattr(stats, name := name.strip().lower(), None)
    if not isinstance(family, stats.rv_continuous):
        known = [own for own in dir(stats) if isinstance(getattr(stats, own), stats.rv_continuous)]
        guess = {"gaussian": "norm", "lognormal": "lognorm"}.get(name) or nearest(name, known)
        cure = f'Did you mean "{guess}"?' if guess else 'Use one like "norm" or "beta".'
        if isinstance(family, stats.rv_discrete):
            cure = "For a discrete law, take a uniform parameter, and round it in your function."
        table.refuse("distribution", f"is no continuous distribution of scipy.stats. {cure}")
    known, keywords = _keywords_of(family), {}
    for key in table.given.keys() - {"distribution", *known}:
        table.refuse(key, f"is no keyword of scipy.stats.{name}. Use {', '.join(known)}.")
    for key in known:
        if key not in table.given and key not in ("loc", "scale"):
            table.refuse(key, f"is missing. scipy.stats.{name} takes {', '.join(known)}.")
        value = table.given.get(key, float(key == "scale"))
        try:  # a truncated law may have an open end
            keywords[key] = value if value in (np.inf, -np.inf) else as_float(value)
        except ValueError as error:
            table.refuse(key, str(error))
    quantiles = family(**keywords).ppf
    with np.errstate(all="ignore"):
        if not np.isfinite(quantiles(0.5)):
            listed = ", ".join(f"{key} = {value:g}" for key, value in keywords.items())
            table.refuse("distribution", f"has no values for {listed}. See scipy.stats.{name}.")
    return quantiles, {"distribution": name, **keywords}


def _from_scipy(table: Table, name: str) -> tuple[Parameter, Any]:
    """A frozen distribution is the same case as its table. Any other counts by its quantiles."""
    from scipy import stats

    value = table.given[name]
    family: Any = getattr(value, "dist", value)
    if isinstance(family, stats.rv_discrete):
        table.refuse(name, "is discrete. Take a uniform parameter, and round it in your function.")
    if type(family) is type(getattr(stats, str(getattr(family, "name", "")), None)):
        given = dict(zip(_keywords_of(family), getattr(value, "args", ()), strict=False))
        given |= {"distribution": vars(family)["name"]} | getattr(value, "kwds", {})
        return _distribution(table.replacing(name, given).table(name))
    quantiles = value.ppf if hasattr(value, "ppf") else value.icdf
    try:
        probes = np.asarray(quantiles(stats.norm.cdf(np.linspace(-5, 5, 257))), float)
    except Exception:
        probes = np.empty(0)
    if probes.shape != (257,) or not np.isfinite(probes).all():
        table.refuse(name, "must be a frozen distribution of one real number.")
    digest = hashlib.sha256(probes.tobytes()).hexdigest()[:16]
    return quantiles, {"distribution": f"<{type(family).__name__} {digest}>"}

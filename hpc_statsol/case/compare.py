"""Whether a stored run is of the same case, so that its samples can be kept."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from ..user_code.code_hash import UNHASHABLE, UNHASHABLE_CURE
from ..user_code.hash_text import CODE, HashText
from .values import show

# These say how many samples there are, and nothing about any one of them.
_COUNTS = {
    f"sampling.{key}"
    for key in ("samples", "variance_rate", "convergence_rate", "target", "tolerance")
}


class _Content(NamedTuple):
    """Users' code and data count by their content, so they may move."""

    fingerprint: str

    @property
    def obstacle(self) -> str:
        """What kept it from being hashed, if anything did."""
        return self.fingerprint.partition(UNHASHABLE)[2]

    @property
    def text(self) -> HashText:
        return HashText.read(self.fingerprint)


def flatten(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from flatten(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def identity(settings: Mapping[str, Any], fingerprints: Mapping[str, str]) -> dict[str, Any]:
    """All that decides a sample's numbers, by key."""
    keys = dict(flatten(settings))
    keys.pop("initial.axes", None)  # the hash of the data covers how it was read
    keys.pop("output.examples", None)
    parameters = settings.get("parameters", {})
    random = [name for name, value in parameters.items() if isinstance(value, (list, dict))]
    if len(random) > 1:  # they take the coordinates of y in that order
        keys["the order of the random parameters"] = random
    counts = _COUNTS - ({"sampling.samples"} if keys.get("sampling.samples") == "all" else set())
    keys = {key: value for key, value in keys.items() if key not in counts}
    return dict(sorted((keys | {k: _Content(f) for k, f in fingerprints.items()}).items()))


def differences(stored: Mapping[str, Any], wanted: Mapping[str, Any]) -> list[str]:
    """Between two identities."""

    def spell(key: str, value: Any) -> str:
        if value is None:
            return "a count" if key in _COUNTS else "not set"
        return "your own" if isinstance(value, _Content) else show(value)

    found = []
    for key in {**wanted, **stored}:
        old, new = stored.get(key), wanted.get(key)
        if isinstance(old, _Content) and isinstance(new, _Content):
            if obstacle := new.obstacle or old.obstacle:
                verb = "uses" if new.obstacle else "used"
                found.append(
                    f"the program cannot tell whether {key} has changed, since it {verb} "
                    f"{obstacle}, which cannot be hashed. {UNHASHABLE_CURE.removesuffix('.')}"
                )
            elif (names := old.text.changes(new.text)) is not None:
                found.append(f"the code or data that {key} names has changed{_culprits(names)}")
        elif old != new:
            found.append(f"{key} is {spell(key, old)} there and {spell(key, new)} here")
    return found


def _culprits(names: list[str]) -> str:
    """The end of the sentence that says that a function has changed."""
    functions = [name.removeprefix(CODE) for name in names if name.startswith(CODE)]
    values = [name for name in names if not name.startswith(CODE)]
    places = [
        f"in the {kind} of {', '.join(own[:4])}" + (f" and {len(own) - 4} more" if own[4:] else "")
        for kind, own in (("code", list(filter(None, functions))), ("value", values))
        if own
    ]
    if not places:
        return ", in its file" if functions else ""
    hint = (
        ". Put that back to go on. A value that is new in every run, like a time, a temporary "
        "name or np.empty, must be made inside the function"
    )
    return f", {' and '.join(places)}{'' if functions else hint}"

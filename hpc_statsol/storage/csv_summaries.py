"""Which rows or columns of a table are statistics of the others, and not states."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..core.errors import InputError
from ..core.mesh import Array
from ..core.text import listing
from .csv_text import is_number, stem, to_float

# A state may be called "max" or "mean", but no state is a total or a spread.
_KINDS = {
    "total": r"((grand|sub) ?)?(totals?|totale|totaal|sum|summe|somme|suma|gesamt)",
    "spread": r"std|stde?v|std ?dev|sd|standard (deviation|error)|var|variance|sem|se|std ?err"
    r"|err|errors?|uncertainty|count|skew(ness)?|kurt(osis)?|iqr"
    r"|ci( ?\d\d)?( (low|high|upp)(er)?)?",
    "mean": r"mean|average|avg|all|mittelwert|moyenne|promedio",
    "median": r"median",
    "min": r"min(imum)?",
    "max": r"max(imum)?",
    "quantile": r"[\d ]+%|[pq] ?(0?5|10|25|50|75|90|95|99)|(quantile|percentile)[\d ]*",
}
_PATTERNS = {kind: re.compile(rf"(?:{words})") for kind, words in _KINDS.items()}
_OF_ALL = ("ensemble", "sample", "row", "column")
_FORMULAS: dict[str, Callable[..., Array]] = {
    "mean": np.mean,
    "median": np.median,
    "min": np.min,
    "max": np.max,
}


class Statistic(NamedTuple):
    kind: str
    subject: str  # the u of u_mean


def statistic(label: str) -> Statistic | None:
    """What a label like "Total:", "25%", "u_std" or "mean(u)" may stand for."""
    words = re.findall(r"[^\W_]+|%", label.lower().replace("%", " %"))
    if not words or is_number(label):
        return None
    for named, subject in ((words, ""), (words[1:], words[0]), (words[:-1], words[-1])):
        for kind, pattern in _PATTERNS.items():
            if pattern.fullmatch(" ".join(named)) and not subject.isdigit():
                return Statistic(kind, subject)
    return None


def summaries(labels: list[str], fields: Callable[[int], list[str]], file: str) -> set[int]:
    """`fields(k)` are the values that have the label k."""
    found = _statistics(labels)
    others = [k for k in range(len(labels)) if k not in found]
    is_sure = any(kind in ("total", "spread") for kind, _ in found.values())
    if is_sure and not others and len(found) > 1:
        raise InputError(
            f"{file} holds statistics ({listing(labels[:8])}), and no states. Give the states "
            "that they were taken from."
        )
    if not found or not others:
        return set()
    names = [labels[k] for k in others]
    are_numbered = all(re.search(r"\d|^$", name) for name in names) and stem(names) is not None
    if is_sure or are_numbered or all(map(is_number, names)):
        return set(found)

    def is_summary(k: int) -> bool:
        """Among free names, such as min, nominal and max, the label alone does not tell."""
        (kind, subject), is_last = found[k], k > others[-1]
        if subject in map(str.lower, names) or (kind == "mean" and is_last and len(others) > 2):
            return True
        if len(others) < (2 if is_last else 3) or kind not in _FORMULAS:
            return False
        return _agrees(_FORMULAS[kind], fields(k), [fields(other) for other in others])

    sure = set(filter(is_summary, found))
    return sure | {k for k in found if sure and found[k].kind == "quantile"}


def _statistics(labels: list[str]) -> dict[int, Statistic]:
    """Without the p5 of p1, p2, …, and without "high_var", whose subject is no quantity."""
    found = {k: meant for k, label in enumerate(labels) if (meant := statistic(label))}
    if not found:
        return {}
    stems = {stem([label]) for k, label in enumerate(labels) if k not in found} - {""}

    def is_quantity(subject: str) -> bool:
        kinds = {kind for kind, other in found.values() if other == subject}
        return len(subject) < 2 or subject in stems or subject in _OF_ALL or len(kinds) > 1

    return {
        k: meant
        for k, meant in found.items()
        if is_quantity(meant.subject) and stem([labels[k]]) not in stems
    }


def _agrees(formula: Callable[..., Array], summary: list[str], states: list[list[str]]) -> bool:
    if any(len(state) != len(summary) for state in states):
        return False
    places = [k for k in range(len(summary)) if all(is_number(s[k]) for s in (summary, *states))]
    values = np.array([[to_float(line[k]) for k in places] for line in (summary, *states)])
    if not places or not np.isfinite(values).all():
        return False
    return bool(np.abs(formula(values[1:], axis=0) - values[0]).max() <= 0.01 * np.ptp(values[0]))


def unlabelled_summary(states: Array) -> tuple[int, str] | None:
    """One of the last states that is a statistic of four or more before it, and which statistic."""
    if states.shape[1] < 4 or not np.isfinite(states).all():
        return None
    for count in range(max(4, len(states) - 8), len(states)):  # pandas' describe has 8 rows
        before = states[:count]
        total, variance = before.sum(axis=0), before.var(axis=0)
        known = [("sum", total), ("mean", total / count)]
        for spread in (variance, variance * count / (count - 1)):
            known += [("variance", spread), ("standard deviation", np.sqrt(spread))]
        for word, summary in known:
            is_new = np.ptp(summary) > 0 and not np.allclose(states[0], summary)
            matches = np.abs(states[count:] - summary).max(axis=1) < 0.01 * np.ptp(summary)
            if is_new and matches.any():
                return count + int(np.argmax(matches)), word
    return None

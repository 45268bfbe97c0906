"""The commands that compute no samples."""

import json
from argparse import Namespace

from ..case.source import bundled_names, bundled_text


def cases(arguments: Namespace) -> None:
    if arguments.name:
        print(bundled_text(arguments.name), end="")
        return
    for name in bundled_names():
        print(f"{name:18} {bundled_text(name).splitlines()[0].removeprefix('# ')}")


def schema(arguments: Namespace) -> None:
    from ..case.schema import json_schema

    print(json.dumps(json_schema(), indent=2))


def info(arguments: Namespace) -> None:
    from ..storage.reader import load
    from .summary import description, facts

    result = load(arguments.file)
    print(json.dumps(facts(result)) if arguments.json else description(arguments.file, result))


def plot(arguments: Namespace) -> None:
    from ..analysis.plots import plot

    folder = arguments.folder or f"{arguments.file.stem}_plots"
    print(*plot(arguments.file, folder), sep="\n")


def distance(arguments: Namespace) -> None:
    import numpy as np

    from ..analysis.wasserstein import distance
    from ..display.tables import table

    found = distance(arguments.a, arguments.b)
    if arguments.json:
        print(json.dumps({name: values.tolist() for name, values in found.items()}))
        return
    rows = [list(found)]
    for index in np.ndindex(found["wasserstein"].shape):  # a row for each time and field
        place = dict(zip(found.axes("wasserstein"), index, strict=True))
        entries = [found[name][*(place[axis] for axis in found.axes(name))] for name in found]
        rows.append([entry if isinstance(entry, str) else f"{entry:.6g}" for entry in entries])
    print(table(rows))


COMMANDS = {"cases": cases, "schema": schema, "info": info, "plot": plot, "distance": distance}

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
    from ..analysis.wasserstein import distance
    from ..display.tables import table

    found = {name: v.tolist() for name, v in distance(arguments.a, arguments.b).items()}
    rows = [[f"{value:.6g}" for value in row] for row in zip(*found.values(), strict=True)]
    print(json.dumps(found) if arguments.json else table([list(found), *rows]))


COMMANDS = {"cases": cases, "schema": schema, "info": info, "plot": plot, "distance": distance}

"""The commands that compute no samples."""

import json
from argparse import Namespace

from ..case.source import bundled_names, bundled_text


def cases(arguments: Namespace) -> None:
    if arguments.name:
        print(bundled_text(arguments.name), end="")
        return
    for name in bundled_names():
        print(f"{name:12} {bundled_text(name).splitlines()[0].removeprefix('# ')}")


def info(arguments: Namespace) -> None:
    from ..storage.reader import load
    from .summary import description, facts

    result = load(arguments.file)
    print(json.dumps(facts(result)) if arguments.json else description(arguments.file, result))


COMMANDS = {"cases": cases, "info": info}

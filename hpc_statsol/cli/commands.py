"""The commands that compute no samples."""

import json
import sys
from argparse import Namespace
from pathlib import Path

from ..case.source import bundled_names, bundled_text
from ..core.errors import InputError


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
    from ..analysis.summary import description, facts
    from ..storage.reader import load

    result = load(arguments.file)
    print(json.dumps(facts(result)) if arguments.json else description(arguments.file, result))


def plot(arguments: Namespace) -> None:
    from ..analysis.plots import plot
    from ..storage.reader import load

    result, folder = load(arguments.file), arguments.folder or f"{arguments.file.stem}_plots"
    print(*plot(result, folder, animate=arguments.animate), sep="\n")
    warnings = result.warnings  # the pictures do not repeat them
    if not result.attrs["complete"]:
        warnings.append("a checkpoint has no statistics to draw. Run its case to the end.")
    elif arguments.animate and len(result["time"]) == 1:
        warnings.append(
            "the result has one time, so nothing moves. Run its case with more, as in "
            "time.outputs = { every = 0.01, until = 0.2 }."
        )
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)


def export(arguments: Namespace) -> None:
    from ..analysis.paraview import export
    from ..analysis.results import require_finished
    from ..storage.reader import load

    path = arguments.output or Path(f"{arguments.file.stem}.pvd")
    if path.suffix != ".pvd":
        raise InputError(
            f"ParaView knows a collection by the ending .pvd, which {path} lacks. Add it."
        )
    require_finished(result := load(arguments.file), str(arguments.file))
    *images, _ = export(result, path)
    print(f"Open {path} in ParaView. It needs the folder {images[0].parent} beside it.")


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


COMMANDS = {
    "cases": cases,
    "schema": schema,
    "info": info,
    "plot": plot,
    "export": export,
    "distance": distance,
}

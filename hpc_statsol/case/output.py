"""The `[output]` table: which single samples a result holds."""

from collections.abc import Collection
from typing import Annotated

from annotated_types import Ge, Le
from pydantic import Field

from .table import Keys, Table
from .values import Flag, Integer

USUAL_EXAMPLES, MOST_EXAMPLES = 3, 1000
# Every rank holds the examples. Unasked, they have at most so many numbers, and a single one twice.
_USUAL_ENTRIES = 2**22
_EXAMPLE_NAMES = ("example", "draw")


class Output(Keys):
    """What is stored besides the statistics."""

    ensemble: Flag = Field(False, description='Whether to store every sample, with method = "mc".')
    examples: Annotated[Integer, Ge(0), Le(MOST_EXAMPLES)] | None = Field(
        None, description="How many samples of the finest mesh to keep for pictures. By default 3."
    )


def read_output(table: Table, is_multilevel: bool, custom: Collection[str]) -> Output:
    """`custom` has the names of the user's observables."""
    output = table.check(Output)
    if output.ensemble and is_multilevel:
        table.refuse(
            "ensemble", 'needs sampling.method = "mc": MLMC has no single set of samples to store.'
        )
    if output.examples and (taken := [name for name in _EXAMPLE_NAMES if name in custom]):
        table.refuse("examples", f"needs the name {taken[0]}. Rename your observable.")
    return output


def example_count(asked: int | None, entries: int, custom: Collection[str]) -> int:
    """`entries` are the numbers in one sample. A user's observable keeps its name."""
    if asked is not None:
        return asked
    if entries > 2 * _USUAL_ENTRIES or any(name in custom for name in _EXAMPLE_NAMES):
        return 0
    return min(USUAL_EXAMPLES, max(1, _USUAL_ENTRIES // entries))

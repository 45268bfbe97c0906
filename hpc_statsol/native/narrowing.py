"""Rewrites one function of LLVM's text so that its arithmetic on doubles is done in floats.

Each such instruction gets its operands rounded, and its value widened again. So the function stays
valid whatever else it does, as when a user's flux reads a table. LLVM then removes each widening
that is followed by a rounding, and a loop on `Reals` is left with no double in it.
"""

import re
from itertools import count

_NAME = r'(?:"[^"]*"|[\w.$-]+)'
_VALUE = rf"(?:%{_NAME}|[\w.+-]+)"
_FLAGS = r"(?: (?:nnan|ninf|nsz|arcp|contract|afn|reassoc|fast))*"
_OPERATIONS = "fadd|fsub|fmul|fdiv|fneg|freeze"
_FUNCTIONS = "fmuladd|minnum|maxnum|fabs|sqrt|copysign"

_ARITHMETIC = re.compile(rf"  (%{_NAME}) = ((?:{_OPERATIONS}){_FLAGS}) double (.*)")
_COMPARISON = re.compile(rf"  (%{_NAME}) = (fcmp{_FLAGS} \w+) double (.*)")
_SELECTION = re.compile(rf"  (%{_NAME}) = (select{_FLAGS} i1 {_VALUE},) double (.*)")
_CALL = re.compile(
    rf"  (%{_NAME}) = (?:tail )?call({_FLAGS}).* double @llvm\.({_FUNCTIONS})\.f64\((.*)\)"
)
_PHI = re.compile(rf"  (%{_NAME}) = (phi{_FLAGS}) double (.*)")
_LABEL = re.compile(rf"({_NAME}):")
_ENDS_BLOCK = re.compile(r"  (?:br|switch|ret|unreachable)\b")


class _Narrower:
    def __init__(self) -> None:
        self.declarations: set[str] = set()
        self.blocks: dict[str, list[str]] = {}
        self.on_leaving: dict[tuple[str, str], str] = {}  # by block and value, its rounded name
        self._names = (f"%single.{number}" for number in count())

    def _rounded(self, operands: str, lines: list[str]) -> list[str]:
        names = []
        for operand in operands.partition(", !")[0].split(", "):
            names.append(next(self._names))
            lines.append(f"  {names[-1]} = fptrunc double {operand.split()[-1]} to float")
        return names

    def _widened(self, name: str, operation: str) -> list[str]:
        own = next(self._names)
        return [f"  {own} = {operation}", f"  {name} = fpext float {own} to double"]

    def instruction(self, line: str) -> list[str]:
        lines: list[str] = []
        if found := _COMPARISON.match(line):
            operands = ", ".join(self._rounded(found[3], lines))
            return [*lines, f"  {found[1]} = {found[2]} float {operands}"]
        if found := _ARITHMETIC.match(line) or _SELECTION.match(line):
            comma = ", float " if found.re is _SELECTION else ", "
            operands = comma.join(self._rounded(found[3], lines))
            return lines + self._widened(found[1], f"{found[2]} float {operands}")
        if found := _CALL.match(line):
            names, callee = self._rounded(found[4], lines), f"float @llvm.{found[3]}.f32"
            self.declarations.add(f"declare {callee}({', '.join(['float'] * len(names))})")
            call = f"call{found[2]} {callee}(float {', float '.join(names)})"
            return lines + self._widened(found[1], call)
        if found := _PHI.match(line):
            sources = [
                f"[ {self.on_leaving.setdefault((block, value), next(self._names))}, %{block} ]"
                for value, block in re.findall(rf"\[ ({_VALUE}), %({_NAME}) \]", found[3])
            ]
            return self._widened(found[1], f"{found[2]} float {', '.join(sources)}")
        return [line]

    def finished(self) -> list[str]:
        """A block's phis must come first, and what later phis take must be rounded in it."""
        for (block, value), name in self.on_leaving.items():
            lines = self.blocks[block]
            end = next(k for k, line in enumerate(lines) if _ENDS_BLOCK.match(line))
            lines.insert(end, f"  {name} = fptrunc double {value} to float")
        return [
            line
            for label, lines in self.blocks.items()
            for line in (f"{label}:", *sorted(lines, key=lambda line: " = phi " not in line))
        ]


def narrowed(module: str, symbol: str) -> str:
    """Of a module in which all is inlined into `symbol`, whose first block has a name."""
    lines, narrower = module.splitlines(), _Narrower()
    start = next(k for k, line in enumerate(lines) if line.startswith("define") and symbol in line)
    end = lines.index("}", start)
    for line in filter(None, lines[start + 1 : end]):
        if label := _LABEL.match(line):
            block = narrower.blocks[label[1]] = []
        else:
            block += narrower.instruction(line)
    new = sorted(own for own in narrower.declarations if own[8:].partition("(")[0] not in module)
    return "\n".join([*lines[: start + 1], *narrower.finished(), *lines[end:], *new])

"""A compiler that turns every a/b of a user's function into a·(1/b).

The reciprocal of a parameter then leaves the loop. Fast-math would do that in some loops and not in
others, and a cell's bits would depend on its place in a part of the mesh.
"""

import operator
from typing import Any

from numba.core import ir
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.ir_utils import build_definitions
from numba.core.untyped_passes import IRProcessing


def _is_division(statement: Any) -> bool:
    value = getattr(statement, "value", None)
    return isinstance(value, ir.Expr) and value.op == "binop" and value.fn is operator.truediv


@register_pass(mutates_CFG=False, analysis_only=False)
class _Reciprocals(FunctionPass):
    _name = "hpc_statsol_reciprocals"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        for block in state.func_ir.blocks.values():
            for statement in list(filter(_is_division, block.body)):
                division, place = statement.value, statement.loc
                one, inverse = (block.scope.redefine(name, place) for name in ("$one", "$inverse"))
                reciprocal = ir.Expr.binop(operator.truediv, one, division.rhs, place)
                statement.value = ir.Expr.binop(operator.mul, division.lhs, inverse, place)
                at = next(k for k, other in enumerate(block.body) if other is statement)
                block.body[at:at] = [
                    ir.Assign(ir.Const(1.0, place), one, place),
                    ir.Assign(reciprocal, inverse, place),
                ]
        state.func_ir._definitions = build_definitions(state.func_ir.blocks)
        return True


class ReciprocalCompiler(CompilerBase):
    def define_pipelines(self) -> list[Any]:
        passes = DefaultPassBuilder.define_nopython_pipeline(self.state)
        passes.add_pass_after(_Reciprocals, IRProcessing)
        passes.finalize()
        return [passes]

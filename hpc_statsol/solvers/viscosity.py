"""The viscous term ν Δu, by central differences."""

from ..native.intrinsics import Reals, fma, shifted, vectorise
from ..native.routine import Routine, kernel
from .grid import ALONG_ROWS, GHOSTS
from .state import State


@Routine
def add_viscous_term(
    u: Reals, out: Reals, i: int, j: int, first: int, stop: int, state: State
) -> None:
    """out += weight · ν Δu, in the columns from `first` to `stop` of the row (i, j)."""
    vectorise()
    terms = state.terms[0]
    weight, viscosity = terms.weight, terms.viscosity
    factor = weight[0] * viscosity[0]
    for number in range(len(state.axes)):
        axis, faces = state.axes[number], shifted(terms.face_weights[number], GHOSTS)
        stride, position = axis.stride, i if axis.index == 0 else j
        if axis.index == ALONG_ROWS:
            for k in range(first, stop):
                out[k] = fma(factor, _laplacian(shifted(u, k), 1, faces[k - 1], faces[k]), out[k])
            continue
        left, right = faces[position - 1], faces[position]
        if state.grid.lanes > 1:
            for k in range(first, stop):
                along_axis = _laplacian(shifted(u, k), stride, left, right)
                out[k] = fma(weight[k] * viscosity[k], along_axis, out[k])
        else:
            for k in range(first, stop):
                out[k] = fma(factor, _laplacian(shifted(u, k), stride, left, right), out[k])


@kernel
def _laplacian(u: Reals, stride: int, left: float, right: float) -> float:
    """Along one axis, with the weights of the cell's two faces."""
    return right * (u[stride] - u[0]) - left * (u[0] - u[-stride])

"""From a problem's terms and a batch's parameters to their part of the time loop's `State`."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..core.mesh import Array, Mesh
from ..equations.terms import Given, Terms
from ..equations.waves import Waves
from ..native.precision import real_type
from ..parallel.parts import Part
from . import terms as routines
from .grid import GHOSTS, Grid
from .source import make_source, make_source_probe
from .step_control import choose_step
from .sweeps import make_fastest_wave, make_largest_flux
from .tabulation import make_tabulation
from .term_state import Bounds, Coefficient, Control, Course, Patch, PrescribedSide, TermState
from .viscosity import add_viscous_term

_NO_AXIS = np.zeros(1 + 2 * GHOSTS)


def routines_of(terms: Terms, axes: Sequence[Waves], in_lanes: bool) -> dict[str, Any]:
    """By their fields in `TermState`."""
    source = [terms.source] if terms.source else []
    viscous = [] if terms.viscosity is None else [add_viscous_term]
    return {
        "start_sample": routines.start_sample,
        "probe": routines.probe,
        "choose_step": choose_step,
        "before_sweeps": routines.before_sweeps,
        "after_sweeps": routines.after_sweeps,
        "row_terms": (*(make_source(s.value, in_lanes) for s in source), *viscous),
        "source_probes": tuple(make_source_probe(s.value, s.reads_time, in_lanes) for s in source),
        "surveys": tuple(waves.survey or make_fastest_wave(waves) for waves in axes),
    }


def compile_terms(terms: Terms, axes: Sequence[Waves], in_lanes: bool) -> None:
    needed = [make_tabulation(own.value) for own in (*terms.coefficients, *terms.sides.values())]
    needed += map(make_largest_flux, axes[: len(terms.coefficients)])
    for own in routines_of(terms, axes, in_lanes).values():
        needed += own if isinstance(own, tuple) else [own]
    for routine in needed:
        routine.compile()


def make_term_state(
    terms: Terms,
    axes: Sequence[Waves],
    parameters: Array,
    duration: float,
    mesh: Mesh,
    part: Part,
    grid: Grid,
) -> TermState:
    """`parameters` is (sample, parameter)."""
    layout, lanes = Layout(mesh, part, grid), grid.lanes
    in_lanes = np.repeat(parameters[0][:, None], lanes, axis=1)  # an idle lane computes too
    sides = [layout.side(axis, upper, given) for (axis, upper), given in terms.sides.items()]
    coefficients = [
        Coefficient(
            tabulate=make_tabulation(given.value),
            faces=layout.faces(axis),
            max_flux=make_largest_flux(axes[axis]),
        )
        for axis, given in enumerate(terms.coefficients)
    ]
    return TermState(
        **routines_of(terms, axes, lanes > 1),
        evolving=bool(terms.keys),
        varies_in_time=bool(terms.source) or any(s.reads_time for s in terms.sides.values()),
        # Lanes are probed together, and no lane's bits may depend on when another is due.
        may_skip_probes=lanes == 1 and not (terms.source and terms.source.reads_time),
        cells=max(mesh.cells),
        duration=duration,
        parameter_count=parameters.shape[1],
        sample_parameters=np.ascontiguousarray(parameters),
        parameters=in_lanes,
        is_viscous=terms.viscosity is not None,
        viscosity=np.zeros(lanes) if terms.viscosity is None else in_lanes[terms.viscosity],
        viscous_rate=sum(dx**-2 for dx in mesh.spacing),
        sides=tuple(side for side in sides if side is not None),
        coefficients=tuple(coefficients),
        midpoints=layout.grid_midpoints,
        face_weights=tuple(layout.face_weights(axis, terms) for axis in range(mesh.dimension)),
        time=np.zeros(lanes),
        weight=np.zeros(lanes),
        inverse_dt=np.ones(lanes),
        bounds=_idle_bounds(mesh.dimension, lanes),
        control=_idle_control(lanes),
    )


def _idle_control(lanes: int) -> Control:
    fields: dict[str, Any] = {name: np.zeros(lanes) for name in Control.kinds}
    fields["times"] = tuple(np.zeros((4, lanes)))
    for name in ("source", "sides"):
        fields[name] = Course(size=np.zeros(lanes), swing=np.zeros(lanes))
    return Control(**fields)


def _idle_bounds(dimension: int, lanes: int) -> Bounds:
    """Those of k = 1, no source and no prescribed state."""
    singles = [name for name in Bounds.kinds if name not in ("block", "largest_k", "steepest_k")]
    block = np.zeros((2 * dimension + len(singles), lanes))
    largest, steepest, others = np.split(block, [dimension, 2 * dimension])
    fields = dict(zip(singles, others, strict=True))
    largest[:] = 1.0
    fields["minus_lowest_outside"][:] = fields["highest_outside"][:] = -math.inf
    return Bounds(block=block, largest_k=tuple(largest), steepest_k=tuple(steepest), **fields)


class Layout:
    """Where a part's cells lie, with their ghosts. A ghost has the place of the cell it copies."""

    def __init__(self, mesh: Mesh, part: Part, grid: Grid) -> None:
        self._mesh, self._box = mesh, part.box
        self._strides = [grid.strides[index] for index in grid.axes]
        self._cells = [np.arange(own.start - GHOSTS, own.stop + GHOSTS) for own in part.box]
        self.midpoints = [
            mesh.midpoints(axis).take(cells, mode="wrap" if mesh.periodic[axis] else "clip")
            for axis, cells in enumerate(self._cells)
        ]

    @property
    def grid_midpoints(self) -> tuple[Array, ...]:
        return (*[_NO_AXIS] * (3 - len(self.midpoints)), *self.midpoints)

    def side_faces(self, axis: int, upper: bool) -> Patch:
        """Those of this part on a side, in an array of their own. The side's axis has no stride."""
        x = [line[GHOSTS:-GHOSTS] for line in self.midpoints]
        x[axis] = np.full(1, self._mesh.extent[axis][upper])
        strides = [math.prod(map(len, x[k + 1 :])) * (k != axis) for k in range(len(x))]
        return _patch(x, strides, 0)

    def faces(self, axis: int) -> Patch:
        """The right face of each cell. The two ends of a periodic axis are one face, the first."""
        faces, numbers, x = self._mesh.faces(axis), self._cells[axis] + 1, list(self.midpoints)
        periodic = self._mesh.periodic[axis]
        x[axis] = (
            faces[:-1].take(numbers, mode="wrap") if periodic else faces.take(numbers, mode="clip")
        )
        return _patch(x, self._strides, -GHOSTS * sum(self._strides))

    def face_weights(self, axis: int, terms: Terms) -> Array:
        numbers, cells = self._cells[axis] + 1, self._mesh.cells[axis]
        weights = 1.0 * (self._mesh.periodic[axis] | ((numbers > 0) & (numbers < cells)))
        for upper in (False, True):
            if (axis, upper) in terms.sides:
                weights[numbers == upper * cells] = 2.0
        return weights / self._mesh.spacing[axis] ** 2

    def side(self, axis: int, upper: bool, given: Given) -> PrescribedSide | None:
        """None if no ghost of this part lies beyond that side."""
        cells = self._cells[axis]
        beyond = np.flatnonzero(cells >= self._mesh.cells[axis] if upper else cells < 0)
        if not len(beyond):
            return None
        x, faces = list(self.midpoints), self.side_faces(axis, upper)
        x[axis] = np.full(len(beyond), self._mesh.extent[axis][upper])
        stride, layer = self._strides[axis], [*x[:axis], x[axis][:1], *x[axis + 1 :]]
        start = int(beyond[0]) * stride - GHOSTS * sum(self._strides)
        ends = start, start + (len(beyond) - 1) * stride
        third = layer if len(beyond) == GHOSTS else [line[:0] for line in layer]
        states = np.empty((4 if given.reads_time else 1, *faces.counts), real_type())
        return PrescribedSide(
            tabulate=make_tabulation(given.value),
            ghosts=_patch(x, self._strides, start),
            faces=faces,
            states=tuple(states),
            outermost=_patch(third, self._strides, ends[upper]),
            nearest=_patch(layer, self._strides, ends[not upper]),
            outward=stride if upper else -stride,
            has_second=len(beyond) > 1,
        )


def _patch(x: list[Array], strides: list[int], start: int) -> Patch:
    lines = (*[_NO_AXIS[:1]] * (3 - len(x)), *x)
    counts = tuple(map(len, lines))
    return Patch(x=lines, counts=counts, strides=(0, 0, *strides)[-3:], start=start)

"""From a system, a scheme and a batch of initial values to the `State` of the time loop."""

import math
from typing import Any, NamedTuple

import numpy as np

from ...core.mesh import Array, Mesh
from ...equations.system import System
from ...equations.terms import Given, SystemTerms
from ...native.precision import real_type
from ...parallel.parts import Part
from ..assembly import idle_lanes
from ..boundaries import Side, copy_single_cells, make_sides
from ..grid import GHOSTS, LINE, Grid, aligned_zeros, make_grid
from ..integrators import INTEGRATORS
from ..reconstruction import RECONSTRUCTIONS
from ..safeguards import Safeguards, for_bounds
from ..scheme import Scheme
from ..split_stepping import exchanged_axes
from ..state import Batch, State
from ..system_state import WIDTH, Findings, Ring, SystemAxis, SystemSide, SystemState
from ..tabulation import make_tabulation
from ..term_assembly import Layout
from . import control, rows, sweep
from .riemann import EULER_FLUXES, make_hll, make_hllc
from .sides import copy_negated, make_resolve
from .source import make_source, make_source_probe

_LEAST_STEPS = 2  # times the root of the cells along the mesh, as for scalar laws


class Problem(NamedTuple):
    system: System
    scheme: Scheme
    terms: SystemTerms
    duration: float

    def precautions(self) -> tuple[Safeguards, float]:
        """Those of scalar laws against overshoots, and the cfl that goes with them."""
        safeguards, cfl = for_bounds(self.scheme, len(self.system.normals), Safeguards())
        return safeguards._replace(clipped=False), min(cfl, self.scheme.cfl)

    @property
    def reach(self) -> int:
        guarded = self.precautions()[0].bounded_where_jagged
        return 2 if guarded else max(RECONSTRUCTIONS[self.scheme.reconstruction].reach, 1)


def routines_of(problem: Problem) -> dict[str, Any]:
    """By their fields in `SystemState`."""
    system, scheme, fields = problem.system, problem.scheme, len(problem.system.fields.conserved)
    reconstruction = RECONSTRUCTIONS[scheme.reconstruction]
    steps = rows.make_steps(reconstruction, problem.precautions()[0], problem.reach)
    source = [problem.terms.source.value] if problem.terms.source else []
    convert = rows.make_convert(system)
    return {
        "start_sample": control.start_sample,
        "choose_step": control.choose_step,
        "run_stage": sweep.run_stage,
        "keeps_step": control.keeps_step,
        "convert": convert,
        "conserve": rows.make_conserve(system) if source or problem.terms.sides else convert,
        "reconstruct": rows.make_reconstruct(
            system, steps, INTEGRATORS[scheme.integrator].half_step
        ),
        "update": rows.update,
        "survey": rows.make_survey(system),
        "sources": tuple(make_source(own, fields) for own in source),
        "source_probes": tuple(make_source_probe(own, fields) for own in source),
    }


def make_state(problem: Problem, batch: Batch, parameters: Array, mesh: Mesh, part: Part) -> State:
    """`parameters` is (sample, parameter)."""
    fields = len(problem.system.fields.conserved)
    grid = make_grid(part.shape, 1, fields)
    arrays = aligned_zeros(4, grid.size)  # untouched, they cost nothing
    if not len(parameters):
        parameters = np.empty((1, 0))
    return State(
        grid=grid,
        sides=make_sides(grid, mesh.periodic, exchanged_axes(part)),
        axes=(),
        stages=INTEGRATORS[problem.scheme.integrator].stages_apart,
        half_steps=(),
        terms=(),
        systems=(_Builder(problem, mesh, part, grid).system_state(parameters, batch.samples),),
        cfl=problem.precautions()[1],
        batch=batch,
        lanes=idle_lanes(1),
        block_columns=1,
        inverse_epsilon=np.zeros(1, real_type()),
        arrays=arrays,
        array_of_buffer=np.arange(len(arrays)),
    )


class _Builder:
    def __init__(self, problem: Problem, mesh: Mesh, part: Part, grid: Grid) -> None:
        self._problem, self._mesh, self._box, self._grid = problem, mesh, part.box, grid
        self._layout = Layout(mesh, part, grid)

    def system_state(self, parameters: Array, samples: int) -> SystemState:
        problem, mesh, fields = self._problem, self._mesh, self._grid.fields
        lower, scratch = (aligned_zeros(1, count * fields * WIDTH)[0] for count in (3, 2))
        strides = [math.prod(mesh.cells[k + 1 :]) for k in range(mesh.dimension)]
        first_axis = self._grid.axes[0]
        return SystemState(
            **routines_of(problem),
            axes=tuple(self._axis(k, lower[k * fields * WIDTH :]) for k in range(mesh.dimension)),
            walls=tuple(own for side in problem.terms.walls for own in self._wall(*side)),
            reach=problem.reach,
            primitives=self._ring(first_axis, 2 * problem.reach + 1, fields),
            flags=self._ring(first_axis, 2, 1),
            scratch=scratch,
            stencil=np.tile(np.arange(-2, 3), mesh.dimension),
            half_ratios=np.zeros(3),
            row_speeds=np.zeros(3),
            midpoints=self._layout.grid_midpoints,
            first_cell=sum(own.start * step for own, step in zip(self._box, strides, strict=True)),
            cell_strides=(0, 0, *strides)[-3:],
            parameter_count=parameters.shape[1],
            sample_parameters=np.ascontiguousarray(parameters),
            parameters=np.zeros(parameters.shape[1]),
            fallbacks=np.zeros(samples, np.int64),
            cells=max(mesh.cells),
            longest_step=self._longest_step(),
            findings=_no_findings(fields),
            scales=np.zeros(fields),
            proposal=0.0,
            attempt=1,
            halvings=0,
            has_marks=False,
            fallbacks_in_attempt=0,
        )

    def _longest_step(self) -> float:
        """However slow the waves are, a finer mesh follows a source or a side more closely."""
        terms, duration, cells = self._problem.terms, self._problem.duration, max(self._mesh.cells)
        if terms.reads_time:
            return duration / cells
        return duration / (_LEAST_STEPS * math.sqrt(cells) if terms.source else 1)

    def _ring(self, index: int, length: int, fields: int) -> Ring:
        """It keeps so many layers along the grid's axis `index`, each with all that is within."""
        planes, rows, _ = (np.arange(n + 2 * GHOSTS) for n in self._grid.cells)
        rows = rows if index == 0 else rows % length if index == 1 else 0 * rows
        planes = (planes % length if index == 0 else 0 * planes) * (rows.max() + 1)
        size = fields * WIDTH
        (values,) = aligned_zeros(1, LINE + size * (planes.max() + rows.max() + 1))
        return Ring(values=values, planes=LINE + size * planes, rows=size * rows)

    def _axis(self, k: int, lower: Array) -> SystemAxis:
        system, index, fields = self._problem.system, self._grid.axes[k], self._grid.fields
        make_flux, direction = EULER_FLUXES[self._problem.scheme.flux], system.directions[k]
        at_shocks = [make_hll] if make_flux is make_hllc and self._mesh.dimension > 1 else []
        own, terms = self._box[k], self._problem.terms
        touched = {False: own.start == 0, True: own.stop == self._mesh.cells[k]}
        return SystemAxis(
            index=index,
            inverse_dx=1 / self._mesh.spacing[k],
            normal=system.normals[k],
            riemann=rows.make_riemann(fields, make_flux(system, direction)),
            at_shocks=tuple(rows.make_riemann(fields, f(system, direction)) for f in at_shocks),
            lower=lower,
            upper=self._ring(index, 2, fields),
            fluxes=self._ring(index, 2, fields),
            sides=tuple(
                self._side(k, upper, terms.sides.get((k, upper), ()))
                for upper in (False, True)
                if touched[upper] and ((k, upper) in terms.sides or (k, upper) in terms.walls)
            ),
        )

    def _side(self, k: int, upper: bool, given: tuple[Given, ...]) -> SystemSide:
        faces = self._layout.side_faces(k, upper)
        size, system = math.prod(faces.counts), self._problem.system
        return SystemSide(
            is_upper=upper,
            tabulate=tuple(make_tabulation(own.value) for own in given),
            resolve=(make_resolve(system),) if given and system.gamma is not None else (),
            faces=faces,
            states=np.zeros(size * len(given), real_type()),
            field_stride=size,
        )

    def _wall(self, k: int, upper: bool) -> list[Side]:
        """The ghosts beyond it take their mirror images, with the normal momentum negated."""
        grid, own, cells = self._grid, self._box[k], self._mesh.cells[k]
        layers = [cells + layer if upper else -1 - layer for layer in range(GHOSTS)]
        layers = [n for n in layers if own.start - GHOSTS <= n < own.stop + GHOSTS]
        if not layers:
            return []
        layers += layers[:1] * (GHOSTS - len(layers))
        images = np.clip([(2 * cells if upper else 0) - 1 - n for n in layers], 0, cells - 1)
        stride = grid.strides[grid.axes[k]]
        others = [index for index in grid.axes if index != grid.axes[k]]
        lines = [np.arange(-GHOSTS, grid.cells[n] + GHOSTS) * grid.strides[n] for n in others]
        layer = np.ravel(sum(np.ix_(*lines)))

        def side(fill: Any, fields: Any) -> Side:
            starts = np.add.outer(np.multiply(fields, grid.field_stride), layer).ravel()
            return Side(
                fill=fill,
                runs=len(starts),
                run_length=1,
                run_starts=starts,
                ghosts=tuple((n - own.start) * stride for n in layers),
                sources=tuple(int(n - own.start) * stride for n in images),
            )

        normal = self._problem.system.normals[k]
        return [side(copy_single_cells, range(grid.fields)), side(copy_negated, [normal])]


def _no_findings(fields: int) -> Findings:
    block = np.zeros(8 + 2 * fields)
    names = [name for name in Findings.kinds if name != "block"]
    parts = np.split(block, [3, 4, 5, 6, 7, 8, 8 + fields])
    return Findings(block=block, **dict(zip(names, parts, strict=True)))

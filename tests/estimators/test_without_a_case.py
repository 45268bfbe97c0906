"""Laws, solvers, observables and estimators fit together from plain arguments."""

import numpy as np
import pytest

from hpc_statsol.core.mesh import Mesh
from hpc_statsol.estimators.accumulator import Accumulator
from hpc_statsol.estimators.estimates import estimate
from hpc_statsol.estimators.evidence import Evidence
from hpc_statsol.estimators.factors import make_factors
from hpc_statsol.estimators.levels import hierarchy
from hpc_statsol.estimators.methods import choose_method
from hpc_statsol.estimators.model import Model
from hpc_statsol.laws.parametric import Shock
from hpc_statsol.laws.points import RandomPoints
from hpc_statsol.observables.solution import Solution
from hpc_statsol.observables.structure_function import StructureFunction
from hpc_statsol.solvers.hopf_lax import HopfLax

MESH = Mesh((64,), ((0.0, 1.0),), periodic=(False,))


def test_mlmc_of_a_shock_by_hand():
    law, solver = Shock(left=(0.0, 1.0), position=0.5), HopfLax([0.2])
    observables = Solution(), StructureFunction(p=[1], h=[0.125])
    model = Model(MESH, (0.2,), observables, solver.typical_steps)
    method = choose_method(MESH, hierarchy(16, 64), RandomPoints(0), counts=[400, 50, 50])

    def observe(initial, mesh):
        u, *_ = solver.solve(initial, mesh, np.zeros(1, np.int64))
        return {name: v for o in observables for name, v in o.evaluate(u, mesh).items()}

    accumulator = Accumulator()
    for level, count in method.plan.items():
        mesh, samples, halvings = MESH.resized(level.cells), range(count), range(1 + level.coupled)
        y = method.points.draw(level.number, samples, count, law.parameters(mesh))
        members = list(map(observe, law.members(y, mesh, halvings), map(mesh.coarsened, halvings)))
        accumulator[level].add(samples, make_factors(model, method, level, members, samples, {}))

    statistics = estimate(Evidence(model, method, method.plan, accumulator, {})).statistics
    # A monotone jump of height a has S₁(h) = a h, and a is uniform on [0, 1].
    stderr = 0.125 / np.sqrt(12 * 400)
    assert statistics["structure_function"].value.item() == pytest.approx(0.0625, abs=4 * stderr)
    assert statistics["structure_function"].stderr.item() == pytest.approx(stderr, rel=0.1)

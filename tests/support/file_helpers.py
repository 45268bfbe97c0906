"""What the law `file` makes of a file, without a run."""

import numpy as np
from helpers import parsed

ROWS = np.random.default_rng(0).normal(size=(6, 32))
X = (np.arange(32) + 0.5) / 32


class Read:
    def __init__(self, path, cells=32, domain=None, **keys):
        self.case = parsed(
            domain={"cells": cells, **(domain or {})},
            initial={"law": "file", "path": path, **keys},
            sampling={"method": "mc"},
        )
        law, mesh = self.case.law, self.case.mesh
        self.fingerprint = self.case.fingerprints()["initial.path"]
        self.states = law.values((np.arange(law.rows)[:, None] + 0.5) / law.rows, mesh)
        (self.note,), self.warnings = law.notes(mesh), law.warnings(mesh)
        self.change = law.change_since_format_1()
        law.close()

    def holds(self, expected, tolerance=1e-14):
        np.testing.assert_allclose(self.states, expected, atol=tolerance, rtol=0)
        return self.states.shape == np.shape(expected)

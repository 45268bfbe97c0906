"""Whether a problem can have compound waves, in which a shock borders on a fan."""

from collections.abc import Callable, Sequence

import numpy as np

from ..core.mesh import Array


def bend_alike(fluxes: Sequence[Callable[[Array], Array]], states: Array) -> bool:
    """Whether the fluxes' second derivatives are multiples of one function, on even `states`.

    A front with the normal n feels the flux Σ n_k f_k. Unless they are, that has an inflection
    point for some n, even if every f_k is convex.
    """
    with np.errstate(all="ignore"):
        values = np.array([flux(states) for flux in fluxes])
        bends = np.diff(values, 2)
    sizes = np.abs(values, where=np.isfinite(values), out=np.zeros_like(values)).max(axis=1)
    bends = bends[:, np.isfinite(bends).all(axis=0)] / np.where(sizes > 0, sizes, 1)[:, None]
    return not bends.size or bool(np.linalg.matrix_rank(bends, tol=1e-10) <= 1)

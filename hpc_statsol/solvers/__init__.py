"""Initial values to solutions at the output times, a batch of samples at once.

To follow one finite-volume time step, read in this order:

| file | what it holds |
|---|---|
| `stepping.py` | the time loop, and the choice of Δt |
| `boundaries.py` | the ghost cells, side by side |
| `stage.py`, `integrators.py` | one Runge–Kutta stage, and its Shu–Osher coefficients |
| `sweeps.py` | the flux differences of one row of cells along one axis |
| `reconstruction/`, `numerical_flux/` | cell averages to face values, and these to a flux |
| `state.py`, `grid.py` | the records that all of these share, and the cells' order in memory |
"""

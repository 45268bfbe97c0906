"""Initial values to solutions at the output times, a batch of samples at once.

To follow one finite-volume time step, read in this order:

| file | what it holds |
|---|---|
| `stepping.py` | the time loop, and the choice of Δt; `clocks.py` lands it on the outputs |
| `boundaries.py` | the ghost cells, side by side |
| `stage.py`, `integrators.py` | one Runge–Kutta stage, and its Shu–Osher coefficients |
| `sweeps.py` | the flux differences of one row of cells along one axis |
| `reconstruction/`, `numerical_flux/` | cell averages to face values, and these to a flux |
| `hancock.py` | the half step of the face values, in place of a second stage |
| `lanes.py` | starting samples, and writing their outputs |
| `terms.py` | where sources, viscosity, coefficients and prescribed states enter |
| `step_control.py` | the choice of Δt with these, helped by `events.py` and `source_control.py` |
| `kicked.py` | random kicks, between which any solver runs |
| `systems/` | Δt and the stages of a system, in the same loop |
| `split_stepping.py`, `halos.py` | the same loop on several ranks, and the ghosts that they send |
| `safeguards.py`, `assembly.py` | what a scheme needs besides, and how its `State` is built |
| `state.py`, `grid.py` | the records that all of these share, and the cells' order in memory |
"""

"""Finite volumes for systems. The time loop, the ghosts and the limiters are those of scalar laws.

| file | what it holds |
|---|---|
| `control.py` | the choice of Δt, and whether a step is kept or taken again |
| `sweep.py` | one stage, row by row |
| `rows.py` | its inner loops, which are compiled anew for another system or scheme |
| `riemann.py` | the numerical fluxes |
| `fallback.py`, `sides.py`, `source.py` | first order where needed; walls and inflow; the source |
| `assembly.py`, `solver.py` | how the records of `../system_state.py` are built and used |
"""

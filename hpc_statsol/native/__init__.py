"""Numba kernels, compiled once to object code and called without the GIL.

numba's own disk cache pickles, misses closures and overlooks a changed callee. Object code keyed
on the kernels themselves has none of these faults, can be sent to other ranks, and loads without
importing numba.
"""

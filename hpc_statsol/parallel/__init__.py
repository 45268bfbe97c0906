"""The ranks of a run, and how they communicate: the only importer of mpi4py."""

"""One solution to named arrays, each evaluated on the solution's own mesh."""

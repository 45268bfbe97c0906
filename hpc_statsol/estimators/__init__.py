"""Levels and their samples, exact sums over them, and estimates with their errors."""

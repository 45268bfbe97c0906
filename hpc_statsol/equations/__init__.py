"""Fluxes f, with the speeds, extrema and inflection points that a scheme needs."""

"""Probability laws: a point of the unit cube to initial values. Also the points themselves."""

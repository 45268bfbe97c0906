"""Initial values to solutions at the output times, a batch of samples at once."""

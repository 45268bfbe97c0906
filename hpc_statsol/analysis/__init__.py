"""What is done with results: exact solutions, distances, exponents and plots."""

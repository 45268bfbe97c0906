"""A whole run: from a case, and what its file already holds, to a result."""

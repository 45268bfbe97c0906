"""Users' Python functions: loading them, calling them safely, and noticing when they change."""

"""The validated, frozen description of a run, and the bundled cases."""

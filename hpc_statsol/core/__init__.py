"""The mesh, the errors, and the small types that every layer shares."""

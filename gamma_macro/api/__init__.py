"""The edge for Python callers."""

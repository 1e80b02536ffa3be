"""SAS's own forms: writing its datasets, and reading its programs, which are never executed."""

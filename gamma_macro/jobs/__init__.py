"""A function per command: Counts and settings in, Result out. Jobs own the column names."""

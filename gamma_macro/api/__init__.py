"""The public functions. They take and return DataFrames, and share the command line's path."""

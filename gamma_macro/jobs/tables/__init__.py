"""The commands that make tables from stored results: compare and summary."""

"""report: the routine, and what the bulletin says."""

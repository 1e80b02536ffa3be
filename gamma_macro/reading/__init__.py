"""From a file, as staff keep it, to validated Counts."""

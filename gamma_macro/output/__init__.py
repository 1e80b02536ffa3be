"""Results into files: a module for each format, figures, and all-or-nothing publishing."""

"""Result files: a module per format, and all-or-nothing publishing."""

"""A module per file format. Each offers its file as a Source."""

"""Plots. matplotlib loads only with this package's modules."""

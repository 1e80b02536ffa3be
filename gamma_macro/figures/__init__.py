"""Plots and the bulletin. matplotlib loads only with this package's modules."""

"""Measurements, each against a baseline taken in the same run: python -m benchmarks.NAME"""

import warnings

from gamma_macro import DataWarning

# The inputs have faults on purpose, and the warnings about them would bury the figures.
warnings.simplefilter("ignore", DataWarning)

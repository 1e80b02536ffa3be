"""A Python replacement for the %Gamma SAS macro.

The names in ``__all__`` are the whole public API. Submodules are internal.
"""

from gamma_macro.api import alert, forecast, gamma, read_dataset, write_sas7bdat
from gamma_macro.errors import InputError
from gamma_macro.version import VERSION as __version__  # noqa: F401

__all__ = ["InputError", "alert", "forecast", "gamma", "read_dataset", "write_sas7bdat"]

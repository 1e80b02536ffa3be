"""A Python replacement for the %Gamma SAS macro.

The names in ``__all__`` are the whole public API. Submodules are internal.
"""

import importlib
from typing import TYPE_CHECKING

from gamma_macro.version import VERSION as __version__  # noqa: F401
from gamma_macro.words.errors import InputError

if TYPE_CHECKING:
    from gamma_macro.api.analyses import alert, forecast, gamma, sensitivity, trend, tune
    from gamma_macro.api.files import read_dataset, write_sas7bdat
    from gamma_macro.api.tables import compare, summary, verify

# Each is loaded at its first use, so that the command line can start without pandas and say so.
_MODULES = {
    **dict.fromkeys(["alert", "forecast", "gamma", "sensitivity", "trend", "tune"], "analyses"),
    **dict.fromkeys(["read_dataset", "write_sas7bdat"], "files"),
    **dict.fromkeys(["compare", "summary", "verify"], "tables"),
}
__all__ = [
    "InputError",
    "alert",
    "compare",
    "forecast",
    "gamma",
    "read_dataset",
    "sensitivity",
    "summary",
    "trend",
    "tune",
    "verify",
    "write_sas7bdat",
]


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(name)
    return getattr(importlib.import_module(f"gamma_macro.api.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return [*globals(), *_MODULES]

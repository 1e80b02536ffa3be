"""A Python replacement for the %Gamma SAS macro.

The names in ``__all__`` are the whole public API. Submodules are internal.
"""

import importlib
from typing import TYPE_CHECKING

from gamma_macro.version import VERSION as __version__  # noqa: F401
from gamma_macro.words.errors import DataWarning, InputError

if TYPE_CHECKING:
    from gamma_macro.api.functions import (
        alert,
        compare,
        forecast,
        gamma,
        plot,
        read_dataset,
        sensitivity,
        summary,
        trend,
        tune,
        verify,
        write_sas7bdat,
    )

__all__ = [
    "DataWarning",
    "InputError",
    "alert",
    "compare",
    "forecast",
    "gamma",
    "plot",
    "read_dataset",
    "sensitivity",
    "summary",
    "trend",
    "tune",
    "verify",
    "write_sas7bdat",
]


def __getattr__(name: str) -> object:
    """Each loads at its first use, so that the command line can start without pandas."""
    if name not in __all__:
        raise AttributeError(name)
    return getattr(importlib.import_module("gamma_macro.api.functions"), name)


def __dir__() -> list[str]:
    return [*globals(), *__all__]

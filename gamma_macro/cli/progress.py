"""A progress bar that appears only on a terminal, and only once the work proves slow."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import click

_QUIET_SECONDS = 0.5
_STEPS = 1000


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Gives a function to call with the fraction done."""
    started = time.monotonic()
    bar: Any = None

    def advance(fraction: float) -> None:
        nonlocal bar
        if bar is None and sys.stderr.isatty() and time.monotonic() - started > _QUIET_SECONDS:
            bar = stack.enter_context(
                click.progressbar(length=_STEPS, label=label, file=sys.stderr)
            )
        if bar is not None:
            bar.update(max(0, round(fraction * _STEPS) - bar.pos))

    with ExitStack() as stack:
        yield advance

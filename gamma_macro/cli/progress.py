"""A progress bar that appears only on a terminal, and only once the work proves slow."""

import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import click

from gamma_macro.arrays import Progress
from gamma_macro.cli import console
from gamma_macro.messages import Message

_QUIET_SECONDS = 0.5
_STEPS = 1000


@contextmanager
def progress_bar(label: Message) -> Iterator[Progress]:
    """Gives a function to call with the fraction done."""
    started = time.monotonic()
    bar: Any = None

    def advance(fraction: float) -> None:
        nonlocal bar
        if bar is None and sys.stderr.isatty() and time.monotonic() - started > _QUIET_SECONDS:
            bar = stack.enter_context(
                click.progressbar(
                    length=_STEPS, label=label.text(console.language(sys.stderr)), file=sys.stderr
                )
            )
        if bar is not None:
            bar.update(max(0, round(fraction * _STEPS) - bar.pos))
            if fraction >= 1:
                stack.close()  # so that what is printed next starts on its own line

    with ExitStack() as stack:
        yield advance

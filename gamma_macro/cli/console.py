"""The screen, where messages become text in the user's language, and slow work shows a bar."""

import locale
import os
import re
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, TextIO

from gamma_macro.words.catalogue import LANGUAGES
from gamma_macro.words.messages import Line, Message, Progress, say

_asked_for: str | None = None


def choose_language(arguments: Sequence[str]) -> None:
    """Before the options are parsed, since their errors need it too."""
    global _asked_for
    given = re.findall(r"\0--lang[\0=]([^\0]*)", "\0" + "\0".join(arguments).lower())
    _asked_for = next((name for name in LANGUAGES if [name.lower()] == given[-1:]), None)


def language(stream: TextIO) -> str:
    """Redirected output is English, so that scripts can read it on any computer."""
    if _asked_for:
        return _asked_for
    variables = map(os.environ.get, ("LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG"))
    computer = next(filter(None, variables), locale.setlocale(locale.LC_CTYPE))
    chinese = re.match(r"zh[_-](TW|HK|MO|Hant)|Chinese \(Traditional\)|Chinese_Taiwan", computer)
    return "zh-TW" if chinese and stream.isatty() else "en"


def show(lines: Iterable[Line], stream: TextIO | None = None) -> None:
    stream = stream or sys.stdout
    for line in lines:
        if not isinstance(line, str):
            line = line.text(language(stream), on_screen=is_a_screen(stream))
        print(line, file=stream, flush=True)


def is_a_screen(stream: TextIO) -> bool:
    """Redirected output becomes a log, which must not quote a patient's row."""
    return stream.isatty()


def show_notes(notes: Iterable[Message]) -> None:
    show(dict.fromkeys(notes), sys.stderr)


def show_outcome(findings: Sequence[Line], notes: Sequence[Message], files: Sequence[Path]) -> None:
    show(findings)
    show_notes(notes)
    shown = files if len(files) <= 10 else files[:9]
    show(say("Wrote {path}").fill(path=path) for path in shown)
    if len(shown) < len(files):
        show([say("... and {count:,} more files there.").fill(count=len(files) - len(shown))])


_QUIET_SECONDS = 0.5
_STEPS = 1000


@contextmanager
def progress_bar(label: Message, since: float | None = None) -> Iterator[Progress]:
    """Gives a function to call with the fraction done. A quick job shows no bar.

    For a step of a longer run, `since` is the time.monotonic() at which that run began.
    """
    import click  # not at the top, so that its absence can be reported

    started = time.monotonic() if since is None else since
    bar: Any = None

    def advance(fraction: float) -> None:
        nonlocal bar
        if bar is None and sys.stderr.isatty() and time.monotonic() - started > _QUIET_SECONDS:
            bar = stack.enter_context(
                click.progressbar(
                    length=_STEPS, label=label.text(language(sys.stderr)), file=sys.stderr
                )
            )
        if bar is not None:
            bar.update(max(0, round(fraction * _STEPS) - bar.pos))
            if fraction >= 1:
                stack.close()  # so that what is printed next starts on its own line

    with ExitStack() as stack:
        yield advance

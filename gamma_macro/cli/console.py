"""The screen, where messages become text in the user's language."""

import locale
import os
import re
import sys
from collections.abc import Iterable, Sequence
from typing import TextIO

from gamma_macro.locale import LANGUAGES
from gamma_macro.messages import Line, Message

_asked_for: str | None = None


def choose_language(arguments: Sequence[str]) -> None:
    """Before the options are parsed, since their errors need it too."""
    global _asked_for
    given = re.findall(r"\0--lang[\0=]([^\0]*)", "\0" + "\0".join(arguments).lower())
    _asked_for = next((name for name in LANGUAGES if [name.lower()] == given[-1:]), None)


def language(stream: TextIO) -> str:
    """Redirected output is English, so that the scripts which read it keep working."""
    if _asked_for:
        return _asked_for
    variables = map(os.environ.get, ("LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG"))
    computer = next(filter(None, variables), locale.setlocale(locale.LC_CTYPE))
    chinese = re.match(r"zh[_-](TW|HK|MO|Hant)|Chinese \(Traditional\)|Chinese_Taiwan", computer)
    return "zh-TW" if chinese and stream.isatty() else "en"


def show(lines: Iterable[Line], stream: TextIO | None = None) -> None:
    stream = stream or sys.stdout
    for line in lines:
        print(
            line if isinstance(line, str) else line.text(language(stream)), file=stream, flush=True
        )


def show_notes(notes: Iterable[Message]) -> None:
    show(dict.fromkeys(notes), sys.stderr)

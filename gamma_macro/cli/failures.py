"""Failures: the errors that cost `report` a part or a chapter, while the rest goes on."""

import traceback
from pathlib import Path

from gamma_macro.core import clock
from gamma_macro.version import VERSION
from gamma_macro.words.errors import InputError, system_cause
from gamma_macro.words.messages import Message, say


class Failures:
    """An error that is not an InputError is a fault in this program, so its traceback is saved."""

    def __init__(self, file: Path) -> None:
        self._file = file
        self._tracebacks: list[str] = []

    def cause_of(self, error: Exception) -> Message:
        """Returns what to tell the user of an error, after saving it if it was unexpected."""
        if isinstance(error, InputError):
            return error.message
        self._tracebacks.append(_without_its_text(error))
        text = "\n".join(
            [f"gamma_macro {VERSION}, {clock.now():%Y-%m-%d %H:%M}", *self._tracebacks]
        )
        kind = type(error).__name__
        try:
            self._file.parent.mkdir(parents=True, exist_ok=True)
            self._file.write_text(text, "utf-8", errors="replace")
        except OSError as unsaved:
            return say(
                "It failed unexpectedly ({kind}), and the details could not be saved in {file}: "
                "{cause}."
            ).fill(kind=kind, file=self._file, cause=system_cause(unsaved))
        return say(
            "It failed unexpectedly ({kind}), which is a fault in this program. Please send "
            "{file} to whoever maintains it."
        ).fill(kind=kind, file=self._file)


def _without_its_text(error: BaseException) -> str:
    """Returns where an error and its causes arose, and their kinds. Their text may quote a cell."""
    cause = error.__cause__ or error.__context__
    earlier = _without_its_text(cause) + "\n" if cause else ""
    frames = "".join(traceback.format_tb(error.__traceback__))
    return f"{earlier}Traceback (most recent call last):\n{frames}{type(error).__name__}\n"

"""The one error that users see, and the checks that raise it."""

import difflib
import errno
import math
import numbers
import os
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Self

from gamma_macro.words.messages import Line, Message, listing, option_named, quoted_name, say


class InputError(ValueError):
    """The input or an option cannot be used. The message gives the cause and the way out."""

    def __init__(self, template: str | Message = "", *more: object) -> None:
        self.message = template if isinstance(template, Message) else Message(str(template))
        super().__init__(self.message.text(), *more)

    def fill(self, **values: object) -> Self:
        return type(self)(self.message.fill(**values))

    def within(self, place: object) -> "InputError":
        """The same error, after the file or line that it is about."""
        return InputError(self.message.within(place))


class DataWarning(UserWarning):
    """What a command would print as a warning, for a caller in Python."""


def system_cause(error: OSError) -> Message:
    """In our words, since the system's own are in its language and not the user's."""
    causes = {
        errno.ENOENT: say("there is no such file or folder"),
        errno.EACCES: say("access is denied"),
        errno.ENOSPC: say("the disk is full"),
        errno.EISDIR: say("it is a folder"),
        errno.EEXIST: say("a file has that name"),
    }
    code = getattr(error, "winerror", None) or errno.errorcode.get(error.errno or errno.EIO)
    return causes.get(error.errno or 0, say("system error {code}").fill(code=code))


def check_drive(path: Path) -> None:
    """On Windows, an absent drive would otherwise pass for an absent file."""
    if path.drive and not os.path.isdir(f"{path.drive}/"):  # noqa: PTH112 (it never raises)
        raise InputError(
            "The drive or share {drive} is not connected. Connect it, and run again. A scheduled "
            "task does not see mapped drive letters: give it the share's full network path."
        ).fill(drive=path.drive)


def suggestion(name: str, known: Collection[str]) -> Message:
    """Point to the nearest known name, or else list them."""
    folded = {item.casefold(): item for item in known}
    if close := difflib.get_close_matches(name.casefold(), folded, n=1, cutoff=0.7):
        return say("Did you mean {name}?").fill(name=quoted_name(folded[close[0]]))
    if not known:
        return say("There are none.")
    return say("Choose from: {names}.").fill(names=listing(map(quoted_name, known), 12))


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError("{option} cannot be {value}. Choose from: {choices}.").fill(
            option=option_named(name), value=quoted_name(value), choices=list(choices)
        )


def check_number(name: str, value: object, low: float, high: float) -> object:
    if not (_is_number(value) and low <= float(str(value)) <= high):
        raise InputError("{option} must be a number from {low:g} to {high:g}, not {value}.").fill(
            option=option_named(name), low=low, high=high, value=repr(value)
        )
    return value


def check_whole(name: str, value: object, low: float, high: float) -> int:
    whole = isinstance(value, numbers.Integral) and _is_number(value)
    if not (whole and low <= int(str(value)) <= high):
        raise InputError("{option} must be a whole number from {low} to {high}, not {value}.").fill(
            option=option_named(name), low=low, high=high, value=repr(value)
        )
    return int(str(value))


def _is_number(value: object) -> bool:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        return False
    return isinstance(value, numbers.Integral) or math.isfinite(value)


@contextmanager
def naming_file(name: Line) -> Iterator[None]:
    """Put the file's name on whatever goes wrong inside."""
    try:
        yield
    except InputError as error:
        raise error.within(name) from error.__cause__
    except OSError as error:
        raise InputError(
            "{file} cannot be read: {cause}. If it is open in another program, close it."
        ).fill(file=name, cause=system_cause(error)) from None

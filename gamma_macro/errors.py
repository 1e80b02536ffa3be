"""The one error that users see, and the checks and phrases that its messages share."""

import difflib
import math
import numbers
from collections.abc import Collection, Iterable


class InputError(ValueError):
    """The input or an option cannot be used. The message gives the cause and the way out."""


def listing(items: Iterable[object], most: int = 5) -> str:
    """'a, b, c and 4 more'."""
    texts = [str(item) for item in items]
    shown = ", ".join(texts[:most])
    return shown if len(texts) <= most else f"{shown} and {len(texts) - most:,} more"


def quoted(value: object) -> str:
    """A user's value, short and on one line."""
    text = " ".join(str(value).split())
    text = "".join(char if char.isprintable() else "?" for char in text[:61])
    return f"'{text}'" if len(text) <= 60 else f"'{text[:57]}...'"


def plural(count: float, noun: str) -> str:
    """'1 day', '1,200 days'."""
    return f"{count:,.10g} {noun}{'' if count == 1 else 's'}"


def amount(value: float) -> str:
    """A count or a rate, to a useful precision: '1,235', '12.3', '0.0123'."""
    return f"{value:,.0f}" if abs(value) >= 100 else f"{round(value, 12):.3g}"


def suggestion(name: str, known: Collection[str]) -> str:
    """Point to the nearest known name, or else list them."""
    folded = {item.casefold(): item for item in known}
    close = difflib.get_close_matches(name.casefold(), folded, n=1, cutoff=0.7)
    if close:
        return f"Did you mean {quoted(folded[close[0]])}?"
    return f"Choose from: {listing(map(quoted, known), 12)}." if known else "There are none."


def check_choice(option: str, value: object, choices: Collection[str]) -> None:
    if value not in choices:
        raise InputError(f"{option} cannot be {quoted(value)}. Choose from: {', '.join(choices)}.")


def check_number(option: str, value: object, low: float, high: float) -> None:
    if not (_is_number(value) and low <= float(str(value)) <= high):
        raise InputError(f"{option} must be a number from {low:g} to {high:g}, not {value!r}.")


def check_whole(option: str, value: object, low: int, high: int) -> None:
    whole = isinstance(value, numbers.Integral) and _is_number(value)
    if not (whole and low <= int(str(value)) <= high):
        raise InputError(f"{option} must be a whole number from {low} to {high}, not {value!r}.")


def _is_number(value: object) -> bool:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        return False
    return isinstance(value, numbers.Integral) or math.isfinite(value)

"""Dates and weeks that are given in options."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, Self

import numpy as np

from gamma_macro.core.arrays import DAY, Bools, Days, Span
from gamma_macro.core.calendars import week_start
from gamma_macro.options.groups import When
from gamma_macro.reading.cells.dates import meanings_of
from gamma_macro.reading.cells.weeks import week_label
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import option_named, quoted_name


def parse_period(text: When, option: str, calendar: str) -> Span:
    """The first and last day of a date or week."""
    if (label := week_label(text)) and (start := week_start(*label, calendar)):
        return np.datetime64(start), np.datetime64(start) + 6 * DAY
    options = meanings_of(text)
    if day := options.get("") or (options.get("roc") if len(options) == 1 else None):
        return np.datetime64(day), np.datetime64(day)
    raise InputError(
        "{option} cannot be {text}. Give a date such as 2009-01-25, or a week that exists, such as "
        "2009-W05."
    ).fill(option=option_named(option), text=quoted_name(text))


def parse_ranges(texts: Iterable[str], option: str, calendar: str) -> tuple[Span, ...]:
    """The first and last day of each text: a date, a week, or a range like 2020-W10:2022-W39."""
    found = []
    for text in texts:
        ends = [parse_period(end, option, calendar) for end in text.split(":", 1)]
        first, last = ends[0][0], ends[-1][1]
        if first > last:
            raise InputError("{option} {item} ends before it begins. Write first:last.").fill(
                option=option_named(option), item=quoted_name(text)
            )
        found.append((first, last))
    return tuple(found)


class Bounds(NamedTuple):
    """--from and --to, as days. An end that was not given is None."""

    first: np.datetime64 | None = None
    last: np.datetime64 | None = None

    @classmethod
    def of(cls, start: When | None, end: When | None, calendar: str) -> Self:
        return cls(
            parse_period(start, "from", calendar)[0] if start else None,
            parse_period(end, "to", calendar)[1] if end else None,
        )

    def hold(self, days: Days, weekly: bool) -> Bools:
        """Whether each day is within the bounds. A week is kept if --from falls inside it."""
        inside = ~np.isnat(days)
        if self.first is not None:
            inside &= days >= self.first - (6 if weekly else 0) * DAY
        if self.last is not None:
            inside &= days <= self.last
        return inside


def last_day_asked(options: Mapping[str, Any], calendar: str) -> np.datetime64 | None:
    """Returns the earlier of --to and --as-of among the options; None if neither was given."""
    given = {"to": options.get("end"), "as-of": options.get("as_of")}
    ends = [parse_period(when, name, calendar)[1] for name, when in given.items() if when]
    return min(ends, default=None)

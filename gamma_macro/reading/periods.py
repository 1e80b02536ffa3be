"""Dates and weeks that are given in options."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from gamma_macro.core.arrays import DAY, Bools, Days
from gamma_macro.core.calendars import week_start
from gamma_macro.reading.cells.dates import meanings_of
from gamma_macro.reading.cells.weeks import week_label
from gamma_macro.reading.selection import Selection, split
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import option_named, quoted


def parse_period(text: str, option: str, calendar: str) -> tuple[np.datetime64, np.datetime64]:
    """The first and last day of a date or week given in an option."""
    if (label := week_label(text)) and (start := week_start(*label, calendar)):
        return np.datetime64(start), np.datetime64(start) + 6 * DAY
    options = meanings_of(text)
    if day := options.get("") or (options.get("roc") if len(options) == 1 else None):
        return np.datetime64(day), np.datetime64(day)
    raise InputError(
        "{option} cannot be {text}. Give a date such as 2009-01-25, or a week that exists, such as "
        "2009-W05."
    ).fill(option=option_named(option), text=quoted(text))


def in_period(days: Days, weekly: bool, start: str | None, end: str | None, calendar: str) -> Bools:
    """The days within --from and --to. A week is kept if --from falls inside it."""
    inside = ~np.isnat(days)
    if start:
        inside &= days >= parse_period(start, "from", calendar)[0] - (6 if weekly else 0) * DAY
    if end:
        inside &= days <= parse_period(end, "to", calendar)[1]
    return inside


def exclusions(selection: Selection) -> tuple[tuple[np.datetime64, np.datetime64], ...]:
    """The first and last day of each date, week or range of --exclude."""
    found = []
    for item in split(selection.exclude):
        ends = [parse_period(end, "exclude", selection.calendar) for end in item.split(":", 1)]
        if ends[0][0] > ends[-1][1]:
            raise InputError("--exclude {item} ends before it begins. Write first:last.").fill(
                item=quoted(item)
            )
        found.append((ends[0][0], ends[-1][1]))
    return tuple(found)


def forecast_dates(steps: Iterable[object], fit_to: object, calendar: str) -> dict[str, Any]:
    """--step as first days, and --fit-to as a last day."""
    return {
        "step": [parse_period(str(step), "step", calendar)[0] for step in steps],
        "fit_to": None if fit_to is None else parse_period(str(fit_to), "fit_to", calendar)[1],
    }

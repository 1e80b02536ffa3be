"""The epidemics that tune scores against: found within seasons, or marked in the file."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gamma_macro.arrays import DAY, Days, Floats, runs
from gamma_macro.errors import InputError
from gamma_macro.messages import Line, quoted, say
from gamma_macro.methods.alerts.tuning import epidemic

Months = tuple[int, int]  # the first month, and how many follow it


class Season(NamedTuple):
    name: str
    said: Line  # the name, in messages
    weeks: slice
    epidemic: slice | None
    whole: bool  # a season cut by the data's edge has no known peak


def parse_seasons(text: str) -> list[Months]:
    seasons = []
    for item in re.split("[,，]", text):
        match = re.fullmatch(r"\s*(0?[1-9]|1[0-2])(?:\s*-\s*(0?[1-9]|1[0-2]))?\s*", item)
        if not match:
            raise InputError("--seasons takes months, such as 3-6,10-1, not {text}.").fill(
                text=quoted(text)
            )
        seasons.append((int(match[1]), (int(match[2] or match[1]) - int(match[1])) % 12))
    months = [(first + step) % 12 for first, more in seasons for step in range(more + 1)]
    if len(set(months)) < len(months):
        raise InputError("--seasons {text} overlap. Give each month to one season.").fill(
            text=quoted(text)
        )
    return seasons


def by_months(values: Floats, starts: Days, seasons: Sequence[Months]) -> list[Season]:
    """A week belongs to the month that holds most of its days."""
    around = np.concatenate([starts[:1] - 7 * DAY, starts, starts[-1:] + 7 * DAY])
    months = (around + 3 * DAY).astype("datetime64[M]")
    found = []
    for first, more in seasons:
        into = (months.astype(np.int64) + 1 - first) % 12
        openings = months - into.astype("timedelta64[M]")
        for opening in np.unique(openings[1:-1][into[1:-1] <= more]):
            closing = opening + np.timedelta64(more, "M")
            inside = (months >= opening) & (months <= closing)
            (weeks,) = runs(inside[1:-1])
            whole = not inside[0] and not inside[-1]
            part = epidemic(values[weeks]) if whole else None
            shifted = part and slice(weeks.start + part.start, weeks.start + part.stop)
            said = say("{first} to {last}").fill(first=opening, last=closing)
            found.append(Season(f"{opening} to {closing}", said, weeks, shifted, whole))
    return sorted(found, key=lambda season: season.weeks.start)


def by_truth(truth: Floats) -> list[Season]:
    """Each run of marked weeks. Rows that were added up are marked if half of them were."""
    if ((truth < 0) | (truth > 1)).any():
        raise InputError("--truth must name a column of 1 for epidemic weeks and 0 for the rest.")
    marked = runs(truth >= 0.5)
    return [Season(str(n), str(n), run, run, True) for n, run in enumerate(marked, start=1)]

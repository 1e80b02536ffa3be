"""--model auto on Counts: which series share a fit, and which rows are not to be trusted."""

from collections.abc import Mapping

import numpy as np

from gamma_macro.arrays import Bools, Floats
from gamma_macro.calendars import calendar_effects, holiday_rows, weekdays
from gamma_macro.counts import Counts
from gamma_macro.jobs.screening.doubts import Reach, odd_rows
from gamma_macro.methods.forecast.auto import LEAST_ROWS, Pool
from gamma_macro.methods.forecast.history import Calendar, History
from gamma_macro.methods.forecast.regressions import LEAST_GROUPS
from gamma_macro.rates import are_rates, cases_per_unit
from gamma_macro.status import Doubt

_SCREENED_ROWS = 98
_BUSY = 30  # cases in a week
_TOO_LOW = (Doubt.UNDER_REPORTED, Doubt.NO_REPORTS)


class Pools:
    def __init__(self, counts: Counts, horizon: int, year: float) -> None:
        self._counts, self._horizon = counts, horizon
        self.calendar = Calendar(calendar_effects(counts.days, weekly=counts.weekly), year)
        self._holiday = holiday_rows(counts.days, "TW", weekly=counts.weekly)

    def of(self, values: Mapping[int, tuple[int, Floats]], end: int) -> Pool:
        """From each group's first row and counts, none of which reach beyond `end`."""
        effects = {name: x[: end + self._horizon] for name, x in self.calendar.effects.items()}
        marks = {series: self._marks(*own) for series, own in values.items()}
        current = [s for s, (first, counts) in values.items() if first + len(counts) == end]
        # A late last row shows only in the larger groups, but lowers all.
        low = sum(marks[series][1] for series in current)
        all_late = len(current) >= LEAST_GROUPS and low > len(current) / 3
        histories = {}
        for series, (first, counts) in values.items():
            doubted = marks[series][0]
            doubted[-1] |= all_late and series in current
            doubted &= (~doubted).sum() >= LEAST_ROWS
            histories[series] = History(
                counts, doubted, first, Calendar(effects, self.calendar.year)
            )
        return Pool(histories, self._horizon)

    def _marks(self, first: int, counts: Floats) -> tuple[Bools, bool]:
        """The doubted rows, and whether the last is too low."""
        weekly, doubted = self._counts.weekly, np.zeros(len(counts), dtype=bool)
        start = max(int(np.flatnonzero(counts).max(initial=0)) - _SCREENED_ROWS, 0)
        cases, rows = counts[start:], slice(first + start, first + len(counts))
        if are_rates(counts[None])[0]:
            cases = cases * cases_per_unit(counts[None])[0]
        found = odd_rows(cases, weekdays(self._counts.days[rows]), self._holiday[rows], weekly)
        low = found.get(Doubt.UNDER_REPORTED)
        if weekly and low is not None and _is_familiar_fall(counts, int(low.sum())):
            del found[Doubt.UNDER_REPORTED]
        # Older spikes stay in, as a lesson in how far the counts can stray.
        recent = np.arange(len(cases))[::-1] < (Reach().weeks_back if weekly else Reach().days_back)
        for doubt, marked in found.items():
            if doubt is not Doubt.CLOSED_DAYS:
                doubted[start:] |= marked & recent if doubt is Doubt.SPIKE else marked
        return doubted, any(found[doubt][-1] for doubt in _TOO_LOW if doubt in found)


def _is_familiar_fall(counts: Floats, rows: int) -> bool:
    """Whether one busy week in twenty has fallen as fast, as they do after a sharp season."""
    before = counts[:-rows]
    busy = np.flatnonzero(before[:-1] >= _BUSY)
    if len(busy) < 40:
        return False
    fall = (counts[-1] / max(before[-1], 1)) ** (1 / rows)
    return bool(fall >= np.quantile(before[busy + 1] / before[busy], 0.05))

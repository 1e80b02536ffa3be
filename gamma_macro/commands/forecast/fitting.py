"""Fit the chosen model to one series, as it stood on one row."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gamma_macro.commands.forecast.sarima import fit_sarima
from gamma_macro.commands.forecast.task import Fitted, Task
from gamma_macro.core.arrays import Bools, Floats
from gamma_macro.core.calendars import calendar_effects, holiday_rows, weekdays
from gamma_macro.core.rates import are_rates, cases_per_unit
from gamma_macro.core.status import Doubt
from gamma_macro.models.forecast.auto import LEAST_ROWS, Pool
from gamma_macro.models.forecast.history import SEASONAL_YEARS, Calendar, History
from gamma_macro.models.forecast.prediction import Prediction, Scale
from gamma_macro.models.forecast.regressions import LEAST_GROUPS
from gamma_macro.observation.doubts import Reach, odd_rows
from gamma_macro.observation.usual import closed_weekdays
from gamma_macro.published.sarima import FitError
from gamma_macro.words.messages import Message, note, warning

_SCREENED_ROWS = 98
_BUSY = 30  # cases in a week
_TOO_LOW = (Doubt.UNDER_REPORTED, Doubt.NO_REPORTS)


class _Marks(NamedTuple):
    doubted: Bools  # by row
    closed: Bools  # by weekday
    newly_low: bool  # the last rows are too low, and have not long been so


class Pools:
    def __init__(self, task: Task) -> None:
        self._task, self._counts = task, task.counts
        self._effects = calendar_effects(task.counts.days, weekly=task.counts.weekly)
        self._holiday = holiday_rows(task.counts.days, "TW", weekly=task.counts.weekly)
        self._closed: dict[int, Bools] = {}  # for the latest pool's series, by weekday
        self._latest: dict[tuple[int, int], Pool] = {}  # only one is kept, to bound memory

    def fit(self, series: int, first: int, end: int, pool_end: int) -> Fitted:
        """No group of the series' measure is seen from `pool_end` on."""
        if (key := (series % len(self._counts.variables), pool_end)) not in self._latest:
            self._latest.clear()
            self._latest[key] = self._pool(*key)
        pool = self._latest[key]
        notes = list(self._notes(pool, series, first, end))
        prediction, terms = pool.forecast(series)
        if self._closed[series].any():
            prediction = self._with_closed_days(prediction, series, first, end)
        return Fitted(first, end, prediction, terms, notes=notes)

    def _with_closed_days(self, given: Prediction, series: int, first: int, end: int) -> Prediction:
        """The model skips a weekday that has next to no reports. It stays as in the last weeks."""
        weekday = weekdays(self._counts.days[first : end + self._task.horizon])
        logs = given.scale.forward(self._task.history(series, first, end))
        centre, spread = given.centre.copy(), given.spread.copy()
        for day in np.flatnonzero(self._closed[series]):
            latest = logs[weekday[: len(logs)] == day][-3:]
            centre[weekday == day], spread[weekday == day] = np.median(latest), latest.std()
        return Prediction(centre, spread, given.scale)

    def _notes(self, pool: Pool, series: int, first: int, end: int) -> Iterator[Message]:
        if pool.teachers:
            yield note("the groups of one measure share part of their fit: {series}.")
        cut_off = self._counts.days[end - pool.histories[series].cut_off : end]
        if not self._closed[series][weekdays(cut_off)].all():
            yield note(
                "the last rows of {series} are in doubt, so the forecast starts from the rows "
                "before them. If those counts are right, it may be far off."
            )
        if pool.breakaway(series).share > 0.5:
            yield note(
                "{series} has just risen in a way that its past does not explain, so its forecast "
                "is held up, with a wide interval. It may still be too low: go by the trend."
            )
        if not pool.histories[series].seasonal:
            yield note(
                "with under {years:g} years of history in {series}, the forecast falls back to a "
                "simpler model, which stays near the latest counts and knows no seasons."
            ).fill(years=SEASONAL_YEARS)
        new_year = self._effects["lunar_new_year"]
        if new_year[end : end + pool.horizon].any() and not new_year[first:end].any():
            yield warning(
                "Lunar New Year falls in the horizon but not in the history of {series}, so the "
                "forecast does not allow for it."
            )

    def _pool(self, variable: int, end: int) -> Pool:
        task, values = self._task, {}
        for series in range(variable, len(task.ends), len(self._counts.variables)):
            with suppress(FitError):
                first, counts = task.fitted_rows(series, min(end, task.ends[series]))
                if np.ptp(counts):
                    values[series] = first, counts
        effects = {name: x[: end + task.horizon] for name, x in self._effects.items()}
        marks = {series: self._marks(*own) for series, own in values.items()}
        current = [s for s, (first, counts) in values.items() if first + len(counts) == end]
        # A late last row shows only in the larger groups, but lowers all.
        low = sum(marks[series].newly_low for series in current)
        all_late = len(current) >= LEAST_GROUPS and low > len(current) / 3
        histories = {}
        for series, (first, counts) in values.items():
            doubted, self._closed[series], _ = marks[series]
            doubted[-1] |= all_late and series in current
            if (~doubted).sum() < LEAST_ROWS or not np.ptp(counts[~doubted]):
                doubted[:] = False  # the rest would teach nothing
            histories[series] = History(counts, doubted, first, Calendar(effects, task.year))
        return Pool(histories, task.horizon)

    def _marks(self, first: int, counts: Floats) -> _Marks:
        weekly, doubted = self._counts.weekly, np.zeros(len(counts), dtype=bool)
        start = max(int(np.flatnonzero(counts).max(initial=0)) - _SCREENED_ROWS, 0)
        cases, rows = counts[start:], slice(first + start, first + len(counts))
        if are_rates(counts[None])[0]:
            cases = cases * cases_per_unit(counts[None])[0]
        weekday, holiday = weekdays(self._counts.days[rows]), self._holiday[rows]
        found = odd_rows(cases, weekday, holiday, weekly)
        low = found.get(Doubt.UNDER_REPORTED)
        if weekly and low is not None and _is_familiar_fall(counts, int(low.sum())):
            del found[Doubt.UNDER_REPORTED]
        # Older spikes stay in, as a lesson in how far the counts can stray.
        recent = np.arange(len(cases))[::-1] < (Reach().weeks_back if weekly else Reach().days_back)
        too_low = np.zeros(len(cases), dtype=bool)
        for doubt, marked in found.items():
            if doubt is Doubt.SPIKE:
                marked &= recent
            elif doubt is Doubt.CLOSED_DAYS:
                marked &= ~holiday  # the calendar's effects allow for those
            elif doubt in _TOO_LOW:
                too_low |= marked
            doubted[start:] |= marked
        closed = np.zeros(7, dtype=bool) if weekly else closed_weekdays(cases, weekday)
        doubted |= closed[weekdays(self._counts.days[first : rows.stop])]
        return _Marks(doubted, closed, bool(too_low[-1] and recent[too_low].all()))


def _is_familiar_fall(counts: Floats, rows: int) -> bool:
    """Whether one busy week in twenty has fallen as fast, as they do after a sharp season."""
    before = counts[:-rows]
    busy = np.flatnonzero(before[:-1] >= _BUSY)
    if len(busy) < 40:
        return False
    fall = (counts[-1] / max(before[-1], 1)) ** (1 / rows)
    return bool(fall >= np.quantile(before[busy + 1] / before[busy], 0.05))


class Forecaster(Task):
    @cached_property
    def _pools(self) -> Pools:
        return Pools(self)

    def in_turn(self) -> list[int]:
        """The series, with the groups of each measure together."""
        return sorted(range(len(self.ends)), key=lambda s: s % len(self.counts.variables))

    def fit(self, series: int, end: int, *, replay: bool = False) -> Fitted:
        """From the rows before `end`. A replay must not see later covariates or groups either."""
        first, values = self.fitted_rows(series, end)
        if np.ptp(values) == 0:
            flat = np.full(len(values) + self.horizon, values[0])
            remark = warning(
                "the count never changes in {series}, so no model was fitted. The forecast "
                "repeats it, and the interval has no width: that is no promise."
            )
            return Fitted(first, end, Prediction(flat, 0 * flat, Scale()), notes=[remark])
        if self.model:
            fitted = fit_sarima(self, self.model, series, first, end, replay)
        else:
            fitted = self._pools.fit(series, first, end, end if replay else max(self.ends))
        if replay:  # only its prediction is read
            return fitted
        return replace(fitted, notes=[*fitted.notes, *self._cautions(series, fitted, values)])

    def _cautions(self, series: int, fitted: Fitted, values: Floats) -> Iterator[Message]:
        if any(row >= fitted.end - 3 for row, _ in fitted.outliers):
            yield warning(
                "a last row of {series} was taken as an outlier. If it is the start of an "
                "outbreak, the forecast is too low: run it again without --outliers."
            )
        if fitted.prediction.ahead(self.horizon).quantiles((0.975,)).max() > 1000 * values.max():
            yield warning(
                "the interval of {series} grows too wide to be of use. Shorten --horizon; or, with "
                "--model sarima, use fewer differences."
            )
        model = self.model
        if model and not (model.constant or model.diff or model.seasonal_diff):
            yield warning(
                "the model of {series} has no mean, so its forecast sinks toward 0. Add "
                "--constant or --diff 1."
            )
        if self.settings.log and values.max() < 1:
            yield note(
                "--log fits log(1 + x), which hardly changes rates as small as those of {series}."
            )
        if not self.usable[fitted.end - 1]:
            yield warning(
                "--exclude holds the last row of {series}, so the forecast does not start from its "
                "count."
            )
        if self.counts.filled[series, fitted.end - 1]:
            yield note(
                "the last fitted row of {series} was filled in. So that no later count is seen, "
                "the count before it stands in, and the interval is somewhat too narrow."
            )

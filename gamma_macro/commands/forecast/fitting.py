"""Fit the chosen model to one series, as it stood on one row."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from gamma_macro.commands.forecast.sarima import fit_sarima
from gamma_macro.commands.forecast.task import Fitted, Task
from gamma_macro.core.arrays import Floats
from gamma_macro.models.forecast import auto
from gamma_macro.models.forecast.history import History
from gamma_macro.models.forecast.prediction import Prediction, Scale, Term
from gamma_macro.observation.days_off import DayKinds
from gamma_macro.published.sarima import FitError
from gamma_macro.words.messages import Message, note, warning

_Fits = dict[int, tuple[History, Prediction, list[Term]]]  # by series


class Forecaster(Task):
    @cached_property
    def _latest(self) -> dict[tuple[int, int], _Fits]:
        """By measure and origin. Only the latest is kept, to bound memory."""
        return {}

    @cached_property
    def _kinds(self) -> DayKinds:
        return self.observed.kinds_around(0, self.horizon)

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
                "repeats it. Its interval has no width, which does not mean that it is certain."
            )
            return Fitted(first, end, Prediction(flat, 0 * flat, Scale()), notes=[remark])
        if self.model:
            fitted = fit_sarima(self, self.model, series, first, end, replay)
        else:
            fitted = self._fit_auto(series, end if replay else max(self.ends))
        if replay:  # only its prediction is read
            return fitted
        return replace(fitted, notes=[*fitted.notes, *self._cautions(series, fitted, values)])

    def _fits(self, variable: int, end: int) -> _Fits:
        """Of the groups of one measure, none of which is seen from `end` on."""
        observed, histories = self.fitted.before(end), {}
        for series in range(variable, len(self.ends), len(self.counts.variables)):
            with suppress(FitError):
                first, values = self.fitted_rows(series, min(end, self.ends[series]))
                if np.ptp(values):
                    histories[series] = History.of(observed, series, first, values)
        together = len(histories) >= auto.LEAST_GROUPS
        found: _Fits = {}
        for pool in [list(histories)] if together else [[series] for series in histories]:
            own = auto.forecast([histories[series] for series in pool], self._kinds, self.horizon)
            found |= {s: (histories[s], *fit) for s, fit in zip(pool, own, strict=True)}
        return found

    def _fit_auto(self, series: int, end: int) -> Fitted:
        if (key := (series % len(self.counts.variables), end)) not in self._latest:
            self._latest.clear()
            self._latest[key] = self._fits(*key)
        history, prediction, terms = self._latest[key][series]
        first, end = history.first, history.first + len(history.given)
        notes = list(self._auto_notes(history, len(self._latest[key]) >= auto.LEAST_GROUPS))
        return Fitted(first, end, prediction, terms, notes=notes)

    def _auto_notes(self, history: History, together: bool) -> Iterator[Message]:
        first, end = history.first, history.first + len(history.given)
        if together:
            yield note(
                "these groups were forecast together, so that the small ones learn from the large "
                "ones: {series}."
            )
        if not history.closed[self._kinds.weekday[history.rows.stop : end]].all():
            yield note(
                "the last rows of {series} are in doubt, so the forecast starts from the rows "
                "before them. If those counts are right, it may be far off."
            )
        if end - first < self.year:
            yield note(
                "with under a year of history in {series}, the forecast knows no seasons. It "
                "carries on part of the latest change."
            )
        new_year = self._kinds.new_year
        if new_year[end : end + self.horizon].any() and not new_year[first:end].any():
            yield warning(
                "Lunar New Year falls in the horizon but not in the history of {series}, so the "
                "forecast does not allow for it."
            )

    def _cautions(self, series: int, fitted: Fitted, values: Floats) -> Iterator[Message]:
        if any(row >= fitted.end - 3 for row, _ in fitted.outliers):
            yield warning(
                "a last row of {series} was taken as an outlier. If it is the start of an "
                "outbreak, the forecast is too low: run it again without --outliers."
            )
        if fitted.prediction.ahead(self.horizon).quantiles((0.975,)).max() > 1000 * values.max():
            yield warning("the interval of {series} is too wide to be of use. Shorten --horizon.")
        if self.settings.options["log"] and values.max() < 1:
            yield note(
                "--log fits log(1 + x), which hardly changes rates as small as those of {series}."
            )
        if not self.usable[fitted.end - 1]:
            yield warning(
                "--exclude covers the last row of {series}, so the forecast does not start from "
                "its count."
            )
        if self.counts.filled[series, fitted.end - 1]:
            yield note(
                "the last fitted row of {series} was filled in from a later count, which the fit "
                "may not see. The count before it was used instead, so the interval is somewhat "
                "too narrow."
            )

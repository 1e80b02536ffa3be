"""Fit the chosen model to one series, as it stood on one row."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from gamma_macro.commands.forecast.sarima import fit_sarima
from gamma_macro.commands.forecast.task import Fitted, Task
from gamma_macro.core.arrays import Floats
from gamma_macro.models.forecast.auto import Pool
from gamma_macro.models.forecast.history import SEASONAL_YEARS
from gamma_macro.models.forecast.prediction import Prediction, Scale
from gamma_macro.published.sarima import FitError
from gamma_macro.words.messages import Message, note, warning


class Forecaster(Task):
    @cached_property
    def _pools(self) -> dict[tuple[int, int], Pool]:
        """By measure and origin. Only the latest is kept, to bound memory."""
        return {}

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
            fitted = self._fit_auto(self._pool(series, end if replay else max(self.ends)), series)
        if replay:  # only its prediction is read
            return fitted
        return replace(fitted, notes=[*fitted.notes, *self._cautions(series, fitted, values)])

    def _pool(self, series: int, end: int) -> Pool:
        """The groups of this series' measure, none of which is seen from `end` on."""
        variables = len(self.counts.variables)
        if (key := (series % variables, end)) not in self._pools:
            fitted = {}
            for member in range(series % variables, len(self.ends), variables):
                with suppress(FitError):
                    first, values = self.fitted_rows(member, min(end, self.ends[member]))
                    if np.ptp(values):
                        fitted[member] = first, values
            self._pools.clear()
            self._pools[key] = Pool(self.fitted.before(end), fitted, self.horizon)
        return self._pools[key]

    def _fit_auto(self, pool: Pool, series: int) -> Fitted:
        history = pool.histories[series]
        first, end = history.rows.start, history.rows.stop + history.cut_off
        prediction, terms = pool.forecast(series)
        notes = list(self._auto_notes(pool, series, first, end))
        return Fitted(first, end, prediction, terms, notes=notes)

    def _auto_notes(self, pool: Pool, series: int, first: int, end: int) -> Iterator[Message]:
        history = pool.histories[series]
        if pool.teachers:
            yield note("the groups of one measure share part of their fit: {series}.")
        cut_off = pool.kinds.weekday[end - history.cut_off : end]
        if not pool.closed_weekdays(series)[cut_off].all():
            yield note(
                "the last rows of {series} are in doubt, so the forecast starts from the rows "
                "before them. If those counts are right, it may be far off."
            )
        if pool.breakaway(series).share > 0.5:
            yield note(
                "{series} has just risen in a way that its past does not explain, so its forecast "
                "is held up, with a wide interval. It may still be too low: go by the trend."
            )
        if not history.seasonal:
            yield note(
                "with under {years:g} years of history in {series}, the forecast falls back to a "
                "simpler model, which stays near the latest counts and knows no seasons."
            ).fill(years=SEASONAL_YEARS)
        new_year = pool.kinds.new_year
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
        if self.settings.options["log"] and values.max() < 1:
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

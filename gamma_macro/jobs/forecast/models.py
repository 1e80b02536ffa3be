"""Fit the chosen model to one series, as it stood on one row."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from gamma_macro.arrays import Floats
from gamma_macro.jobs.forecast.auto import Pools
from gamma_macro.jobs.forecast.sarima import fit_sarima
from gamma_macro.jobs.forecast.task import Fitted, Task
from gamma_macro.messages import Message, note, warning
from gamma_macro.methods.forecast.prediction import Prediction, Scale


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

"""A forecast that starts from the trend's nowcast of the rows whose reports are still coming in."""

from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from gamma_macro.commands.forecast.task import Fitted
from gamma_macro.core import suffixes
from gamma_macro.core.arrays import Bools, Floats
from gamma_macro.core.result import Result
from gamma_macro.observation.observed import Observed, observe


class Nowcast(NamedTuple):
    completed: Observed  # with the nowcast in place of the late rows' counts
    late: Bools  # series x time
    quantiles: Floats  # the median, low and high of each row's final count
    week_sd: Floats  # for each series: of the log of its latest week's final count

    @classmethod
    def of(cls, observed: Observed, trend: Result) -> Self:
        """`trend` is the result of the same counts."""
        counts = observed.counts.undivided()
        late = counts.known & counts.late
        quantiles, week_sd = np.tile(counts.cases, (3, 1, 1)), np.zeros(len(counts.cases))
        imports = counts.cases - observed.local_cases  # which the trend leaves out
        for row, (series, status) in enumerate(zip(trend.series, trend.status, strict=True)):
            if status.final is None:
                continue  # it has too few cases for a nowcast, so its counts stand
            rows = np.searchsorted(counts.days, series.days)
            for own, suffix in zip(quantiles, suffixes.FINAL, strict=True):
                own[row, rows] = series.numbers(suffix) + imports[row, rows]
            width = np.log1p(status.final.high or 0) - np.log1p(status.final.low or 0)
            week_sd[row] = width / (2 * 1.96)
        cases = np.where(late, quantiles[0], counts.cases)
        completed = replace(counts, cases=cases, reports=(), partial_cells=None)
        return cls(observe(completed, observed.days_off), late, quantiles, week_sd)

    def widened(self, series: int, fit: Fitted) -> Fitted:
        """The forecast is no surer than the nowcast that it starts from."""
        spread, ahead = fit.prediction.spread.copy(), slice(fit.end - fit.first, None)
        if fit.prediction.scale.unit is not None:
            spread[ahead] = np.hypot(spread[ahead], self.week_sd[series])
        return replace(fit, prediction=replace(fit.prediction, spread=spread))

    def put_into(self, columns: dict[str, Floats], fitted: list[int]) -> None:
        """On the late rows of the `fitted` series, the forecast's columns become the nowcast."""
        has_forecast = np.isin(np.arange(len(self.late)), fitted)
        cells = np.nonzero(self.late & has_forecast[:, None])
        median, low, high = (own[cells] for own in self.quantiles)
        columns[suffixes.FORECAST][cells], columns[suffixes.SE][cells] = median, (high - low) / 3.92
        columns[suffixes.LOW][cells], columns[suffixes.HIGH][cells] = low, high

"""Series: one variable of one group in a result, fresh or stored, with all its columns."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property
from typing import Any, Self

import numpy as np

from gamma_macro.core import suffixes
from gamma_macro.core.arrays import Bools, Days, Floats, at_the_end
from gamma_macro.core.calendars import period_name
from gamma_macro.core.completeness import Completeness, Partial
from gamma_macro.core.threshold import Threshold

_USUAL_SMOOTH = 7


def biased_ends(known: Bools, lag: int, window: int = 1) -> tuple[Bools, Bools]:
    """The start, where R averaged over `window` days is too high, and the end, where too low."""
    place = np.cumsum(known, axis=-1)
    return known & (place < lag + window), known & (place > place[..., -1:] - lag)


def settled(known: Bools, lag: int, window: int = 1) -> Bools:
    """The days between the biased ends, whose R no later day will change."""
    start, end = biased_ends(known, lag, window)
    return known & ~start & ~end


def averaging_in(marked: Bools, known: Bools, window: int) -> Bools:
    """Returns the days whose mean over `window` known days holds a marked one."""
    place = np.cumsum(known, axis=-1)
    last_marked = np.maximum.accumulate(np.where(marked, place, -window), axis=-1)
    return known & (place - last_marked < window)


def by_week(values: Floats, step: int, is_rate: bool) -> Floats:
    """Whole weeks, counted back from the last row. Rates are averaged, and not added up."""
    weeks = values[len(values) % (7 // step) :].reshape(-1, 7 // step)
    return np.asarray(weeks.mean(axis=1) if is_rate else weeks.sum(axis=1))


def series_name(group: str, variable: str, *, only_variable: bool) -> str:
    return (group or variable) if only_variable else f"{group} {variable}".strip()


class Kind(Enum):
    """The kinds of result that run over time."""

    R = auto()  # of the main command, or of the macro
    TREND = auto()
    ALERT = auto()
    FORECAST = auto()


@dataclass(frozen=True)
class Total:
    """Marks a series as the total of its variable's groups."""

    added_up: bool  # by `report`; otherwise the file has it as one of its groups
    unreported: tuple[str, ...] = ()  # the groups whose reports its latest week lacks
    unreported_before: tuple[str, ...] = ()  # and those that the week before lacks
    unreported_since: tuple[str, ...] = ()  # for each of `unreported`, its first missing date


@dataclass(frozen=True)
class Series:
    name: str
    group: str
    variable: str
    days: Days
    calendar: str | None  # how weeks are numbered; None for daily rows
    columns: Mapping[str, np.ndarray]  # by suffix
    parameters: Mapping[str, Any]  # those of the run, as far as they are known
    total: Total | None = None
    partial: tuple[Partial, ...] = ()

    def trimmed(self) -> Self:
        """From its first number to its last."""
        numeric = [values for values in self.columns.values() if values.dtype != object]
        rows = np.flatnonzero(~np.isnan(numeric).all(axis=0)) if numeric else np.arange(0)
        kept = slice(rows[0], rows[-1] + 1) if len(rows) else slice(0)
        columns = {suffix: values[kept] for suffix, values in self.columns.items()}
        return replace(self, days=self.days[kept], columns=columns)

    @property
    def weekly(self) -> bool:
        return self.calendar is not None

    @property
    def step(self) -> int:
        return 7 if self.weekly else 1

    def when(self, day: Any) -> str:
        return period_name(np.datetime64(day, "D"), self.calendar)

    def has(self, suffix: str) -> bool:
        return suffix in self.columns

    def numbers(self, suffix: str = suffixes.COUNT) -> Floats:
        """The counts, or the column with this suffix; all NaN if it has no numbers."""
        values = self.columns.get(suffix)
        usable = values is not None and values.dtype != object
        return np.asarray(values) if usable else np.full(len(self.days), np.nan)

    def flagged(self, flag: str) -> Bools:
        texts = self.columns.get(suffixes.FLAG, np.full(len(self.days), ""))
        return np.isin(texts, [text for text in set(texts) if flag in str(text).split(";")])

    @cached_property
    def horizon(self) -> slice:
        """The rows of a forecast proper. Earlier rows hold fitted values."""
        fitted = ~np.isnan(self.numbers())
        if isinstance(fit_to := self.parameters.get("fit_to"), str):
            fitted &= self.days.astype(str) <= fit_to
        forecast = ~np.isnan(self.numbers(suffixes.FORECAST))
        start, stop = (int(np.flatnonzero(rows).max(initial=-1)) + 1 for rows in (fitted, forecast))
        return slice(start, max(start, stop))

    @cached_property
    def lags(self) -> list[int]:
        named = {suffixes.lag_of(suffix) or 0 for suffix in self.columns}
        return sorted(lag for lag in named if self.has(suffixes.daily_r(lag)))

    @cached_property
    def kinds(self) -> list[Kind]:
        """Which commands' columns it holds; none if it has no rows."""
        holds = {
            Kind.R: bool(self.lags),
            Kind.TREND: self.has(suffixes.P_GROWING),
            Kind.ALERT: self.has(suffixes.ALERT),
            Kind.FORECAST: self.has(suffixes.FORECAST),
        }
        return [kind for kind in Kind if holds[kind] and len(self.days)]

    @property
    def stays_in_counts(self) -> bool:
        """Whether --per leaves its columns undivided, as for trend and for report's alerts."""
        return self.has(suffixes.P_GROWING) or bool(self.parameters.get("in_counts"))

    @property
    def threshold_is_of_share(self) -> bool:
        """Whether its threshold applies to its column of shares, and not to its counts."""
        is_a_count = self.threshold is not None and not self.threshold.in_per_cent
        return self.has(suffixes.SHARE) and self.has(suffixes.EPIDEMIC) and not is_a_count

    @property
    def threshold(self) -> Threshold | None:
        """None also if it is a count beside a table of shares, where it could not be shown."""
        if self.parameters.get("threshold_of_cases"):
            return None
        return Threshold.of(self.parameters.get("threshold"))

    @property
    def lag(self) -> int:
        """Of a sensitivity result's lags, the middle one is the usual one."""
        return self.lags[len(self.lags) // 2]

    @cached_property
    def window(self) -> int:
        """The days in a smoothed value. The macro left no record, but its numbers tell."""
        if isinstance(smooth := self.parameters.get("smooth"), int):
            return max(smooth, 1)
        r = self.numbers(suffixes.daily_r(self.lag))
        smoothed = self.numbers(suffixes.smoothed_r(self.lag))
        sums = np.concatenate([[0], np.nan_to_num(r).cumsum()])
        for size in (_USUAL_SMOOTH, *range(1, min(len(r), 60))):
            gaps = np.abs((sums[size:] - sums[:-size]) / size - smoothed[size - 1 :])
            if not (gaps > 0.011).any():  # an export may have two decimals only
                return size
        return _USUAL_SMOOTH

    def ends(self, lag: int, *, smoothed: bool) -> tuple[Bools, Bools]:
        return biased_ends(self._known(lag), lag, self.window if smoothed else 1)

    def settled(self, lag: int, *, smoothed: bool) -> Bools:
        """Returns the days whose R no later count will change, nor any that is still partial."""
        is_partial = Completeness.of_runs(self.partial, self.days).partial[0]
        is_final = self._known(lag) & ~at_the_end(is_partial)
        return settled(is_final, lag, self.window if smoothed else 1)

    def sound(self, lag: int, *, smoothed: bool) -> Bools:
        """Returns the days whose R may be used: they are settled, and rest on no empty day."""
        return self.settled(lag, smoothed=smoothed) & ~self.on_empty_days(lag, smoothed=smoothed)

    def on_empty_days(self, lag: int, *, smoothed: bool) -> Bools:
        """Returns the days whose R holds the 0 that the macro gives to a day with no case."""
        is_empty = (self.numbers() == 0) & (self.numbers(suffixes.daily_r(lag)) == 0)
        is_empty &= self.parameters.get("empty_day", "zero") == "zero"
        return averaging_in(is_empty, self._known(lag), self.window if smoothed else 1)

    def _known(self, lag: int) -> Bools:
        return ~np.isnan(self.numbers()) | ~np.isnan(self.numbers(suffixes.daily_r(lag)))

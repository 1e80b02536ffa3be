"""A forecast that asks nothing of the user.

    z(t) = log(1 + count) - calendar effects          r(t) = z(t) - s(t), for an annual curve s
    r(t + h) - r(t) = b(h) . x(t) + error             a ridge regression for each horizon h

x holds r's distance from its moving averages and its last change. This is done with s and with
s = 0, and the two are mixed: seasons do not always come. Five or more groups of one measure lean
toward their common effects, curve and b. Their x gains their common movement, and terms that
slow a wave by its height above the group's mean and above its earlier peaks. A `Breakaway`
holds the forecast up, and widens it.

The constants here, in history.py and in regressions.py were set on benchmarks/forecast_accuracy.py,
and on forecast_groups.py without FluSight's 2024-25 season; docs/benchmarks.md says how.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from gamma_macro.core.arrays import Bools, Floats
from gamma_macro.core.status import Doubt
from gamma_macro.models.forecast.history import Calendar, History, clear_part
from gamma_macro.models.forecast.prediction import Prediction, Term
from gamma_macro.models.forecast.regressions import LEAST_GROUPS, Regressions
from gamma_macro.models.seasons import holiday_effects, weekday_effects
from gamma_macro.observation.faults import RECENT_ROWS
from gamma_macro.observation.observed import Observed

LEAST_ROWS = 10
# The annual curve's share of the forecast grows from 0, at one year, to these. Groups need it less,
# since their common movement also tells where the season stands.
_SHARE_ALONE, _SHARE_IN_GROUPS, _TRUSTED_YEARS = 2 / 3, 1 / 2, 2.8
_TRUSTED_ROWS = 140
_BREAKAWAY_ROWS = 8  # the latest, which are not compared with
_LEAST_BREAKAWAY = 1.5  # in standard deviations of a count of that size
_BREAKAWAY_SD = 0.4  # of a row's change, as a share of the rise
_BREAKAWAY_FADING = 0.9  # for each row ahead


class Breakaway(NamedTuple):
    """A rise unlike the series' past and the other groups, as in a local outbreak.

    The regressions have only seen such departures as noise, and would undo this one at once.
    """

    share: float  # 0 for a rise that one row in twenty has shown, and 1 for twice that
    rise: float  # on the log scale


class Pool:
    """The groups of one measure, as they stood at one time. There may be just one."""

    def __init__(
        self, observed: Observed, fitted: Mapping[int, tuple[int, Floats]], horizon: int
    ) -> None:
        """`fitted` has each series' first row, and the values from there on to learn from."""
        self._observed, self.horizon = observed, horizon
        self.kinds = observed.kinds_around(0, horizon)
        effects = holiday_effects(self.kinds) | weekday_effects(self.kinds)
        calendar = Calendar(effects, 365.25 / self.kinds.step)
        self.histories = histories = {
            series: History(
                values,
                self._bridged_rows(series, first, values),
                first,
                calendar,
                is_rate=observed.counts.is_rate[series],
            )
            for series, (first, values) in fitted.items()
        }
        longest = max(history.length for history in histories.values())
        teachers = [history for history in histories.values() if 2 * history.length > longest]
        self.teachers = teachers if len(teachers) >= LEAST_GROUPS else []
        usual = None
        if self.teachers:
            estimates, errors = np.median([t.own_effects[:2] for t in teachers], axis=0)
            usual = clear_part(estimates, errors / 2)
        for history in histories.values():
            history.adjust(usual)
        seasonal = [teacher for teacher in self.teachers if teacher.seasonal]
        self._full_share = _SHARE_ALONE
        if len(seasonal) >= LEAST_GROUPS:
            self._full_share = _SHARE_IN_GROUPS
            _share_curves(seasonal)
        self._plain = Regressions(self.teachers, seasonal=False)
        self._seasonal = Regressions(seasonal, seasonal=True)

    def _bridged_rows(self, series: int, first: int, values: Floats) -> Bools:
        """The faulty rows, which the model passes over."""
        counts, rows = self._observed.counts, slice(first, first + len(values))
        faults = self._observed.faults(series)[rows]
        # Older spikes stay in, as a lesson in how far the counts can stray.
        old = np.arange(len(values)) < len(values) - RECENT_ROWS[counts.step]
        bridged = faults.astype(bool) & ~(old & (faults == Doubt.SPIKE))
        if not counts.weekly:  # no two holidays are alike, so the latest must not set the level
            bridged[-7:] |= self.kinds.holiday[rows][-7:]
        # A lower bound is passed over, unless it is above the rows before it already.
        incomplete = self._observed.lower_bound[rows]
        bridged |= incomplete & (values <= values[~incomplete][-7 // counts.step :].max(initial=0))
        bridged &= counts.usable(counts.days[rows])  # the others have been replaced already
        bridged |= self.closed_weekdays(series)[self.kinds.weekday[rows]]
        teaches = (~bridged).sum() >= LEAST_ROWS and np.ptp(values[~bridged]) > 0
        return np.asarray(bridged & teaches)

    def closed_weekdays(self, series: int) -> Bools:
        return self._observed.screening.closed_weekdays(series)

    def forecast(self, series: int) -> tuple[Prediction, list[Term]]:
        history = self.histories[series]
        n, horizon = history.length, self.horizon + history.cut_off
        ahead, terms, freedom = self._plain.forecasts(history, horizon)
        # A short history holds one wave at most, and teaches little about the next.
        ahead = history.adjusted + (ahead - history.adjusted) * min(1, n / _TRUSTED_ROWS)
        if history.seasonal:
            seasonal, terms, freedom = self._seasonal.forecasts(history, horizon)
            years = n / history.calendar.year
            share = self._full_share * min(1, (years - 1) / (_TRUSTED_YEARS - 1))
            ahead += share * (seasonal - ahead)
            freedom += share * history.curve_freedom
        share, rise = self.breakaway(series)
        steps = np.arange(1, horizon + 1)
        held = share * _BREAKAWAY_FADING ** (steps - 1)
        ahead[:, -1] += held * np.maximum(history.adjusted[-1] - ahead[:, -1], 0)
        effect = history.effect[history.rows.start :][: n + horizon]
        logs = history.adjusted + effect[:n]
        ahead += np.lib.stride_tricks.sliding_window_view(effect[1:], n)
        ahead = np.clip(ahead, 0, logs.max() + np.log(20))
        spread = _spread(logs, ahead, history.recency, freedom, history.is_rate)
        spread[:, -1] = np.hypot(spread[:, -1], _BREAKAWAY_SD * rise * np.sqrt(held * steps))
        centre, spread = _in_time_order(ahead), _in_time_order(spread)
        # A weekday with next to no reports was passed over. It stays as in the last weeks.
        weekday = self.kinds.weekday[history.rows.start :][: len(centre)]
        for day in np.flatnonzero(self.closed_weekdays(series)):
            latest = history.given_logs[weekday[: len(history.given_logs)] == day][-3:]
            centre[weekday == day], spread[weekday == day] = np.median(latest), latest.std()
        return Prediction(centre, spread, history.scale), history.terms + terms

    def breakaway(self, series: int) -> Breakaway:
        history = self.histories[series]
        ways = (self._plain, self._seasonal) if history.seasonal else (self._plain,)
        return min(_breakaway(way.own_rise(history), history.precision) for way in ways)


def _in_time_order(by_origin: Floats) -> Floats:
    """From horizon x origin: one step ahead for each row, and then the horizon from the last."""
    return np.concatenate([[np.nan], by_origin[0, :-1], by_origin[:, -1]])


def _breakaway(rises: Floats, precision: Floats) -> Breakaway:
    sizes = rises * np.sqrt(precision)
    usual = max(np.quantile(np.abs(sizes[:-_BREAKAWAY_ROWS]), 0.95), _LEAST_BREAKAWAY)
    return Breakaway(np.clip(sizes[-1] / usual - 1, 0, 1), rises[-1])


def _share_curves(seasonal: list[History]) -> None:
    """Each moves halfway to the multiple of the common curve that is most like it."""
    common = np.median([history.curve for history in seasonal], axis=0)
    for history in seasonal:
        multiple = history.curve @ common / (common @ common + 1e-9)
        history.curve = (history.curve + multiple * common) / 2


def _spread(logs: Floats, ahead: Floats, recency: Floats, freedom: float, is_rate: bool) -> Floats:
    """From each horizon's past errors, as a constant plus a part that is larger at low counts."""
    n, smallness = len(logs), np.exp(-ahead)
    spreads = []
    for h in range(1, len(ahead) + 1):
        fitted = min(h, n // 3)
        squares, weights = (logs[fitted:] - ahead[fitted - 1, :-fitted]) ** 2, recency[fitted:]
        constants = np.array([0.001, 0.01, 0.1, 1, 10])
        shapes = constants[:, None] + smallness[fitted - 1, :-fitted]
        sizes = np.average(squares / shapes, 1, weights) + 1e-12
        best = (np.log(sizes) + np.average(np.log(shapes), 1, weights)).argmin()
        # These errors were fitted to, and overlap, so they understate those to come.
        examples = max(len(squares) / np.sqrt(fitted), 3)
        inflation = (1 + 2 * freedom / examples) * (stdtrit(examples - 1, 0.975) / 1.96) ** 2
        variance = sizes[best] * (constants[best] + smallness[h - 1]) * inflation
        # Twice the last value's error is ample, and keeps a few odd rows from exploding it.
        ample = 4 * np.mean((logs[fitted:] - logs[:-fitted]) ** 2)
        spreads.append(np.minimum(variance, ample) * h / fitted)
    poisson = smallness * (1 - smallness) * (not is_rate)
    return np.asarray(np.sqrt(np.maximum(spreads, poisson)))

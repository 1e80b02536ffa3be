"""A forecast that asks nothing of the user.

    z(t) = log(1 + count) - calendar effects          r(t) = z(t) - s(t), for an annual curve s
    r(t + h) - r(t) = b(h) . x(t) + error             a ridge regression for each horizon h

x holds r's distance from its moving averages and its last change. This is done with s and with
s = 0, and the two are mixed: seasons do not always come. Five or more groups of one measure lean
toward their common effects, curve and b, and x gains their common movement.

The constants were set on benchmarks/forecast_accuracy.py, and on forecast_groups.py without
FluSight's 2024-25 season.
"""

from collections.abc import Mapping

import numpy as np
from scipy.special import stdtrit

from gamma_macro.arrays import Floats
from gamma_macro.methods.forecast.history import History, clear_part, moving_average
from gamma_macro.methods.forecast.prediction import Prediction, Term
from gamma_macro.methods.forecast.ridge import Solution, pooled, ridge

LEAST_ROWS = 10
LEAST_GROUPS = 5  # with fewer, one odd group could move the others
_SEASONAL_SHARE, _TRUSTED_YEARS = 2 / 3, 2.8  # the share grows from 0, at one year, to this
_TRUSTED_ROWS = 140
_OWN_WAY = 0.1  # a group's prior SD about the common coefficients, as a share of the usual one
_RATES = (0.5, 0.2, 0.05, 0.01)  # of the moving averages
# Each predictor, and the prior SD of its coefficient.
_PRIORS = {
    **{f"to_mean_{round(1 / rate)}": 0.5 for rate in _RATES},
    "last_change": 0.3,
    "to_mean_2_by_level": 0.2,
    "last_change_by_level": 0.2,
    **dict.fromkeys(("groups_to_mean_2", "groups_to_mean_5", "groups_last_change"), 0.15),
    "season": 0.3,
    "drift": 0.01,
}
_PRIOR_SD = np.array(list(_PRIORS.values()))


class Pool:
    """The groups of one measure, as they stood at one time. There may be just one."""

    def __init__(self, histories: Mapping[int, History], horizon: int) -> None:
        self.histories, self.horizon = histories, horizon
        longest = max(history.length for history in histories.values())
        teachers = [history for history in histories.values() if 2 * history.length > longest]
        self.teachers = teachers if len(teachers) >= LEAST_GROUPS else []
        usual = None
        if self.teachers:
            estimates, errors = np.median([t.own_effects[:2] for t in teachers], axis=0)
            usual = clear_part(estimates, errors / 2)
        for history in histories.values():
            history.adjust(usual)
        self._share_curves([teacher for teacher in self.teachers if teacher.seasonal])
        self._plain = _Regressions(self.teachers, seasonal=False)
        self._seasonal = _Regressions([t for t in self.teachers if t.seasonal], seasonal=True)

    @staticmethod
    def _share_curves(seasonal: list[History]) -> None:
        """Each moves halfway to the multiple of the common curve that is most like it."""
        if len(seasonal) >= LEAST_GROUPS:
            common = np.median([history.curve for history in seasonal], axis=0)
            for history in seasonal:
                multiple = history.curve @ common / (common @ common + 1e-9)
                history.curve = (history.curve + multiple * common) / 2

    def forecast(self, series: int) -> tuple[Prediction, list[Term]]:
        history = self.histories[series]
        n, horizon = history.length, self.horizon + history.cut_off
        ahead, step = self._plain.forecasts(history, horizon)
        # A short history holds one wave at most, and teaches little about the next.
        ahead = history.adjusted + (ahead - history.adjusted) * min(1, n / _TRUSTED_ROWS)
        share = 0.0
        if history.seasonal:
            seasonal, step = self._seasonal.forecasts(history, horizon)
            share = _SEASONAL_SHARE * min(1, (n / history.calendar.year - 1) / (_TRUSTED_YEARS - 1))
            ahead += share * (seasonal - ahead)
        effect = history.effect[history.rows.start :][: n + horizon]
        logs = history.adjusted + effect[:n]
        ahead += np.lib.stride_tricks.sliding_window_view(effect[1:], n)
        ahead = np.clip(ahead, 0, logs.max() + np.log(20))
        freedom = step.freedom + share * history.curve_freedom
        spread = _spread(logs, ahead, history.recency, freedom, history.scale.whole)
        terms = [Term(*term) for term in zip(_PRIORS, *step[:2], strict=True) if term[1]]
        centre, spread = (np.r_[np.nan, part[0, :-1], part[:, -1]] for part in (ahead, spread))
        return Prediction(centre, spread, history.scale), history.terms + terms


class _Regressions:
    """Each horizon's, with the annual curve or without it."""

    def __init__(self, teachers: list[History], *, seasonal: bool) -> None:
        self._seasonal, self._common = seasonal, dict[int, Floats]()
        self._movement, self._teachers = None, []
        if len(teachers) >= LEAST_GROUPS:
            self._movement = self._common_movement(teachers)
            self._teachers = [(teacher, self._predictors(teacher)) for teacher in teachers]

    def forecasts(self, history: History, horizon: int) -> tuple[Floats, Solution]:
        """From every row (horizon x origin); and the one-step regression."""
        design, rest = self._predictors(history), self._rest(history)
        forecasts, solutions = [], list[Solution]()
        for h in range(1, horizon + 1):
            if h <= history.length // 3:  # beyond that there are too few examples
                solutions.append(self._fit(history, design, h, self._common_coefficients(h)))
                low, high = design[1:-h].min(axis=0), design[1:-h].max(axis=0)
            # A state unlike any that the fit has seen is treated as the nearest one that it has.
            change = np.clip(design, low, high) @ solutions[-1].estimates
            forecasts.append(rest + change + self._season(history, h))
        return np.array(forecasts), solutions[0]

    def _fit(self, history: History, design: Floats, h: int, common: Floats | None) -> Solution:
        rest = self._rest(history)
        design[:, -2], design[:, -1] = self._season(history, h) - self._season(history, 0), h
        examples = design[1:-h], (rest[h:] - rest[:-h])[1:], history.weights[1:-h]
        if common is None:
            return ridge(*examples, _PRIOR_SD, robust=bool(self._teachers))
        return ridge(*examples, _OWN_WAY * _PRIOR_SD, common, robust=True)

    def _common_coefficients(self, h: int) -> Floats | None:
        if h not in self._common:
            able = [(t, design) for t, design in self._teachers if h <= t.length // 3]
            if len(able) < LEAST_GROUPS:
                return None
            self._common[h] = pooled([self._fit(*one, h, None) for one in able], _PRIOR_SD)
        return self._common[h]

    def _season(self, history: History, h: int) -> Floats:
        """The annual curve, h rows after each row of the history."""
        rows = np.arange(history.rows.start, history.rows.stop) + h
        return history.curve[np.minimum(rows, len(history.curve) - 1)] * self._seasonal

    def _rest(self, history: History) -> Floats:
        return history.adjusted - self._season(history, 0)

    def _own_movement(self, history: History) -> list[Floats]:
        rest = self._rest(history)
        gaps = [moving_average(rest, rate) - rest for rate in _RATES]
        return [*gaps, np.diff(rest, prepend=rest[0])]

    def _predictors(self, history: History) -> Floats:
        """Row x predictor. The last two depend on the horizon, and are filled in by `_fit`."""
        own, logs = self._own_movement(history), history.adjusted
        level = (history.level - logs.mean()) / (logs.std() + 1e-9)
        blank = np.zeros((3, history.length))
        common = blank if self._movement is None else self._movement[:, history.rows]
        return np.array([*own, own[0] * level, own[-1] * level, *common, *blank[:2]]).T

    def _common_movement(self, teachers: list[History]) -> Floats:
        """On each row, the mean over the groups without the highest and the lowest fifth."""
        each = np.full((len(teachers), 3, len(teachers[0].curve)), np.nan)
        for place, teacher in enumerate(teachers):
            own = self._own_movement(teacher)
            each[place, :, teacher.rows] = own[0], own[1], own[-1]
        present, rank = (~np.isnan(each)).sum(axis=0), np.arange(len(each))[:, None, None]
        trimmed = np.maximum(present // 5, 1)
        kept = (rank >= trimmed) & (rank < present - trimmed)
        total = np.where(kept, np.sort(each, axis=0), 0).sum(axis=0)
        return np.asarray(total / np.maximum(kept.sum(axis=0), 1))


def _spread(logs: Floats, ahead: Floats, recency: Floats, freedom: float, whole: bool) -> Floats:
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
    poisson = smallness * (1 - smallness) * whole
    return np.asarray(np.sqrt(np.maximum(spreads, poisson)))

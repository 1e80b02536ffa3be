"""The auto model's regressions: the change over h rows, from how the series has just moved.

    r(t + h) - r(t) = b(h) . x(t) + error

Five or more groups first fit one b together. Each then fits its own, with that one as its prior.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from gamma_macro.core.arrays import Floats
from gamma_macro.models.forecast.history import History, moving_average
from gamma_macro.models.forecast.prediction import Term
from gamma_macro.models.forecast.ridge import Joint, Solution, pooled, ridge

LEAST_GROUPS = 5  # with fewer, one odd group could move the others
_OWN_WAY = 0.1  # a group's prior SD about the joint coefficients, as a share of the usual one
_AVERAGED_ROWS = (2, 5, 20, 100)
_MOVES = {**{f"to_mean_{rows}": 0.5 for rows in _AVERAGED_ROWS}, "last_change": 0.3}
_BRAKES = {
    "groups_rise_by_height": 0.15,
    "rise_by_height": 0.2,
    "height_squared": 0.03,
    "above_record": 0.2,
}
_RECORD_AGE = 13  # rows; anything later may be part of the same wave
_FIRST_WAVE, _WAVE_ROWS = 3, 26  # times any earlier level, within that many rows of the end
# Each predictor in x, and the prior SD of its coefficient.
_PRIORS = {
    **_MOVES,
    "to_mean_2_by_level": 0.2,
    "last_change_by_level": 0.2,
    **{f"groups_{name}": 0.15 for name in _MOVES},
    **_BRAKES,
    "season": 0.3,
    "drift": 0.01,
}
_PRIOR_SD = np.array(list(_PRIORS.values()))
_SEASON, _DRIFT = list(_PRIORS).index("season"), list(_PRIORS).index("drift")


class Forecasts(NamedTuple):
    logs: Floats  # horizon x origin
    terms: list[Term]  # of the one-step regression
    freedom: float  # its effective number of coefficients


class Regressions:
    """Each horizon's, with the annual curve or without it. `teachers` fit the joint ones."""

    def __init__(self, teachers: list[History], *, seasonal: bool, brakes: bool = True) -> None:
        self._seasonal, self._brakes = seasonal, brakes
        self._joint: dict[int, Joint | None] = {}
        teachers = teachers if len(teachers) >= LEAST_GROUPS else []
        self._common = self._common_movement(teachers) if teachers else {}
        self._teachers = [(teacher, self._predictors(teacher)) for teacher in teachers]

    def forecasts(self, history: History, horizon: int) -> Forecasts:
        """From every row of the history."""
        found = self._regressed(history, horizon)
        # A first wave has shown only its rise, and would teach the brakes to speed it up.
        if self._teachers and _in_first_wave(history):
            unbraked = self._without_brakes._regressed(history, horizon)
            return found._replace(logs=np.minimum(found.logs, unbraked.logs))
        return found

    @cached_property
    def _without_brakes(self) -> "Regressions":
        teachers = [teacher for teacher, _ in self._teachers]
        return Regressions(teachers, seasonal=self._seasonal, brakes=False)

    def _regressed(self, history: History, horizon: int) -> Forecasts:
        design, rest = self._predictors(history), self._rest(history)
        logs, solutions = [], list[Solution]()
        for h in range(1, horizon + 1):
            if h <= history.length // 3:  # beyond that there are too few examples
                solutions.append(self._fit(history, design, h, self._joint_fit(h)))
                low, high = design[1:-h].min(axis=0), design[1:-h].max(axis=0)
            # A state unlike any that the fit has seen is treated as the nearest one that it has.
            change = np.clip(design, low, high) @ solutions[-1].estimates
            logs.append(rest + change + self._season(history, h))
        step, joint = solutions[0], self._joint_fit(1)
        terms = map(Term, _PRIORS, step.estimates, step.errors)
        # Groups rise and fall together, so the joint fit has seen much of each one's past too.
        freedom = step.freedom + (joint.freedom if joint else 0)
        return Forecasts(np.array(logs), [term for term in terms if term.estimate], freedom)

    def own_rise(self, history: History) -> Floats:
        """How far each row is above its 5-row average, beyond what the groups have in common."""
        common = self._common["to_mean_5"][history.rows] if self._common else 0
        return np.asarray(common - self._moves(history)["to_mean_5"])

    def _fit(self, history: History, design: Floats, h: int, joint: Joint | None) -> Solution:
        rest, weights = self._rest(history), history.recency * history.precision
        design[:, _SEASON] = self._season(history, h) - self._season(history, 0)
        design[:, _DRIFT] = h
        examples = design[1:-h], (rest[h:] - rest[:-h])[1:], weights[1:-h]
        if joint is None:
            return ridge(*examples, _PRIOR_SD, robust=bool(self._teachers))
        return ridge(*examples, _OWN_WAY * _PRIOR_SD, joint.estimates, robust=True)

    def _joint_fit(self, h: int) -> Joint | None:
        if h not in self._joint:
            able = [(t, design) for t, design in self._teachers if h <= t.length // 3]
            fits = [self._fit(teacher, design, h, None) for teacher, design in able]
            self._joint[h] = pooled(fits, _PRIOR_SD) if len(fits) >= LEAST_GROUPS else None
        return self._joint[h]

    def _season(self, history: History, h: int) -> Floats:
        """The annual curve, h rows after each row of the history."""
        if not self._seasonal:
            return np.zeros(history.length)
        rows = np.arange(history.rows.start, history.rows.stop) + h
        return history.curve[np.minimum(rows, len(history.curve) - 1)]

    def _rest(self, history: History) -> Floats:
        """r."""
        return history.adjusted - self._season(history, 0)

    def _moves(self, history: History) -> dict[str, Floats]:
        rest = self._rest(history)
        gaps = {f"to_mean_{n}": moving_average(rest, 1 / n) - rest for n in _AVERAGED_ROWS}
        return gaps | {"last_change": np.diff(rest, prepend=rest[0])}

    def _predictors(self, history: History) -> Floats:
        """Row x predictor. Season and drift depend on the horizon, and are filled in by `_fit`."""
        x, logs = self._moves(history), history.adjusted
        level = (history.level - logs.mean()) / (logs.std() + 1e-9)
        x["to_mean_2_by_level"] = x["to_mean_2"] * level
        x["last_change_by_level"] = x["last_change"] * level
        if self._common:
            x |= {f"groups_{name}": move[history.rows] for name, move in self._common.items()}
        if self._common and self._brakes:
            # A wave turns as it runs out of people. One series has too few peaks to show how.
            height = _height(history)
            x["rise_by_height"] = np.maximum(-x["to_mean_5"], 0) * height
            x["groups_rise_by_height"] = np.maximum(-x["groups_to_mean_5"], 0) * x["groups_height"]
            x["height_squared"] = height**2
            x["above_record"] = _above_record(history.level)
        return np.column_stack([x.get(name, np.zeros(history.length)) for name in _PRIORS])

    def _common_movement(self, teachers: list[History]) -> dict[str, Floats]:
        """On each row, the mean over the groups without the highest and the lowest fifth."""
        names = [*_MOVES, "height"]
        each = np.full((len(teachers), len(names), len(teachers[0].curve)), np.nan)
        for place, teacher in enumerate(teachers):
            each[place, :, teacher.rows] = [*self._moves(teacher).values(), _height(teacher)]
        present, rank = (~np.isnan(each)).sum(axis=0), np.arange(len(each))[:, None, None]
        trimmed = np.maximum(present // 5, 1)
        kept = (rank >= trimmed) & (rank < present - trimmed)
        total = np.where(kept, np.sort(each, axis=0), 0).sum(axis=0)
        return dict(zip(names, total / np.maximum(kept.sum(axis=0), 1), strict=True))


def _height(history: History) -> Floats:
    """How far the level is above the log of the mean count."""
    return np.asarray(np.maximum(history.level - np.log(np.exp(history.adjusted).mean()), 0))


def _above_record(level: Floats) -> Floats:
    """How far it is above the highest level of earlier waves. The first rows are the first wave."""
    until = np.maximum(np.arange(len(level)) - _RECORD_AGE, min(_RECORD_AGE, len(level)) - 1)
    return np.asarray(np.maximum(level - np.maximum.accumulate(level)[until], 0))


def _in_first_wave(history: History) -> bool:
    return bool(_above_record(history.level)[-_WAVE_ROWS:].max() > np.log(_FIRST_WAVE))

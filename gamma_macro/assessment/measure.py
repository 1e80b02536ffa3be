"""Finds the measure of a series' latest week, and compares it with an earlier week.

The "measure" is the one figure that stands for the week: a count, a rate, a share, a nowcast or a
lower bound. For daily counts, a week is the last seven days.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gamma_macro.assessment.weeks import ByWeek
from gamma_macro.core.arrays import Floats
from gamma_macro.core.status import Measure, MeasureKind
from gamma_macro.observation.observed import Observed

# With fewer cases than this in a week, the change from week to week is mostly chance.
FEW_FOR_A_CHANGE = 20
CLEAR_CHANGE = 0.03  # a smaller change is neither a rise nor a fall
STEADY_CHANGE = 0.1


class Comparison(NamedTuple):
    """The latest week, compared with the last week before it that no long break distorted."""

    measure: Measure
    cases: float = np.nan  # the number of cases from which the measure was made
    earlier_cases: float = np.nan

    @property
    def change(self) -> float:
        """The change as a fraction of the earlier week's value; NaN if there is no earlier week."""
        value, earlier = self.measure.value, self.measure.earlier
        if earlier is None:
            return np.nan
        if not earlier:
            return np.inf if value else 0
        return value / earlier - 1

    def opposes(self, side: int) -> bool:
        """Whether the week's change goes against a direction: `side` is 1 for up, or -1 for down.

        The change counts only if one of the two weeks has enough cases.
        """
        enough_cases = max(self.cases, self.earlier_cases) >= FEW_FOR_A_CHANGE
        return bool(enough_cases and side and side * self.change < -CLEAR_CHANGE)

    @property
    def rules_out_steady(self) -> bool:
        """Whether the change is both large and beyond chance."""
        if not abs(self.change) > STEADY_CHANGE:
            return False
        # The cases that this week would have had with no change, at its own denominator.
        unchanged = self.cases / (1 + self.change) if self.cases else self.earlier_cases
        return bool(abs(self.cases - unchanged) > 2 * np.sqrt(self.cases + self.earlier_cases))


def compare_weeks(
    observed: Observed, series: int, incomplete: bool, nowcast: Floats | None = None
) -> Comparison | None:
    """Returns the latest week's measure, with an earlier week's where the comparison is fair.

    It returns None unless the series ends in a whole week of values. `incomplete` is true only if
    the week is known to lack reports, and not if that is merely suspected. `nowcast` is each row's
    estimated final count.
    """
    counts, kind = observed.counts, _kind(observed, series, incomplete, nowcast is not None)
    scale = observed.scale[series] if counts.given_as_rate[series] else 1
    if nowcast is not None:
        cases = counts.cases.copy()
        cases[series] = cases[series] if kind is MeasureKind.SHARE else nowcast / scale
        counts = replace(counts, cases=cases, partial_cells=None)
    weeks = ByWeek(counts, series, observed.kinds, int(counts.last_rows[series]) + 1)
    now = len(weeks) - 1
    if now < 0 or not counts.known[series, weeks.stop - 7 // counts.step : weeks.stop].all():
        return None
    days_off = weeks.added(observed.kinds.lost_workday)
    measure = Measure(
        kind, float(weeks.figures[now]), bool(weeks.long_break[now]), int(days_off[now])
    )
    then = weeks.compared_with(now)
    if then is None or weeks.hindrance(now) or kind is MeasureKind.AT_LEAST:
        return Comparison(measure)
    measure = replace(
        measure,
        earlier=float(weeks.figures[then]),
        weeks_earlier=now - then,
        earlier_days_off=int(days_off[then]),
    )
    return Comparison(measure, scale * weeks.cases[now], scale * weeks.cases[then])


def _kind(observed: Observed, series: int, incomplete: bool, has_nowcast: bool) -> MeasureKind:
    """Returns which kind of figure stands for the latest week.

    An incomplete week without a nowcast is only a lower bound, even under --per, because missing
    reports may distort a share. With a nowcast the share is used, because reporting delays lower
    its numerator and its denominator alike.
    """
    if incomplete and not has_nowcast:
        return MeasureKind.AT_LEAST
    if observed.counts.denominators is not None:
        return MeasureKind.SHARE
    if incomplete:
        return MeasureKind.NOWCAST
    return MeasureKind.RATE if observed.counts.given_as_rate[series] else MeasureKind.COUNT

"""What each chart shows: the page's figures, and the staff sheet's R and forecast."""

from collections.abc import Sequence

import numpy as np

from gamma_macro.assessment.facts import Facts
from gamma_macro.bulletin.layout.charts import Chart, Curve, chart_of
from gamma_macro.core import suffixes
from gamma_macro.core.arrays import DAY, Days
from gamma_macro.core.calendars import same_week
from gamma_macro.core.series import Series
from gamma_macro.core.status import MeasureKind
from gamma_macro.words.messages import Line, say

_DAYS_BACK, _WEEKS_BACK = 105, 48
_YEARS = (say("This year"), say("Last year"), say("Two years ago"))
# Early in a year, most of the latest line is last year's, so the lines need other names.
_ACROSS_YEARS = (say("Latest"), say("A year earlier"), say("Two years earlier"))
_MOSTLY = 0.75


def _recent(days: Days, calendar: str | None) -> Days:
    return days[-(_WEEKS_BACK if calendar else _DAYS_BACK) :]


def chart_of_facts(facts: Facts, title: Line) -> Chart:
    """Returns the figures beside those of earlier years, with the threshold and long holidays."""
    history, is_share = facts.history, facts.kind is MeasureKind.SHARE
    begun = np.logical_or.accumulate(~np.isnan(history.values))
    shown = _recent(history.days[begun] if begun.any() else history.days, facts.calendar)
    in_this_year = shown.astype("M8[Y]") == shown[-1].astype("M8[Y]")
    names = _YEARS if in_this_year.mean() >= _MOSTLY else _ACROSS_YEARS
    now = Curve("now", names[0], history.days, np.where(history.unsure, np.nan, history.values))
    curves = _earlier_years(now, shown, facts.calendar, names[1:])[::-1]
    if facts.epidemic and (facts.epidemic.threshold.in_per_cent or not is_share):
        level = np.full(2, facts.epidemic.threshold.value)
        curves.insert(0, Curve("threshold", say("Threshold"), shown[[0, -1]], level))
    if history.unsure.any():  # drawn like the others, such rows would look like a fall
        joined = np.convolve(history.unsure, np.ones(3))[1:-1] > 0
        unsure = np.where(joined, history.values, np.nan)
        curves.append(Curve("incomplete", say("Not yet final"), history.days, unsure))
    holidays = history.days[history.holiday]
    chart = chart_of(title, facts.calendar, [*curves, now], shown, "%" * is_share, holidays)
    chart.last = [point for part in chart.parts(now.days[-1:], now.values[-1:]) for point in part]
    return chart


def _earlier_years(
    now: Curve, shown: Days, calendar: str | None, names: Sequence[Line]
) -> list[Curve]:
    """Returns them moved onto the shown days. Daily counts are smoothed, or they would tangle."""
    days, values, curves, last_day = now.days, now.values, [], shown[-1].item()
    if not calendar and len(values) >= 7:
        days, values = days[3:-3], np.convolve(values, np.ones(7) / 7, "valid")
    for years_ago, name in enumerate(names, 1):
        shift = (last_day - same_week(last_day, years_ago, calendar)).days * DAY
        inside = (days + shift >= shown[0]) & (days + shift <= shown[-1])
        if (inside & ~np.isnan(values)).sum() > len(shown) / 4:
            label = name if calendar else say("{year} (7-day mean)").fill(year=name)
            curves.append(Curve(f"earlier{years_ago}", label, days[inside] + shift, values[inside]))
    return curves


def r_chart(series: Series) -> Chart:
    """Returns the trend's R with its interval; or of the macro's R, only the sound days."""
    shown = _recent(series.days, series.calendar)
    rows = np.isin(series.days, shown)
    if series.has(suffixes.P_GROWING):
        r, low, high = (series.numbers(suffix)[rows] for suffix in suffixes.TREND_R)
        title, curve = say("R"), Curve("now", "", shown, r, (low, high))
    else:
        smoothed = series.has(suffixes.smoothed_r(series.lag))
        r = series.numbers((suffixes.smoothed_r if smoothed else suffixes.daily_r)(series.lag))
        r = np.where(series.sound(series.lag, smoothed=smoothed), r, np.nan)
        title, curve = say("Settled R"), Curve("now", "", shown, r[rows])
    one = Curve("threshold", "R = 1", shown[[0, -1]], np.ones(2))
    return chart_of(title, series.calendar, [one, curve], shown, from_zero=False)


def forecast_chart(series: Series, trend: Series | None) -> Chart:
    """Returns the recent counts and their forecast, with any counts that are still coming in."""
    ahead = series.horizon
    shown = _recent(series.days[: ahead.stop], series.calendar)
    counts = series.numbers()
    rows = slice(max(ahead.start - 1, 0), ahead.stop)
    ends = (suffixes.FORECAST, suffixes.LOW, suffixes.HIGH)
    values = np.array([series.numbers(end)[rows] for end in ends])
    values[:, 0] = counts[rows.start]  # so that the lines meet
    has_a_nowcast = trend is not None and trend.has(suffixes.FINAL[0])
    label = say("Nowcast and forecast") if has_a_nowcast else say("Forecast")
    curves = [Curve("forecast", label, series.days[rows], values[0], (values[1], values[2]))]
    if trend is not None and has_a_nowcast and trend.step == series.step:
        late = trend.days >= series.days[rows.start]
        so_far = trend.numbers() + np.nan_to_num(trend.numbers(suffixes.IMPORTED))
        curves.append(Curve("incomplete", say("Reported so far"), trend.days[late], so_far[late]))
    curves.append(Curve("now", say("Count"), series.days, counts))
    return chart_of(say("Forecast"), series.calendar, curves, shown)

"""The models' verdicts on one series, as the staff sheet and the screen give them."""

from dataclasses import replace

from gamma_macro.assessment.assessment import Alert, Assessment, Judged
from gamma_macro.assessment.wording import (
    direction_in_words,
    periods_in_words,
    remarks_on_the_direction,
)
from gamma_macro.core.status import Doubt
from gamma_macro.words.messages import Line, Message, amount, say


def shows_r(part: Judged) -> bool:
    """The default serial interval is influenza's, and means nothing for another disease."""
    return part.status.r is not None and not part.series.parameters.get("default_interval")


def r_of(part: Judged) -> list[Line]:
    series, r = part.series, part.status.r
    if r is None or not shows_r(part):
        return []
    words = say("R {r:.2f} ({low:.2f} to {high:.2f}), {date}")
    if r.low is None:
        words = say("settled R {r:.2f}, {date}")
    shown = words.fill(r=r.value, low=r.low or 0, high=r.high or 0, date=series.when(r.date))
    return [shown, f"lag = {series.lag}"] if len(series.lags) > 1 else [shown]


def direction_of(part: Judged) -> list[Line]:
    status = part.status
    if status.r and not status.direction:  # the macro's settled R has none
        return []
    growth = (
        [] if status.growth is None else [say("{growth:+.0f}% a week").fill(growth=status.growth)]
    )
    return [direction_in_words(status), *growth, *remarks_on_the_direction(status)]


def alert_of(part: Judged) -> list[Line]:
    series, status = part
    verdict = say("no verdict") if status.silent else say("too little history")
    if status.alert:
        verdict = say("ALERT since {date}").fill(date=series.when(status.since))
    elif status.alert is not None:
        verdict = say("no alert")
    if status.episode_since == status.since:  # it would only repeat the date
        status = replace(status, episode_since=None)
    return [verdict, *periods_in_words(series, status)]


def size_of(alert: Alert) -> Message:
    words = say("{count} against {expected} expected, {date}")
    if alert.of_four_weeks:
        words = say("{count} in four weeks against {expected} expected, {date}")
    when = alert.series.when(alert.date)
    return words.fill(count=f"{alert.cases:,.7g}", expected=amount(alert.expected), date=when)


def forecast_of(row: Assessment, part: Judged) -> list[Line]:
    """Returns next week's forecast, or else the next day's, and any cautions."""
    series, status = part
    if not status.forecast:
        return []
    weeks = row.weeks_ahead(part)
    first = weeks[0] if weeks else status.forecast[0]
    value, low, high = (
        amount(own or 0) if Doubt.RATE in status.doubts else f"{own or 0:,.0f}"
        for own in (first.value, first.low, first.high)
    )
    shown: Line = value
    if first.low is not None:
        shown = say("{value} ({low} to {high})").fill(value=value, low=low, high=high)
    when: Line = series.when(first.date)
    if weeks and not series.weekly:
        when = say("the 7 days from {date}").fill(date=first.date)
    fit_to = series.parameters.get("fit_to")
    cautions = {
        say("a rise is forecast"): status.rise_forecast,
        say("a holiday lies ahead"): status.holiday_ahead,
        say("unusual counts: unreliable"): status.unusual_counts,
        say("no recent reports: unreliable"): status.silent,
        say("from counts to {date}").fill(date=str(fit_to)): fit_to,
    }
    dated = say("{when}: {forecast}").fill(when=when, forecast=shown)
    return [dated, *(caution for caution, holds in cautions.items() if holds)]

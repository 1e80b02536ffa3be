"""%Gamma: the daily reproduction number, its moving average, and if asked for, today's R."""

from dataclasses import replace
from functools import partial

import numpy as np

from gamma_macro.assessment.verdicts import judge
from gamma_macro.assessment.which_way import FEW_CASES, too_few
from gamma_macro.commands.findings import flag_texts, series_lines
from gamma_macro.commands.inputs import read_and_observe
from gamma_macro.commands.macro import (
    averaging_in_empty_days,
    cautions,
    estimator_of,
    r_columns,
    recorded,
)
from gamma_macro.core import suffixes
from gamma_macro.core.arrays import Floats, Ints, blank_like
from gamma_macro.core.counts import Counts
from gamma_macro.core.dated_table import DatedTable
from gamma_macro.core.result import Result
from gamma_macro.core.series import Series, averaging_in, biased_ends, settled
from gamma_macro.core.status import PHRASES, Status
from gamma_macro.models.interval import LEAST_WINDOW, margin_of_smoothed_r
from gamma_macro.observation.advice import age_notes, screen
from gamma_macro.observation.doubts import Reach
from gamma_macro.observation.observed import Observed
from gamma_macro.options.groups import GammaOptions, Selection
from gamma_macro.published import cori
from gamma_macro.published.wallinga_teunis import Estimator, trailing_sum
from gamma_macro.reading.table import Source
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import Message, note, say, warning


def run(source: Source, selection: Selection, options: GammaOptions) -> Result:
    return job(observed_for(source, selection, options), options)


def observed_for(source: Source, selection: Selection, options: GammaOptions) -> Observed:
    """Returns what the job takes, having first refused any options that it cannot."""
    if estimator_of(options).window < LEAST_WINDOW and options["interval"]:
        raise InputError(
            "--interval needs a --smooth of at least {least}, since R over fewer days follows the "
            "weekday. Raise --smooth, or leave out --interval."
        ).fill(least=LEAST_WINDOW)
    # Without --realtime, the R that is reported is of a week ago. A holiday today cannot bend it.
    return read_and_observe(
        source, selection, options["holidays"] if options["realtime"] else "none"
    )


def job(observed: Observed, options: GammaOptions) -> Result:
    estimator, realtime, counts = estimator_of(options), options["realtime"], observed.counts
    blocks = [r_columns(counts, estimator)]
    reach = Reach(estimator.lag + estimator.window, estimator.lag if realtime else 0)
    doubts, warnings = screen(observed, reach)
    notes = [*counts.notes, _biased_ends(estimator.lag, realtime), *cautions(observed, estimator)]
    notes += warnings
    if realtime or options["cori"]:  # the macro's R is history, and does not grow stale
        notes += age_notes(counts)

    parameters, under_way = recorded(estimator), None
    if realtime:
        columns, under_way = _realtime_columns(observed, estimator, blocks[0], notes)
        blocks.append(columns)
    if options["cori"]:
        blocks.append(_cori_columns(counts, estimator.g, notes))
    if len(blocks) > 1:
        parameters |= {
            "realtime": realtime,
            "cori": options["cori"],
            "holidays": options["holidays"],
        }
    if options["interval"]:
        blocks.insert(1, _interval_columns(observed, estimator, blocks[0]))
        parameters["interval"] = True
        low, _ = blocks[1].values()
        if (has_none := np.isnan(low).all(axis=1)).any():
            remark = note(
                "there is no interval for {series}: each smoothed R is unsettled, has under 12 "
                "cases behind it, or rests on a day with no case. The trend command allows for "
                "such days."
            )
            notes.append(remark.fill(series=counts.named(has_none)))

    result = Result(parameters, DatedTable.of(counts, *blocks), counts=counts)
    status = judge(observed, result.series, doubts, under_way)
    lines = series_lines(result.series, status, partial(_clauses, observed))
    return replace(result, status=status, findings=lines, notes=notes)


def _biased_ends(lag: int, realtime: bool) -> Message:
    advice = say("For today's direction, use the trend command, or add --realtime.")
    if realtime:
        advice = say("Read the _Now columns there.")
    return warning(
        "the macro's R is biased upward on the first {lag:day} and downward on the last {lag:day}. "
        "It always falls to 0 on the last day: that is not the epidemic ending. {advice}"
    ).fill(lag=lag, advice=advice)


def _interval_columns(
    observed: Observed, estimator: Estimator, macros_r: dict[str, Floats]
) -> dict[str, Floats]:
    """Returns the bounds of smoothed R, which are blank wherever that is not sound."""
    counts, lag, window = (
        observed.counts.only(~observed.counts.late),
        estimator.lag,
        estimator.window,
    )

    def measure(cases: Floats, _rows: Ints) -> tuple[Floats, Floats]:
        return margin_of_smoothed_r(cases, estimator.g, window), trailing_sum(cases, window)

    margin, in_window = counts.apply(measure, blank_like(counts.values, observed.count_sized))
    is_sound = settled(counts.known, lag, window) & (in_window >= FEW_CASES)
    is_sound &= ~averaging_in(counts.values == 0, counts.known, window)
    r = np.where(is_sound, macros_r[suffixes.smoothed_r(lag)], np.nan)
    low, high = suffixes.smoothed_bounds(lag)
    return {low: np.maximum(r - margin, 0), high: r + margin}


def _realtime_columns(
    observed: Observed, estimator: Estimator, macros_r: dict[str, Floats], notes: list[Message]
) -> tuple[dict[str, np.ndarray], list[int | None]]:
    """Returns the columns of --realtime, and the model's `under_way`."""
    from gamma_macro.models.realtime import LEAST_DAYS, todays_r  # the plain command starts sooner

    today = todays_r(observed, estimator, *macros_r.values())
    counts, lag, window = observed.counts, estimator.lag, estimator.window
    (in_window,) = counts.apply(
        lambda cases, _: [trailing_sum(cases, window)], observed.count_sized
    )
    start, end = biased_ends(counts.known, lag, window)
    on_empty_days = averaging_in_empty_days(counts, estimator)
    flags = {
        "start": start,
        "provisional": end,
        "few-cases": in_window < FEW_CASES,
        "empty-day": on_empty_days,
        "holiday": today.near_holiday & counts.known,
    }
    notes.append(
        note(
            "the interval of --realtime is for the value that smoothed R will settle on (95%), not "
            "for the true R."
        )
    )
    if (short := counts.lengths < LEAST_DAYS).any():
        notes.append(
            note("--realtime needs {days} days, so the last days are blank in {series}.").fill(
                days=LEAST_DAYS, series=counts.named(short)
            )
        )
    columns = dict(
        zip(suffixes.todays_r(lag), np.where(on_empty_days, np.nan, today.values), strict=True)
    )
    return columns | {suffixes.FLAG: flag_texts(flags)}, today.under_way


def _cori_columns(counts: Counts, g: Floats, notes: list[Message]) -> dict[str, Floats]:
    mean, low, high = counts.apply(lambda cases, _rows: cori.instantaneous_r(cases, g))
    if not (rates := counts.is_rate).all():
        notes.append(
            note("Cori's interval assumes Poisson counts, and is too narrow for large ones.")
        )
    if rates.any():
        (ratio,) = counts.apply(lambda values, _rows: [cori.ratio_r(values, g)])
        mean[rates], low[rates], high[rates] = ratio[rates], np.nan, np.nan
        notes.append(
            note(
                "Cori's prior and interval need counts, so for the rates in {series} Rt is the "
                "plain ratio, with no interval."
            ).fill(series=counts.named(rates))
        )
    return dict(zip(suffixes.CORI, (mean, low, high), strict=True))


def _clauses(observed: Observed, series: Series, status: Status) -> list[Message]:
    if status.silent:
        return [say("no verdict")]
    counts = observed.counts
    row = counts.names.index(series.name)
    cases = observed.count_sized[row, np.searchsorted(counts.days, series.days)]
    clauses = []
    if series.parameters.get("realtime"):
        clauses.append(_todays_r(status))
    if series.parameters.get("cori"):
        clauses.append(_latest_cori(series, cases))
    return [*clauses, _latest_settled(series, cases)]


def _latest_cori(series: Series, cases: Floats) -> Message:
    rt, low, high = (series.numbers(suffix)[-1] for suffix in suffixes.CORI)
    if too_few(cases, cori.WINDOW):
        return say("no Cori Rt: too few cases")
    if np.isnan(rt):
        return say("no Cori Rt: too few days with cases")
    if np.isnan(low):
        return say("Cori Rt {rt:.2f}").fill(rt=rt)
    return say("Cori Rt {rt:.2f} ({low:.2f} to {high:.2f})").fill(rt=rt, low=low, high=high)


def _todays_r(status: Status) -> Message:
    if not (r := status.r):
        return say("no R for {date}: {reason}").fill(
            date=status.date, reason=status.no_r and PHRASES[status.no_r]
        )
    direction = PHRASES[status.direction] if status.direction else say("no direction")
    return say("R {r:.2f} ({low:.2f} to {high:.2f}) on {date}, {direction}").fill(
        r=r.value, low=r.low, high=r.high, date=r.date, direction=direction
    )


def _latest_settled(series: Series, cases: Floats) -> Message:
    if not series.settled(series.lag, smoothed=False).any():
        return say("no day is settled")
    if not len(rows := np.flatnonzero(series.sound(series.lag, smoothed=False))):
        return say("no settled day has a case")
    row, day = rows[-1], series.days[rows[-1]]
    r = series.numbers(suffixes.daily_r(series.lag))[row]
    smoothed = series.numbers(suffixes.smoothed_r(series.lag))[row]
    value = say("blank") if np.isnan(r) else f"{r:.2f}"
    clause = say("latest settled R {value} on {day}").fill(value=value, day=day)
    if series.window > 1 and series.sound(series.lag, smoothed=True)[row] and smoothed >= 0:
        clause = say("latest settled R {value} on {day}, smoothed {smoothed:.2f}").fill(
            value=value, day=day, smoothed=smoothed
        )
    low, high = (series.numbers(suffix)[row] for suffix in suffixes.smoothed_bounds(series.lag))
    if not np.isnan(low):
        return say("{clause} ({low:.2f} to {high:.2f})").fill(clause=clause, low=low, high=high)
    if too_few(cases[: row + 1], series.window):
        return say("{clause} (too few cases to rely on)").fill(clause=clause)
    return clause

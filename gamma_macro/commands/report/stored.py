"""Gives stored results their verdicts, and the facts of the counts that they hold."""

import datetime
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gamma_macro.assessment.assessment import Judged, lists_only_cases
from gamma_macro.assessment.facts import Facts, facts_of
from gamma_macro.assessment.verdicts import judge, of_a_running_total
from gamma_macro.commands.inputs import days_off_of
from gamma_macro.core import suffixes
from gamma_macro.core.arrays import DAY, Floats
from gamma_macro.core.calendars import CALENDARS
from gamma_macro.core.completeness import Completeness
from gamma_macro.core.counts import Counts
from gamma_macro.core.result import Result
from gamma_macro.core.series import Series
from gamma_macro.core.status import IN_DOUBT, Doubt, Status
from gamma_macro.core.threshold import Threshold
from gamma_macro.observation.advice import screen
from gamma_macro.observation.days_off import DaysOff, kinds_of_day
from gamma_macro.observation.observed import observe
from gamma_macro.options.checking import split
from gamma_macro.reading.counting.climbing import is_running_total
from gamma_macro.reading.dating.periods import parse_ranges
from gamma_macro.reading.results import counts_behind
from gamma_macro.words.errors import InputError
from gamma_macro.words.suspicions import Suspicion


def has_only_settled_r(series: Series) -> bool:
    return bool(series.lags) and not series.has(suffixes.todays_r(series.lag)[0])


def statuses_of(result: Result) -> list[Status]:
    """Returns the status of each series in a result.

    They come from the result's run record. If the record lacks them, as for a result of the SAS
    macro, they are worked out again from the result's counts.
    """
    recorded = {status.series: status for status in result.status}
    if all(series.name in recorded for series in result.series):
        return [recorded[series.name] for series in result.series]
    # The macro reports R for about a week ago, so a holiday today is no reason to doubt it.
    # Holidays are therefore ignored for such results.
    in_taiwan = result.parameters.get("holidays", "TW") == "TW"
    countries = ("TW",) if in_taiwan and not any(map(has_only_settled_r, result.series)) else ()
    observed = observe(counts_behind(result), DaysOff(countries))
    statuses = judge(observed, result.series, screen(observed)[0])
    if Suspicion.RUNNING_TOTAL in (result.provenance.reading.get("accept") or ()):
        return statuses
    # The SAS macro does not refuse a running total, so its result may be of one.
    return [
        of_a_running_total(own) if is_running_total(cases) else own
        for own, cases in zip(statuses, observed.counts.cases, strict=True)
    ]


def facts_of_stored(
    parts: Sequence[Judged],
    last_day: datetime.date,
    options: Mapping[str, Any],
    accepted: Collection[str],
) -> Facts:
    """Returns the facts of one series in the week to `last_day`, from its parts in several results.

    `options` are those of the results' run records.
    """
    # Of equally late parts, a trend goes first for its imports and its dates of report.
    counted = max(parts, key=lambda part: (part.end, part.series.has(suffixes.P_GROWING)))
    alike = [part for part in parts if part.series.step == counted.series.step]
    counts = _counts(counted, alike, last_day, options)
    days_off = DaysOff(("TW",))
    with suppress(InputError, TypeError, AttributeError):  # a run record may have been edited
        days_off = days_off_of(options.get("holidays", "TW"), counts.numbering)
        excluded = parse_ranges(split(options.get("exclude", "")), "exclude", counts.numbering)
        counts = replace(counts, exclusions=excluded)
    doubted = [
        status.doubted_since
        for _, status in parts
        if status.doubted_since and (IN_DOUBT & set(status.doubts)) - set(accepted)
    ]
    doubted_since = None if counted.series.has(suffixes.REPORTED) else min(doubted, default=None)
    kinds = kinds_of_day(counts.days[0], len(counts.days), counts.step, days_off)
    return facts_of(counts, 0, len(counts.days), kinds, doubted_since, _threshold(alike, counts))


def _counts(
    counted: Judged, alike: Sequence[Judged], last_day: datetime.date, options: Mapping[str, Any]
) -> Counts:
    series, by_report = counted.series, counted.series.has(suffixes.REPORTED)
    stop = np.datetime64(last_day) - (series.step - 2) * DAY
    days = np.arange(series.days[0], stop, series.step * DAY)

    def column(own: Series, suffix: str) -> Floats:
        seen = slice(own.horizon.start)
        values = pd.Series(own.numbers(suffix)[seen], own.days[seen]).reindex(days)
        return np.asarray(values, dtype=np.float64)[None]

    cases, imported, denominators = column(series, suffixes.COUNT), None, None
    # A trend's counts are the local cases. Other parts show if the file's held the imports.
    others = [column(part.series, suffixes.COUNT) for part in alike if part is not counted]
    imports_included = by_report or not any(np.array_equal(own, cases, True) for own in others)
    if series.has(suffixes.IMPORTED):
        imported = column(series, suffixes.REPORTED_IMPORTED if by_report else suffixes.IMPORTED)
        cases = cases + np.nan_to_num(imported) * imports_included
    if by_report:
        cases = column(series, suffixes.REPORTED)

    is_rate = Doubt.RATE in counted.status.doubts
    with_shares = [part.series for part in alike if part.series.has(suffixes.SHARE)]
    if is_rate and "per" in options and series.weekly:  # its values are the shares themselves
        denominators = np.ones_like(cases)
    elif with_shares and not (is_rate or by_report):
        shares = column(with_shares[0], suffixes.SHARE)
        # A row with no case does not show its denominator. A week needs none then, but a day does.
        if series.weekly or not (shares == 0).any():
            denominators = np.divide(
                100 * cases, shares, out=np.ones_like(cases), where=shares != 0
            )

    partial = [run for part in alike if part.end == counted.end for run in part.series.partial]
    stated = [run for run in partial if run.share]  # other parts keep such a row as a lower bound
    partial = [run for run in partial if run.share or run.first not in {s.first for s in stated}]
    return Counts(
        days=days,
        cases=cases,
        variables=(series.variable,),
        prefixes=(series.variable,),
        groups=pd.DataFrame(index=[0]),
        date_name="date",
        given_as_rate=np.array([is_rate]),
        numbering=series.calendar or CALENDARS[0],
        weekly=series.weekly,
        rows_are_cases="line_list" in options or "reported" in options,
        starts_with_its_first_case=lists_only_cases(options) and "start" not in options,
        denominators=denominators,
        imported=imported,
        imports_included=imports_included and imported is not None,
        partial_cells=Completeness.of_runs(dict.fromkeys(partial), days, by_report),
    )


def _threshold(parts: Sequence[Judged], counts: Counts) -> Threshold | None:
    """Returns the threshold of an alert among the parts, if the counts are in its units."""
    for series, _ in parts:
        if (threshold := series.threshold) is not None:
            if counts.denominators is None:
                return None if series.threshold_is_of_share else threshold
            return threshold if threshold.in_per_cent or not counts.given_as_rate[0] else None
    return None

"""study: runs the main command, sensitivity, compare and summary for the 2010 report's analysis."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from gamma_macro.commands import compare, gamma, sensitivity, summary
from gamma_macro.commands.chosen_series import name_of
from gamma_macro.commands.macro import estimator_of
from gamma_macro.core import suffixes
from gamma_macro.core.arrays import Span
from gamma_macro.core.calendars import CALENDARS
from gamma_macro.core.result import Provenance, Result
from gamma_macro.core.study import Study, System, TablesOfR
from gamma_macro.models.interval import LEAST_WINDOW
from gamma_macro.observation.observed import Observed
from gamma_macro.options.checking import checked_options
from gamma_macro.options.groups import (
    CompareOptions,
    GammaOptions,
    SensitivityOptions,
    StudyOptions,
    SummaryOptions,
)
from gamma_macro.reading.dating.periods import parse_ranges
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import Message

MOST_IN_A_MATRIX = 12


def period_of(options: StudyOptions) -> Span | None:
    if not (period := options["period"]):
        return None
    first, last = parse_ranges([period], "period", CALENDARS[0])[0]
    if first == last:
        raise InputError("--period needs a first and a last date, as in 2009-08-04:2009-12-31.")
    return first, last


def system_of(
    title: str,
    observed: Observed,
    options: GammaOptions,
    name: str,
    provenance: Provenance,
    source_name: str | None,
) -> System:
    """Returns the section `title`, whose result has that `name`."""

    def named(result: Result) -> Result:
        return replace(result, name=name, provenance=provenance)

    result = with_interval = named(gamma.job(observed, options))
    if estimator_of(options).window >= LEAST_WINDOW and not options["interval"]:
        with_interval = named(gamma.job(observed, options | {"interval": True}))
    by_lag = None
    if isinstance(options["weights"], str):
        lags = sensitivity.lags_around(estimator_of(options).lag, options["disease"])
        chosen = checked_options(SensitivityOptions, {**options, "lags": lags})
        by_lag = named(sensitivity.job(observed, chosen))
    names = [series.name for series in result.series]
    is_grouped = len(names) > 1 or len(result.dated.groups.columns)
    labels = [f"{title} {own}" for own in names] if is_grouped else [title]
    return System(title, source_name, result, with_interval, by_lag, labels)


def study_of(systems: Sequence[System], options: StudyOptions) -> Study:
    period, notes = period_of(options), list[Message]()
    daily, smoothed = (_tables(systems, own, options, period, notes) for own in (False, True))
    max_lead = checked_options(CompareOptions, {})["max_lag"]
    return Study(list(systems), daily, smoothed, period, options["all_days"], max_lead, notes)


def _tables(
    systems: Sequence[System],
    smoothed: bool,
    options: StudyOptions,
    period: Span | None,
    notes: list[Message],
) -> TablesOfR:
    results, chosen = [system.result for system in systems], {**options, "smoothed": smoothed}
    chosen["period"] = None  # for summary, that is the span of a peak
    suffix_of = suffixes.smoothed_r if smoothed else suffixes.daily_r
    labels = {
        name_of(
            result, result.dated.roles[series.variable][suffix_of(series.lag)], series.group
        ): label
        for system, result in zip(systems, results, strict=True)
        for series, label in zip(result.series, system.labels, strict=True)
    }

    def labelled(table: pd.DataFrame, *columns: str) -> pd.DataFrame:
        return table.assign(**{own: table[own].astype(str).map(labels) for own in columns})

    whole = of_period = summary.run(results, checked_options(SummaryOptions, chosen))
    if period:
        if not any(
            ((own.dated.days >= period[0]) & (own.dated.days <= period[1])).any() for own in results
        ):
            raise InputError("No system has a count within the period {period}. Correct it.").fill(
                period=options["period"]
            )
        dates = {"start": str(period[0]), "end": str(period[1])}
        of_period = summary.run(results, checked_options(SummaryOptions, chosen | dates))
    notes += [*whole.notes, *of_period.notes]
    leads = None
    if 1 < len(labels) <= MOST_IN_A_MATRIX:
        compared = compare.run(results, checked_options(CompareOptions, chosen))
        leads = labelled(compared.tables[""], "a", "b")
        notes += compared.notes
    return TablesOfR(
        summary=labelled(whole.tables[""], "series"),
        peaks=labelled(whole.tables["_peaks"], "series"),
        statistics=labelled(of_period.tables[""], "series"),
        leads=leads,
    )

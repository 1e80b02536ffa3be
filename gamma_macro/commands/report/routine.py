"""Prepares the routine jobs of `report --source`: the trend, the alerts and a forecast.

The file is read once, and all three jobs share the same Observed.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from gamma_macro.assessment.facts import Facts
from gamma_macro.assessment.verdicts import facts_of_each
from gamma_macro.commands import alert, trend
from gamma_macro.commands.alert_methods import AlertSettings
from gamma_macro.commands.forecast import job as forecast
from gamma_macro.commands.forecast.nowcast import Nowcast
from gamma_macro.commands.inputs import read_and_observe
from gamma_macro.commands.macro import estimator_of
from gamma_macro.commands.report.total import total_of
from gamma_macro.core.counts import Counts
from gamma_macro.core.result import Result
from gamma_macro.core.threshold import Threshold
from gamma_macro.observation.observed import Observed, observe
from gamma_macro.options.checking import checked_options
from gamma_macro.options.groups import AlertOptions, ForecastOptions, RoutineOptions, Selection
from gamma_macro.reading.table import Source
from gamma_macro.words.messages import Progress, note

_ROWS_AHEAD = {1: 14, 7: 4}  # the default forecast horizon: 14 days, or 4 weeks
_FROM_THE_NOWCAST = note(
    "reports of the last rows are still coming in. Their forecast is the trend's estimate of their "
    "final counts, and the forecast of later rows starts from it."
)
KINDS = ("trend", "alert", "forecast")
TOTALS = ("total_trend", "total_alert", "total_forecast")


class RoutineJob(NamedTuple):
    """One of the jobs, ready to run."""

    job: Callable[[Progress], Result]
    selection: Selection  # the options with which the job's own command would read the same counts
    work: int  # roughly how long it takes, against the others, for the progress bar


def check(options: RoutineOptions) -> None:
    """Raises InputError if an option is wrong, before any job has started.

    Otherwise a mistyped option would only make one job fail, and the bulletin would lack that part.
    """
    estimator_of(options)
    AlertSettings.of(checked_options(AlertOptions, options))


class Prepared(NamedTuple):
    counts: Counts
    facts: dict[str, Facts]  # of each series and total, by its name
    jobs: dict[str, RoutineJob]  # by the names in KINDS, and in TOTALS if groups were added up


def prepare(source: Source, selection: Selection, options: RoutineOptions) -> Prepared:
    observed = read_and_observe(source, selection, options["holidays"])
    threshold = Threshold.of(options["threshold"])
    alert.check_threshold(observed.counts, threshold)
    observed_for = {KINDS: observed}
    if total := total_of(observed):
        observed_for[TOTALS] = observe(total, observed.days_off)
    routine = Prepared(observed.counts, {}, {})
    for kinds, own in observed_for.items():
        facts = facts_of_each(own, threshold)
        routine.facts.update(zip(own.counts.names, facts, strict=True))
        routine.jobs.update(zip(kinds, _parts(own, facts, selection, options), strict=True))
    return routine


def _parts(
    observed: Observed, facts: list[Facts], selection: Selection, options: RoutineOptions
) -> list[RoutineJob]:
    adds_rows = selection["sum"] or bool(selection["per"])
    read_plainly = selection | {"imported": None, "per": None, "sum": adds_rows}
    horizon = options["horizon"] or _ROWS_AHEAD[observed.counts.step]
    for_alert = checked_options(AlertOptions, options)
    for_forecast = checked_options(ForecastOptions, options | {"horizon": horizon})
    trends: list[Result] = []

    def run_trend(progress: Progress) -> Result:
        trends.append(trend.job(observed, options, progress, with_older_rows=False))
        return trends[0]

    def run_alert(_progress: Progress) -> Result:
        return alert.job(observed.with_lower_bounds(), for_alert, in_counts=True, facts=facts)

    def run_forecast(progress: Progress) -> Result:
        cases = observed.undivided()
        if not (observed.can_be_completed and trends) or observed.lower_bound.any():
            return forecast.job(cases.with_lower_bounds(), for_forecast, progress)
        nowcast = Nowcast.of(observed, trends[0])
        result = forecast.job(cases, for_forecast, progress, nowcast)
        return replace(result, notes=[*result.notes, _FROM_THE_NOWCAST])

    series = len(observed.counts.names)
    return [
        RoutineJob(run_trend, selection, work=4 * series),
        RoutineJob(run_alert, read_plainly, work=series),
        RoutineJob(run_forecast, read_plainly, work=series),
    ]

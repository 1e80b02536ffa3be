"""Prepares the routine jobs of `report --source`: the trend, the alerts and a forecast.

The file is read once, and all three jobs share the same Observed.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from gamma_macro.assessment.latest_week import local_nowcast
from gamma_macro.commands import alert, trend
from gamma_macro.commands.alert_methods import AlertSettings
from gamma_macro.commands.forecast import job as forecast
from gamma_macro.commands.forecast.nowcast import Nowcast
from gamma_macro.commands.inputs import read_and_observe
from gamma_macro.commands.macro import estimator_of
from gamma_macro.commands.report.total import total_of
from gamma_macro.core.arrays import Floats
from gamma_macro.core.counts import Counts
from gamma_macro.core.result import Result
from gamma_macro.core.status import MeasureKind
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
TOTALS = tuple(f"total_{kind}" for kind in KINDS)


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


def prepare(
    source: Source, selection: Selection, options: RoutineOptions
) -> tuple[Counts, dict[str, RoutineJob]]:
    """Returns the counts that were read, and the jobs by name.

    The names are those in KINDS, and also those in TOTALS if the groups had to be added up.
    """
    observed = read_and_observe(source, selection, options["holidays"])
    alert.check_threshold(observed.counts, Threshold.of(options["threshold"]))
    parts = dict(zip(KINDS, _parts(observed, selection, options), strict=True))
    if total := total_of(observed):
        of_total = _parts(observe(total, observed.days_off), selection, options)
        parts |= zip(TOTALS, of_total, strict=True)
    return observed.counts, parts


def _parts(observed: Observed, selection: Selection, options: RoutineOptions) -> list[RoutineJob]:
    adds_rows = selection["sum"] or bool(selection["per"])
    read_plainly = selection | {"imported": None, "per": None, "sum": adds_rows}
    horizon = options["horizon"] or _ROWS_AHEAD[observed.counts.step]
    for_alert = checked_options(AlertOptions, options)
    for_forecast = checked_options(ForecastOptions, options | {"horizon": horizon})
    trends: list[Result] = []

    def run_trend(progress: Progress) -> Result:
        trends.append(trend.job(observed, options, progress))
        return trends[0]

    def run_alert(_progress: Progress) -> Result:
        nowcasts = _nowcasts(observed, trends[0]) if trends else {}
        return alert.job(observed.with_lower_bounds(), for_alert, in_counts=True, nowcasts=nowcasts)

    def run_forecast(progress: Progress) -> Result:
        cases = observed.undivided()
        if not (observed.can_be_completed and trends):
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


def _nowcasts(observed: Observed, trend_result: Result) -> dict[int, Floats]:
    """Returns each row's final count of local cases, for the series whose measure rests on one."""
    nowcasts = {}
    judged = zip(trend_result.series, trend_result.status, strict=True)
    for row, (series, status) in enumerate(judged):
        if status.final and status.measure and status.measure.kind is not MeasureKind.AT_LEAST:
            nowcasts[row] = local_nowcast(observed, series)
    return nowcasts

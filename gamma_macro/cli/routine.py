"""report --source: trend, alerts and a forecast from one reading of a file."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from gamma_macro.cli.commands.trend import trend_settings
from gamma_macro.cli.console import progress_bar
from gamma_macro.cli.run_context import Given, counts_read, name_of, opened, origin_of
from gamma_macro.commands import pipeline
from gamma_macro.commands.alert import AlertSettings, alert_job
from gamma_macro.commands.forecast.job import forecast_job
from gamma_macro.commands.forecast.settings import ForecastSettings
from gamma_macro.commands.pipeline import fields_given
from gamma_macro.commands.trend import trend_job
from gamma_macro.core.counts import Counts
from gamma_macro.core.panel import Panel
from gamma_macro.core.record import Record
from gamma_macro.core.result import Result
from gamma_macro.output.save import Origin, Package, package, result_name
from gamma_macro.reading.files import dataset_name
from gamma_macro.reading.selection import Selection
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import Message, say, warning

_DAYS_AHEAD, _WEEKS_AHEAD = 14, 4


class Routine(NamedTuple):
    panels: list[Panel]
    packages: list[Package]
    origin: Origin
    read: Message
    left_out: list[Message]


def run_parts(given: Given) -> Routine:
    trend = trend_settings(given)
    alert = AlertSettings.of(**fields_given(given, AlertSettings))
    ForecastSettings(horizon=given["horizon"])  # a mistyped option is no reason to drop a part
    if given["per"] and alert.threshold is not None and alert.threshold < 1:
        raise InputError(
            "Here --threshold is compared with the counts, not with the rate. For a rate, run "
            "alert with --per and --threshold, and then give its result to report."
        )
    with opened(given) as (path, source, selection):
        for_trend, counts, plain = pipeline.routine_counts(source, selection, trend.holidays)
    forecast = ForecastSettings(
        horizon=given["horizon"] or (_WEEKS_AHEAD if counts.weekly else _DAYS_AHEAD)
    )
    parts: dict[str, tuple[Message, Callable[..., Result], Counts, Any, Selection]] = {
        "trend": (say("Fitting"), trend_job, for_trend, trend, selection),
        "alert": (say("Fitting"), lambda c, s, progress: alert_job(c, s), counts, alert, plain),
        "forecast": (say("Forecasting"), forecast_job, counts, forecast, plain),
    }
    origin = origin_of(path, source, selection, given)
    read = counts_read(for_trend, path.name, origin)
    routine, failures = Routine([], [], origin, read, []), []
    stem = name_of(given, dataset_name(path)).removesuffix(".html")
    for part, (label, job, own, settings, how) in parts.items():
        name = result_name(f"{stem}_{part}")
        try:
            with progress_bar(label) as progress:
                result = pipeline.run(partial(job, progress=progress), settings, own)
        except Exception as error:  # whatever went wrong, the other parts are still wanted
            failures.append(_cause(error))
            routine.left_out.append(
                warning(
                    "{part} is left out, and any {name} in Output is from an earlier run. {cause}"
                ).fill(part=part, name=name, cause=failures[-1])
            )
            continue
        packed = package(result, name, given["formats"], origin_of(path, source, how, given), {})
        routine.packages.append(packed)
        routine.panels.append(
            Panel.of(name, result.series, own.groups, Record(packed.recorded()), source.synthetic)
        )
    if not routine.panels:
        raise InputError(failures[0])
    return routine


def _cause(error: Exception) -> Message:
    if isinstance(error, InputError):
        return error.message
    return say("It failed unexpectedly ({kind}). Try it by itself.").fill(kind=type(error).__name__)

"""report --source: the trend, alerts and a forecast, from one reading and one observation."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from gamma_macro.commands import alert, trend
from gamma_macro.commands.forecast import job as forecast
from gamma_macro.commands.inputs import read_and_observe
from gamma_macro.commands.macro import estimator_of
from gamma_macro.core.counts import Counts
from gamma_macro.core.result import Result
from gamma_macro.observation.observed import Observed
from gamma_macro.options import AlertOptions, ForecastOptions, RoutineOptions, Selection, settled
from gamma_macro.reading.table import Source
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import Progress, note

_ROWS_AHEAD = {1: 14, 7: 4}  # by the days in a row


class Part(NamedTuple):
    """One of the three jobs, ready to run."""

    job: Callable[[Progress], Result]
    selection: Selection  # with which its own command would read the same counts


def prepare(
    source: Source, selection: Selection, options: RoutineOptions
) -> tuple[Counts, dict[str, Part]]:
    """What was read, and the parts by name."""
    for_alert = settled(AlertOptions, options)
    # A mistyped option is no reason to drop a part, so it is refused here.
    estimator_of(options)
    alert.AlertSettings.of(for_alert)
    if selection["per"] and options["threshold"] is not None and options["threshold"] < 1:
        raise InputError(
            "Here --threshold is compared with the counts, not with the rate. For a rate, run "
            "alert with --per and --threshold, and then give its result to report."
        )

    observed = read_and_observe(source, selection, options["holidays"])
    plain = _plain_counts(observed)
    adds_rows = selection["sum"] or bool(selection["per"])
    read_plainly = selection | {"imported": None, "per": None, "sum": adds_rows}
    horizon = options["horizon"] or _ROWS_AHEAD[observed.counts.step]
    for_forecast = settled(ForecastOptions, options | {"horizon": horizon})
    return observed.counts, {
        "trend": Part(partial(trend.job, observed, options), selection),
        "alert": Part(lambda _progress: alert.job(plain, for_alert), read_plainly),
        "forecast": Part(partial(forecast.job, plain, for_forecast), read_plainly),
    }


def _plain_counts(observed: Observed) -> Observed:
    """What alerts and the forecast are of, with notes on how it differs from the trend's."""
    plain = observed.as_plain_counts()
    counts = plain.counts
    if observed.counts.denominators is not None:
        counts = counts.with_note(
            note(
                "--per acts on the trend alone. Alerts, --threshold and the forecast use the "
                "counts."
            )
        )
    if observed.counts.reports:
        counts = counts.with_note(
            note(
                "alerts and the forecast use the counts up to {date}, the last that is nearly "
                "complete, since late reports would read as calm and as decline."
            ).fill(date=counts.when(-1))
        )
    return replace(plain, counts=counts)

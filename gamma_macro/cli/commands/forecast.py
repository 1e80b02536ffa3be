"""forecast: the next days or weeks."""

from functools import partial
from typing import Any

from gamma_macro.cli import options
from gamma_macro.cli.console import progress_bar
from gamma_macro.cli.parsing import Command, choice, flag, numbers, option
from gamma_macro.cli.run_context import run_job
from gamma_macro.commands.forecast.job import forecast_job
from gamma_macro.commands.forecast.settings import LONGEST, MODELS, ForecastSettings
from gamma_macro.commands.pipeline import fields_given
from gamma_macro.reading.periods import forecast_dates
from gamma_macro.words.messages import say


def _run(**given: Any) -> None:
    dates = forecast_dates(given["step"], given["fit_to"], given["calendar"])
    settings = ForecastSettings(**fields_given(given | dates, ForecastSettings))
    with progress_bar(say("Forecasting")) as progress:
        run_job(partial(forecast_job, progress=progress), settings, given, "forecast")


command = Command(
    callback=_run,
    help="Forecast the next days or weeks, with 95% intervals.",
    sections={
        "The counts": options.COUNTS,
        "The forecast": [
            choice("--model", MODELS, "auto needs no settings. [default: auto]"),
            option("--horizon", "N", "Rows ahead. [default: 4; a year with --align]", type=int),
            option("--backtest", "N", "Score the forecasts of the last N origins.", type=int),
            option("--fit-to", "DATE", "Fit up to here, and show later counts beside it."),
            flag("--align", "Shift it to the onset seen after --fit-to."),
            options.EXCLUDE,
        ],
        "SARIMA terms (with none, the 2005 study's enterovirus model)": [
            numbers("--ar", "Autoregressive lags, such as 1,2,5.", 1, LONGEST),
            numbers("--ma", "Moving-average lags.", 1, LONGEST),
            option("--sar", "N", "Seasonal AR order.", type=int),
            option("--sma", "N", "Seasonal MA order.", type=int),
            option("--diff", "N", "Differences.", type=int),
            option("--seasonal-diff", "N", "Seasonal differences.", type=int),
            flag("--constant", "A constant in the differenced series."),
        ],
        "More for SARIMA": [
            option("--period", "N", "Rows in a season. [default: 52 weeks, 7 days]", type=int),
            flag("--log", "Fit log(1 + count)."),
            flag("--outliers", "Find AO, LS and TC outliers, and allow for them."),
            option("--critical", "T", "The |t| of an outlier. [default: 3 to 4]", type=float),
            option("--step", "DATE", "A lasting change from this date.", multiple=True),
            option("--covariate", "COLUMN", "A predictor, such as temperature."),
            numbers("--covariate-lags", "Its lags, such as 0-4. [default: 0]", 0, LONGEST),
        ],
        **options.DAYS_OR_WEEKS,
    },
)

"""forecast: the next days or weeks."""

from typing import Any

from gamma_macro.cli import options as o
from gamma_macro.cli.progress import progress_bar
from gamma_macro.cli.run_context import Dataset, pick
from gamma_macro.jobs.forecast.forecast import forecast_job
from gamma_macro.jobs.forecast.settings import LONGEST, MODELS, ForecastSettings
from gamma_macro.reading.timeline import forecast_dates


def _run(**options: Any) -> None:
    dates = forecast_dates(options["step"], options["fit_to"], options["calendar"])
    settings = ForecastSettings(**pick(options | dates, ForecastSettings))
    dataset = Dataset.read(options)
    with progress_bar("Forecasting") as progress:
        result = forecast_job(dataset.counts, settings, progress)
    dataset.finish(result, options, "forecast")


command = o.Command(
    callback=_run,
    help="Forecast the next days or weeks, with 95% intervals.",
    sections={
        "The counts": o.COUNTS,
        "The forecast": [
            o.choice("--model", MODELS, "auto needs no settings. [default: auto]"),
            o.option("--horizon", "N", "Rows ahead. [default: 4; a year with --align]", type=int),
            o.option("--backtest", "N", "Score the forecasts of the last N origins.", type=int),
            o.option("--fit-to", "DATE", "Fit up to here, and show later counts beside it."),
            o.flag("--align", "Shift it to the onset seen after --fit-to."),
        ],
        "SARIMA terms (with none, the 2005 study's enterovirus model)": [
            o.numbers("--ar", "Autoregressive lags, such as 1,2,5.", 1, LONGEST),
            o.numbers("--ma", "Moving-average lags.", 1, LONGEST),
            o.option("--sar", "N", "Seasonal AR order.", type=int),
            o.option("--sma", "N", "Seasonal MA order.", type=int),
            o.option("--diff", "N", "Differences.", type=int),
            o.option("--seasonal-diff", "N", "Seasonal differences.", type=int),
            o.flag("--constant", "A constant in the differenced series."),
        ],
        "More for SARIMA": [
            o.option("--period", "N", "Rows in a season. [default: 52 weeks, 7 days]", type=int),
            o.flag("--log", "Fit log(1 + count)."),
            o.flag("--outliers", "Find AO, LS and TC outliers, and allow for them."),
            o.option("--critical", "T", "The |t| of an outlier. [default: 3 to 4]", type=float),
            o.option("--step", "DATE", "A lasting change from this date.", multiple=True),
            o.option("--covariate", "COLUMN", "A predictor, such as temperature."),
            o.numbers("--covariate-lags", "Its lags, such as 0-4. [default: 0]", 0, LONGEST),
        ],
        **o.DAYS_OR_WEEKS,
    },
)

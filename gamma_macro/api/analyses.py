"""The functions that work on counts."""

from collections.abc import Iterable

import pandas as pd

from gamma_macro.api.docstrings import documented
from gamma_macro.api.edge import Lags, Names, When, as_frame, items, public, selection_of, text
from gamma_macro.commands import pipeline
from gamma_macro.commands.alert import AlertSettings, alert_job
from gamma_macro.commands.gamma import GammaSettings, gamma_job
from gamma_macro.commands.pipeline import fields_given
from gamma_macro.commands.sensitivity import sensitivity_job, settings_by_lag
from gamma_macro.commands.trend import TrendSettings
from gamma_macro.commands.tune import tune_job
from gamma_macro.reading.formats.frame import open_frame
from gamma_macro.reading.periods import forecast_dates


@public
@documented
def gamma(
    frame: pd.DataFrame,
    date: str | None = None,
    var: Names = (),
    mean: float | None = None,
    std: float | None = None,
    lag: int | None = None,
    smooth: int = 7,
    *,
    disease: str = "ili",
    weights: str = "density",
    empty_day: str = "zero",
    warmup: str = "missing",
    realtime: bool = False,
    cori: bool = False,
    holidays: str = "TW",
    by: Names = (),
    where: Names = (),
    sum: bool = False,
    line_list: bool = False,
    skip_undated: bool = False,
    cumulative: bool = False,
    across: bool = False,
    per: str | None = None,
    missing: str = "error",
    impute: Names = (),
    start: When | None = None,
    end: When | None = None,
    date_format: str | None = None,
) -> pd.DataFrame:
    """The daily reproduction number of Wallinga & Teunis (2004), as %Gamma gives it.

    The first `lag` days are biased upward and the last `lag` downward.

    Args:
        {counts}
        lag: The longest serial interval, in days.
        {interval}
        realtime: Add today's R, with an interval and flags.
        cori: Add Cori's Rt.
        holidays: For `realtime`: a country code, or "none".
        {rows}

    Returns:
        The `by` columns, the date, the count, ``<var>_R_<lag>`` and ``<var>_R_<lag>_Smoothing``.
        `realtime` adds ``<var>_R_<lag>_Now``, ``_NowLow``, ``_NowHigh`` and ``<var>_Flag``, and
        `cori` adds ``<var>_Rt``, ``_Rt_Low`` and ``_Rt_High``.
        {attrs}

    >>> days = pd.date_range("2009-01-01", periods=30)
    >>> result = gamma(pd.DataFrame({"admit_date": days, "taipei": 100}), var="Taipei")
    >>> result["Taipei_R_7"].round(2).tolist()[::7]
    [2.84, 1.0, 1.0, 1.0, 0.05]
    """
    given = locals() | {"holidays": str(holidays)}
    settings = GammaSettings.of(disease, **fields_given(given, GammaSettings))
    return as_frame(pipeline.analyse(gamma_job, settings, open_frame(frame), selection_of(given)))


@public
@documented
def sensitivity(
    frame: pd.DataFrame,
    date: str | None = None,
    var: Names = (),
    lags: Lags | None = None,
    *,
    mean: float | None = None,
    std: float | None = None,
    smooth: int = 7,
    disease: str = "ili",
    weights: str = "density",
    empty_day: str = "zero",
    warmup: str = "missing",
    by: Names = (),
    where: Names = (),
    sum: bool = False,
    line_list: bool = False,
    skip_undated: bool = False,
    cumulative: bool = False,
    across: bool = False,
    per: str | None = None,
    missing: str = "error",
    impute: Names = (),
    start: When | None = None,
    end: When | None = None,
    date_format: str | None = None,
) -> pd.DataFrame:
    """R for several longest serial intervals, and how far the curves differ.

    Args:
        {counts}
        lags: Two to eight of them. The default is 4, 7, 10; for "ev" it is 10, 15, 20.
        {interval}
        {rows}

    Returns:
        The `by` columns, the date, the count, and for each lag ``<var>_R_<lag>`` and
        ``<var>_R_<lag>_Smoothing``. ``attrs["differences"]`` has a row for each pair of lags:
        lag_a, lag_b, n, mean_gap, max_gap and max_gap_date.
        {attrs}
    """
    given = dict(locals())
    chosen = None if lags is None else items(lags)
    variants = settings_by_lag(disease, chosen, **fields_given(given, GammaSettings))
    source = open_frame(frame)
    return as_frame(pipeline.analyse(sensitivity_job, variants, source, selection_of(given)))


@public
@documented
def trend(
    frame: pd.DataFrame,
    date: str | None = None,
    var: Names = (),
    mean: float | None = None,
    std: float | None = None,
    lag: int | None = None,
    *,
    disease: str | None = None,
    weights: str = "density",
    holidays: str = "TW",
    imported: str | None = None,
    reported: str | None = None,
    as_of: When | None = None,
    by: Names = (),
    where: Names = (),
    sum: bool = False,
    line_list: bool = False,
    skip_undated: bool = False,
    cumulative: bool = False,
    across: bool = False,
    per: str | None = None,
    missing: str = "error",
    impute: Names = (),
    start: When | None = None,
    end: When | None = None,
    date_format: str | None = None,
    year: str | None = None,
    week: str | None = None,
    weekly: bool = False,
    calendar: str = "taiwan",
) -> pd.DataFrame:
    """Whether daily or weekly counts are growing, and how fast.

    Args:
        {counts}
        mean: The serial interval's mean, in days.
        std: Its standard deviation.
        lag: The longest serial interval.
        disease: Sets those of the three that are not given: "ili" (the default) or "ev".
        weights: Each day's serial-interval weight: "density", "interval" or "centred".
        holidays: A country code, or "none".
        imported: A column of imported cases beside the local ones, or a test such as
            "origin=abroad" that marks imported rows.
        reported: The date on which each row became known. `date` is then the onset.
        as_of: With `reported`: use only what was known on this date.
        {rows}
        {weeks}

    Returns:
        The `by` columns, the time, the count, ``<var>_Level``, ``<var>_R``, ``<var>_R_Low`` and
        ``<var>_R_High`` (95%), ``<var>_P_Growing``, ``<var>_Growth`` (per cent a week) and
        ``<var>_Flag``. `reported` adds ``<var>_Final``, ``_Final_Low`` and ``_Final_High``.
        With `per`, the denominator is an exposure, and the counts stay counts.
        {attrs}

    >>> days = pd.date_range("2019-07-01", periods=40)
    >>> counts = pd.DataFrame({"day": days, "n": [round(100 * 1.04**t) for t in range(40)]})
    >>> trend(counts, var="n").attrs["status"][0]["direction"]
    'growing'
    """
    selection = selection_of(locals())
    from gamma_macro.commands.trend import trend_job  # it loads scipy

    settings = TrendSettings.of(disease, mean, std, lag, weights, holidays)
    return as_frame(pipeline.analyse(trend_job, settings, open_frame(frame), selection))


@public
@documented
def alert(
    frame: pd.DataFrame,
    date: str | None = None,
    var: Names = (),
    method: str = "c1",
    k: float | None = None,
    h: float | None = None,
    baseline: int | None = None,
    *,
    alpha: float | None = None,
    min_cases: float | None = None,
    threshold: float | None = None,
    exclude: Names = (),
    by: Names = (),
    where: Names = (),
    sum: bool = False,
    line_list: bool = False,
    skip_undated: bool = False,
    cumulative: bool = False,
    across: bool = False,
    per: str | None = None,
    missing: str = "error",
    impute: Names = (),
    start: When | None = None,
    end: When | None = None,
    date_format: str | None = None,
    year: str | None = None,
    week: str | None = None,
    weekly: bool = False,
    calendar: str = "taiwan",
) -> pd.DataFrame:
    """Outbreak alerts for daily or weekly counts.

    Args:
        {counts}
        method: "auto", which has the fewest false alerts; "farrington"; or a study's rule: "c1",
            "c2", "c3", "short-cusum", "long-cusum", "historical-limits", "ears-c1", "ears-c2" or
            "ears-c3". Each has its published settings as defaults.
        k: The allowance, in standard deviations.
        h: The limit, in standard deviations.
        baseline: The rows of the baseline; years for the methods that learn the seasons.
        alpha: For "auto" and "farrington": the share of quiet rows that alert. The default is 0.01.
        min_cases: No alert on a smaller count.
        threshold: Add ``<var>_Epidemic``: 1 where the value is at least this.
        {exclude}
        {rows}
        {weeks}

    Returns:
        The `by` columns, the time, the count, ``<var>_Expected``, ``<var>_SD``,
        ``<var>_Statistic``, ``<var>_Limit`` and ``<var>_Alert`` (1 or 0; blank with no baseline).
        {attrs}

    >>> days = pd.date_range("2009-03-01", periods=9)
    >>> result = alert(pd.DataFrame({"day": days, "n": [4, 6, 5, 4, 6, 5, 5, 6, 14]}), var="n")
    >>> result["n_Alert"].tolist()[-3:], result.attrs["status"][0]["since"]
    ([nan, 0.0, 1.0], '2009-03-09')
    """
    selection = selection_of(locals())
    settings = AlertSettings.of(method, k, h, baseline, alpha, min_cases, threshold)
    return as_frame(pipeline.analyse(alert_job, settings, open_frame(frame), selection))


@public
@documented
def tune(
    frame: pd.DataFrame,
    date: str | None = None,
    var: Names = (),
    seasons: Names | None = None,
    *,
    truth: str | None = None,
    validate_from: When | None = None,
    exclude: Names = (),
    by: Names = (),
    where: Names = (),
    sum: bool = False,
    line_list: bool = False,
    skip_undated: bool = False,
    cumulative: bool = False,
    across: bool = False,
    per: str | None = None,
    missing: str = "error",
    impute: Names = (),
    start: When | None = None,
    end: When | None = None,
    date_format: str | None = None,
    year: str | None = None,
    week: str | None = None,
    weekly: bool = False,
    calendar: str = "taiwan",
) -> pd.DataFrame:
    """The c1, c2 or c3 settings that best detect past epidemics in weekly counts.

    Args:
        {counts}
        seasons: The months in which to look for an epidemic, such as "3-6,10-1".
        truth: Instead, a column of 1 for epidemic weeks and 0 for the rest.
        validate_from: Hold out the weeks from here on, as a test.
        {exclude}
        {rows}
        {weeks}

    Returns:
        A row for each setting: the `by` columns, method, k, h, sensitivity, specificity, youden,
        detection_time, and chosen (1 for the winner). ``attrs["onsets"]`` lists the epidemics,
        and ``attrs["validation"]`` has the scores on the held-out weeks.
        {attrs}
    """
    selection = selection_of(locals())
    settings = pipeline.tune_settings(text(seasons), validate_from, selection)
    return as_frame(pipeline.analyse(tune_job, settings, open_frame(frame), selection))


@public
@documented
def forecast(
    frame: pd.DataFrame,
    date: str | None = None,
    var: Names = (),
    horizon: int | None = None,
    model: str | None = None,
    *,
    ar: Lags | None = None,
    ma: Lags | None = None,
    sar: int | None = None,
    sma: int | None = None,
    diff: int | None = None,
    seasonal_diff: int | None = None,
    period: int | None = None,
    log: bool = False,
    constant: bool = False,
    outliers: bool = False,
    critical: float | None = None,
    step: When | Iterable[When] = (),
    covariate: str | None = None,
    covariate_lags: Lags | None = None,
    fit_to: When | None = None,
    align: bool = False,
    backtest: int | None = None,
    exclude: Names = (),
    by: Names = (),
    where: Names = (),
    sum: bool = False,
    line_list: bool = False,
    skip_undated: bool = False,
    cumulative: bool = False,
    across: bool = False,
    per: str | None = None,
    missing: str = "error",
    impute: Names = (),
    start: When | None = None,
    end: When | None = None,
    date_format: str | None = None,
    year: str | None = None,
    week: str | None = None,
    weekly: bool = False,
    calendar: str = "taiwan",
) -> pd.DataFrame:
    """The history of daily or weekly counts, and then their forecast.

    Args:
        {counts}
        horizon: The rows ahead. The default is 4, or a year with `align`.
        model: "auto", or "sarima", which any argument from `ar` to `covariate` also selects.
        ar: Autoregressive lags, such as [1, 2, 5].
        ma: Moving-average lags.
        sar: The seasonal AR order.
        sma: The seasonal MA order.
        diff: Differences.
        seasonal_diff: Seasonal differences.
        period: The rows in a season. The default is 52 weeks or 7 days.
        log: Fit log(1 + count).
        constant: A constant in the differenced series.
        outliers: Find AO, LS and TC outliers, and allow for them.
        critical: The size of t that makes an outlier.
        step: Dates from which there is a lasting change.
        covariate: A predictor's column, such as temperature.
        covariate_lags: Its lags. The default is 0.
        fit_to: Fit up to this date, and show later counts beside the forecast.
        align: Shift the forecast to the onset seen after `fit_to`.
        backtest: Score the forecasts of this many past origins.
        {exclude}
        {rows}
        {weeks}

    Returns:
        The `by` columns, the time, the count, ``<var>_Forecast``, ``<var>_SE``, ``<var>_Low`` and
        ``<var>_High`` (95%), and with `align` ``<var>_Aligned``. The other tables are lists of
        rows in ``attrs["model"]``, ``attrs["outliers"]`` and ``attrs["backtest"]``.
        {attrs}

    >>> weeks = pd.date_range("2009-03-01", periods=30, freq="7D")
    >>> counts = pd.DataFrame({"day": weeks, "n": range(30)})
    >>> forecast(counts, var="n", horizon=2, model="sarima", diff=1)["n_Forecast"].tolist()[-2:]
    [29.0, 29.0]
    """
    given = dict(locals())
    from gamma_macro.commands.forecast.job import forecast_job  # these load scipy
    from gamma_macro.commands.forecast.settings import ForecastSettings

    selection = selection_of(given)
    given |= {name: bool(given[name]) for name in ("log", "constant", "outliers", "align")}
    given |= {n: items(given[n]) for n in ("ar", "ma", "covariate_lags") if given[n] is not None}
    given |= forecast_dates(items(step), fit_to, calendar) | {"covariate": selection.covariate}
    settings = ForecastSettings(**fields_given(given, ForecastSettings))
    return as_frame(pipeline.analyse(forecast_job, settings, open_frame(frame), selection))

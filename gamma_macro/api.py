"""The public functions. They take and return DataFrames, and share the command line's code."""

import datetime
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from gamma_macro.counts import Counts
from gamma_macro.errors import InputError
from gamma_macro.jobs.reproduction.gamma import gamma_job
from gamma_macro.jobs.reproduction.settings import GammaSettings
from gamma_macro.reading.columns import date_columns
from gamma_macro.reading.files import locate, open_file, reading
from gamma_macro.reading.formats.frame import open_frame, typed_values
from gamma_macro.reading.selection import Selection
from gamma_macro.reading.timeline import forecast_dates
from gamma_macro.reading.to_counts import read_counts
from gamma_macro.result import Result
from gamma_macro.writing import sas_files
from gamma_macro.writing.publish import publication

Names = str | Iterable[str]
Lags = int | Iterable[int]
When = str | datetime.date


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
    by: Names = (),
    missing: str = "error",
    weights: str = "density",
    empty_day: str = "zero",
    warmup: str = "missing",
    realtime: bool = False,
    cori: bool = False,
    holidays: str = "TW",
) -> pd.DataFrame:
    """The daily reproduction number of Wallinga & Teunis (2004), as %Gamma gives it.

    Arguments mean what the options of the same names do. The result has the date, the count,
    ``<var>_R_<lag>`` and ``<var>_R_<lag>_Smoothing``; its ``attrs["notes"]`` lists the warnings.
    The first `lag` days are biased upward and the last `lag` downward.

    >>> days = pd.date_range("2009-01-01", periods=30)
    >>> result = gamma(pd.DataFrame({"admit_date": days, "taipei": 100}), var="Taipei")
    >>> result["Taipei_R_7"].round(2).tolist()[::7]
    [2.84, 1.0, 1.0, 1.0, 0.05]
    """
    settings = GammaSettings.of(
        disease,
        mean=mean,
        std=std,
        lag=lag,
        smooth=smooth,
        weights=weights,
        empty_day=empty_day,
        warmup=warmup,
    )
    counts = _counts(frame, var, by, date=date, missing=missing)
    result = gamma_job(counts, settings, realtime=realtime, cori=cori, holidays=str(holidays))
    return _frame(counts, result)


def alert(
    frame: pd.DataFrame,
    date: str | None = None,
    var: Names = (),
    method: str = "c1",
    k: float | None = None,
    h: float | None = None,
    baseline: int | None = None,
    *,
    by: Names = (),
    missing: str = "error",
    impute: Names = (),
    year: str | None = None,
    week: str | None = None,
    weekly: bool = False,
    calendar: str = "taiwan",
) -> pd.DataFrame:
    """Outbreak alerts for daily or weekly counts, as the alert command gives them.

    >>> days = pd.date_range("2009-03-01", periods=9)
    >>> result = alert(pd.DataFrame({"day": days, "n": [4, 6, 5, 4, 6, 5, 5, 6, 14]}), var="n")
    >>> result["n_Alert"].tolist()[-3:]
    [nan, 0.0, 1.0]
    """
    from gamma_macro.jobs.alerts.alert import AlertSettings, alert_job

    settings = AlertSettings.of(method, k, h, baseline)
    time = {"date": date, "year": year, "week": week, "weekly": weekly, "calendar": calendar}
    counts = _counts(frame, var, by, missing=missing, impute=_names(impute), **time)
    return _frame(counts, alert_job(counts, settings, datetime.date.today()))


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
    by: Names = (),
    missing: str = "error",
    impute: Names = (),
    year: str | None = None,
    week: str | None = None,
    weekly: bool = False,
    calendar: str = "taiwan",
) -> pd.DataFrame:
    """The history and then the forecast, as the forecast command gives them.

    The command's other tables are lists of rows in ``attrs``: "model", "outliers", "backtest".

    >>> weeks = pd.date_range("2009-03-01", periods=30, freq="7D")
    >>> counts = pd.DataFrame({"day": weeks, "n": range(30)})
    >>> forecast(counts, var="n", horizon=2, model="sarima", diff=1)["n_Forecast"].tolist()[-2:]
    [29.0, 29.0]
    """
    from gamma_macro.jobs.forecast.forecast import forecast_job
    from gamma_macro.jobs.forecast.settings import ForecastSettings

    time = {"date": date, "year": year, "week": week, "weekly": weekly, "calendar": calendar}
    counts = _counts(
        frame, var, by, missing=missing, impute=_names(impute), covariate=covariate, **time
    )
    settings = ForecastSettings(
        model=model,
        horizon=horizon,
        ar=_lags(ar),
        ma=_lags(ma),
        sar=sar,
        sma=sma,
        diff=diff,
        seasonal_diff=seasonal_diff,
        period=period,
        log=bool(log),
        constant=bool(constant),
        outliers=bool(outliers),
        critical=critical,
        covariate=",".join(_names(covariate)) or None,
        covariate_lags=_lags(covariate_lags),
        align=bool(align),
        backtest=backtest,
        **forecast_dates(_items(step), fit_to, calendar),
    )
    return _frame(counts, forecast_job(counts, settings))


def read_dataset(
    path: str | os.PathLike[str], *, encoding: str | None = None, sheet: str | None = None
) -> pd.DataFrame:
    """A SAS, text or Excel file, or a dataset in ``./Data``, as dates, numbers and text.

    Dates that could be read in two ways, and bare date numbers, are left as they are.
    ``attrs["notes"]`` lists any rows that were set aside, such as a title or a total.
    """
    file, notes = locate(os.fspath(path), Path("Data"))
    source = open_file(file, encoding, sheet)
    with reading(source.name):
        key = None if source.sample[0].from_sas else next(iter(date_columns(source, set())), None)
        table = source.load(range(len(source.sample)), key)
    frame = pd.DataFrame({p: typed_values(column) for p, column in table.columns.items()})
    frame.columns = pd.Index([column.name for column in table.columns.values()])
    frame.attrs["notes"] = [*notes, *source.notes, *table.notes]
    return frame


def write_sas7bdat(frame: pd.DataFrame, path: str | os.PathLike[str], *, label: str = "") -> None:
    """Save a DataFrame, without its index, as a SAS dataset. It appears whole or not at all.

    A name that SAS cannot hold becomes a valid one, with the full name as its label.
    Nobody on this project has opened such a file in SAS: see docs/sas-files.md.
    """
    if not isinstance(frame, pd.DataFrame):
        raise InputError("write_sas7bdat takes the DataFrame first, and then the path.")
    target = Path(path)
    with publication(target.parent) as pending:
        sas_files.write_sas7bdat(frame, pending.staged / target.name, label)
        pending.swap([target.name])


def _items(given: Any) -> list[Any]:
    several = isinstance(given, Iterable) and not isinstance(given, str)
    return list(given) if several else [] if given is None else [given]


def _names(names: Names | None) -> tuple[str, ...]:
    return tuple(map(str, _items(names)))


def _lags(lags: Lags | None) -> list[Any] | None:
    return None if lags is None else _items(lags)


def _counts(frame: pd.DataFrame, var: Names, by: Names, **options: Any) -> Counts:
    for name in ("date", "year", "week", "covariate"):  # a list of one name will do
        options[name] = ",".join(_names(options.get(name))) or None
    return read_counts(open_frame(frame), Selection(var=_names(var), by=_names(by), **options))


def _frame(counts: Counts, result: Result) -> pd.DataFrame:
    table = result.tables[""]
    frame = table.astype(dict.fromkeys(table.select_dtypes("category"), str)).copy()
    frame.attrs["notes"] = [*counts.notes, *result.notes]
    frame.attrs |= {key[1:]: side.to_dict("records") for key, side in result.tables.items() if key}
    return frame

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
from gamma_macro.reading.to_counts import read_counts
from gamma_macro.result import Result
from gamma_macro.writing import sas_files
from gamma_macro.writing.publish import publication

Names = str | Iterable[str]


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


def _names(names: Names | None) -> tuple[str, ...]:
    return tuple(
        map(str, [names] if isinstance(names, str | int) else () if names is None else names)
    )


def _counts(frame: pd.DataFrame, var: Names, by: Names, **options: Any) -> Counts:
    return read_counts(open_frame(frame), Selection(var=_names(var), by=_names(by), **options))


def _frame(counts: Counts, result: Result) -> pd.DataFrame:
    table = result.tables[""]
    frame = table.astype(dict.fromkeys(table.select_dtypes("category"), str)).copy()
    frame.attrs["notes"] = [*counts.notes, *result.notes]
    return frame

"""The public functions. They take and return DataFrames, and run the same jobs as the commands.

Only their positional arguments are written out here. The keywords are groups of options.
"""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

import pandas as pd

from gamma_macro.api.edge import as_frame, given, plain, public, warn_of
from gamma_macro.core.diagnosis import Diagnosis
from gamma_macro.core.records import Record
from gamma_macro.core.result import Author, Result
from gamma_macro.options import groups as options
from gamma_macro.options.checking import Group, checked_options
from gamma_macro.options.groups import Lags, Names, Selection
from gamma_macro.output import sas_file
from gamma_macro.output.publish import publication
from gamma_macro.reading.columns.time_columns import date_columns
from gamma_macro.reading.formats.frame import open_frame, typed_values
from gamma_macro.reading.opening.files import open_file
from gamma_macro.reading.opening.finding import locate
from gamma_macro.reading.results import read_result
from gamma_macro.reading.table import Source
from gamma_macro.words.catalogue import LANGUAGES
from gamma_macro.words.errors import InputError, check_choice, naming_file
from gamma_macro.words.suspicions import settled

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Counted = pd.DataFrame | pd.Series
Results = pd.DataFrame | Mapping[str, pd.DataFrame]


class _SensitivityKeywords(options.Conventions, options.AnyRows): ...


class _GammaKeywords(options.TodayOptions, options.Holidays, _SensitivityKeywords): ...


class _DaysOrWeeks(options.AnyRows, options.Weeks): ...


class _TrendKeywords(
    options.Disease, options.Weights, options.Holidays, options.CaseDetails, _DaysOrWeeks
): ...


class _AlertKeywords(options.Limits, options.Holidays, options.Exclude, _DaysOrWeeks): ...


class _TuneKeywords(options.Truth, options.Validation, options.Exclude, _DaysOrWeeks): ...


class _SarimaKeywords(options.SarimaTerms, options.SarimaExtras): ...


class _ForecastKeywords(
    _SarimaKeywords, options.Hindsight, options.Holidays, options.Exclude, _DaysOrWeeks
): ...


class _Dates(options.DateColumn, options.DateFormat, options.Accept): ...


class _CompareKeywords(options.CompareOptions, _Dates): ...


class _SummaryKeywords(options.SummaryOptions, _Dates): ...


class _VerifyKeywords(options.Conventions, options.Missing, options.Matching, _Dates): ...


@public(Selection, options.GammaOptions)
def gamma(
    frame: Counted,
    date: str | None = None,
    var: Names = (),
    mean: float | None = None,
    std: float | None = None,
    lag: int | None = None,
    smooth: int = 7,
    *,
    disease: str = "ili",
    **keywords: Unpack[_GammaKeywords],
) -> pd.DataFrame:
    """The daily reproduction number of Wallinga & Teunis (2004), as %Gamma gives it.

    The first `lag` days are biased upward and the last `lag` downward.

    Args:
        frame: A DataFrame with a row for each date, or for each case if `line_list`; or a Series
            of counts with dates as its index.
        {options}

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
    from gamma_macro.commands.gamma import run

    return _on_counts(run, options.GammaOptions, given(locals()))


@public(Selection, options.SensitivityOptions)
def sensitivity(
    frame: Counted,
    date: str | None = None,
    var: Names = (),
    lags: Lags | None = None,
    *,
    mean: float | None = None,
    std: float | None = None,
    smooth: int = 7,
    disease: str = "ili",
    **keywords: Unpack[_SensitivityKeywords],
) -> pd.DataFrame:
    """R for several longest serial intervals, and how far the curves differ.

    Args:
        frame: A DataFrame with a row for each date, or for each case if `line_list`; or a Series
            of counts with dates as its index.
        {options}

    Returns:
        The `by` columns, the date, the count, and for each lag ``<var>_R_<lag>`` and
        ``<var>_R_<lag>_Smoothing``. ``attrs["differences"]`` has a row for each pair of lags:
        lag_a, lag_b, n, mean_gap, max_gap and max_gap_date.
        {attrs}
    """
    from gamma_macro.commands.sensitivity import run

    return _on_counts(run, options.SensitivityOptions, given(locals()))


@public(Selection, options.GammaOptions)
def trend(
    frame: Counted,
    date: str | None = None,
    var: Names = (),
    mean: float | None = None,
    std: float | None = None,
    lag: int | None = None,
    **keywords: Unpack[_TrendKeywords],
) -> pd.DataFrame:
    """Whether daily or weekly counts are growing, and how fast.

    Args:
        frame: A DataFrame with a row for each date, or for each case if `line_list`; or a Series
            of counts with dates as its index.
        {options}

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
    from gamma_macro.commands.trend import run

    return _on_counts(run, options.GammaOptions, given(locals()))


@public(Selection, options.AlertOptions)
def alert(
    frame: Counted,
    date: str | None = None,
    var: Names = (),
    method: str = "auto",
    k: float | None = None,
    h: float | None = None,
    baseline: int | None = None,
    **keywords: Unpack[_AlertKeywords],
) -> pd.DataFrame:
    """Outbreak alerts for daily or weekly counts.

    Args:
        frame: A DataFrame with a row for each date, or for each case if `line_list`; or a Series
            of counts with dates as its index.
        {options}

    Returns:
        The `by` columns, the time, the count, ``<var>_Expected``, ``<var>_SD``,
        ``<var>_Statistic``, ``<var>_Limit`` and ``<var>_Alert`` (1 or 0; blank with no baseline).
        {attrs}

    >>> days = pd.date_range("2009-03-01", periods=9)
    >>> counts = pd.DataFrame({"day": days, "n": [4, 6, 5, 4, 6, 5, 5, 6, 14]})
    >>> result = alert(counts, var="n", method="c1")
    >>> result["n_Alert"].tolist()[-3:], result.attrs["status"][0]["since"]
    ([nan, 0.0, 1.0], '2009-03-09')
    """
    from gamma_macro.commands.alert import run

    return _on_counts(run, options.AlertOptions, given(locals()))


@public(Selection, options.TuneOptions)
def tune(
    frame: Counted,
    date: str | None = None,
    var: Names = (),
    seasons: Names | None = None,
    **keywords: Unpack[_TuneKeywords],
) -> pd.DataFrame:
    """The c1, c2 or c3 settings that best detect past epidemics in weekly counts.

    Args:
        frame: A DataFrame with a row for each date, or for each case if `line_list`; or a Series
            of counts with dates as its index.
        {options}

    Returns:
        A row for each setting: the `by` columns, method, k, h, sensitivity, specificity, youden,
        detection_time, and chosen (1 for the winner). ``attrs["onsets"]`` lists the epidemics,
        and ``attrs["validation"]`` has the scores on the held-out weeks.
        {attrs}
    """
    from gamma_macro.commands.tune import run

    return _on_counts(run, options.TuneOptions, given(locals()))


@public(Selection, options.ForecastOptions)
def forecast(
    frame: Counted,
    date: str | None = None,
    var: Names = (),
    horizon: int | None = None,
    model: str | None = None,
    **keywords: Unpack[_ForecastKeywords],
) -> pd.DataFrame:
    """The history of daily or weekly counts, and then their forecast.

    Args:
        frame: A DataFrame with a row for each date, or for each case if `line_list`; or a Series
            of counts with dates as its index.
        {options}

    Returns:
        The `by` columns, the time, the count, ``<var>_Forecast``, ``<var>_SE``, ``<var>_Low`` and
        ``<var>_High`` (95%), and with `align` ``<var>_Aligned``. The other tables are lists of
        rows in ``attrs["model"]``, ``attrs["fit"]``, ``attrs["outliers"]`` and
        ``attrs["backtest"]``.
        {attrs}

    >>> weeks = pd.date_range("2009-03-01", periods=30, freq="7D")
    >>> counts = pd.DataFrame({"day": weeks, "n": range(30)})
    >>> forecast(counts, var="n", horizon=2, model="sarima", diff=1)["n_Forecast"].tolist()[-2:]
    [29.0, 29.0]
    """
    from gamma_macro.commands.forecast.job import run

    return _on_counts(run, options.ForecastOptions, given(locals()))


def _on_counts(
    run: Callable[[Source, Selection, Group], Result], group: type[Group], values: dict[str, Any]
) -> pd.DataFrame:
    frame, tables = values["frame"], {}
    if isinstance(frame, pd.Series):
        name = str(frame.name if frame.name is not None else values["var"] or "cases")
        if isinstance(frame.index, pd.PeriodIndex):
            frame = frame.to_timestamp()
        labels = [level or "date" for level in frame.index.names]
        frame = frame.to_frame(name).reset_index(names=labels, allow_duplicates=True)
        values = values | {"var": values["var"] or name}
    if isinstance(lookups := values.get("lookup"), Mapping):
        names = {
            c: own if isinstance(own, str) else f"the table of {c}" for c, own in lookups.items()
        }
        tables = {
            names[c]: open_frame(own) for c, own in lookups.items() if not isinstance(own, str)
        }
        values = values | {"lookup": [f"{column}={name}" for column, name in names.items()]}
    selection, chosen = checked_options(Selection, values), checked_options(group, values)
    result = run(replace(open_frame(frame), companions=tables), selection, chosen)
    table = as_frame(result)
    table.attrs["reading"] = plain({name: selection[name] for name in ("where", "per")})
    if result.details:
        table.attrs["figures"] = {
            name: own.saved() if isinstance(own, Diagnosis) else own
            for name, own in result.details.items()
        }
    return table


@public(_CompareKeywords)
def compare(*results: Results, **keywords: Unpack[_CompareKeywords]) -> pd.DataFrame:
    """For each pair of series, the lead at which they agree best.

    Args:
        results: DataFrames, such as gamma() or the SAS macro gives, named result1, result2, ...;
            or a dict of them by name.
        {options}

    Returns:
        A row for each pair: a, b, lead (+1 means that a is one row ahead), r, n, p and
        p_adjusted, which is the one to judge by. ``attrs["curve"]`` has r at every lead.
        {attrs}
    """
    from gamma_macro.commands.compare import run

    return as_frame(
        run(_as_results(results, keywords), checked_options(options.CompareOptions, keywords))
    )


@public(_SummaryKeywords)
def summary(*results: Results, **keywords: Unpack[_SummaryKeywords]) -> pd.DataFrame:
    """Statistics and peak dates of each series.

    Args:
        results: DataFrames, such as gamma() or the SAS macro gives, named result1, result2, ...;
            or a dict of them by name.
        {options}

    Returns:
        A row for each series: series, cases, n, mean, std, q1, median, q3, min and max.
        ``attrs["peaks"]`` has the series, period, date and value of each peak.
        {attrs}
    """
    from gamma_macro.commands.summary import run

    return as_frame(
        run(_as_results(results, keywords), checked_options(options.SummaryOptions, keywords))
    )


@public(options.VerifyOptions, _Dates)
def verify(
    result: pd.DataFrame,
    mean: float | None = None,
    std: float | None = None,
    smooth: int = 7,
    *,
    disease: str = "ili",
    **keywords: Unpack[_VerifyKeywords],
) -> pd.DataFrame:
    """Recompute a result of %Gamma from its own dates and counts.

    Args:
        result: The result, with its column names unchanged. They give the lag.
        {options}

    Returns:
        A row for each R column: column, n, differing and largest_difference.
        ``attrs["match"]`` says whether these settings reproduce the result. ``attrs["changes"]``
        has the arguments to change so that they do, or is None if no known ones do.
        {attrs}
    """
    from gamma_macro.commands.verify.job import run

    found = run(
        _as_result("result", result, keywords),
        checked_options(options.VerifyOptions, given(locals())),
    )
    frame = as_frame(found)
    frame.attrs |= {"match": found.details.match, "changes": plain(found.details.changes)}
    return frame


def _as_results(results: Iterable[Results], dates: _Dates) -> list[Result]:
    named: list[tuple[Any, Any]] = []
    for one in results:
        if isinstance(one, Mapping):
            named += one.items()
        else:
            named.append((f"result{len(named) + 1}", one))
    if not named:
        raise InputError("Give at least one result, as a DataFrame.")
    return [_as_result(str(name), frame, dates) for name, frame in named]


def _as_result(name: str, frame: pd.DataFrame, dates: _Dates) -> Result:
    how = checked_options(_Dates, dates)
    result = read_result(
        open_frame(frame), name, Record(), how["date"], how["date_format"], (), how["accept"]
    )
    parameters = frame.attrs.get("parameters")
    if not isinstance(parameters, dict):
        return result
    kept = Record({str(key): value for key, value in frame.attrs.items()})
    ours = replace(result.provenance, author=Author.THIS_TOOL, reading=kept.provenance.reading)
    dated = replace(result.dated, partial=kept.partial)
    return replace(result, parameters=parameters, provenance=ours, dated=dated, status=kept.status)


@public()
def plot(
    result: pd.DataFrame,
    *,
    lang: str = "zh-TW",
    title: str | None = None,
    source_name: str | None = None,
) -> "Figure | list[Figure]":
    """The figure that the command draws with --plot, as a matplotlib Figure.

    Args:
        result: What a function returned, with its ``attrs``; or a result of the SAS macro.
        lang: "zh-TW" or "en".
        title: A heading of your own, above ours.
        source_name: What to call the source, at the foot.

    Returns:
        A Figure, which has ``savefig``. For several series, a list of them.
    """
    from gamma_macro.api.figures import kind_and_result
    from gamma_macro.output.figures.plots import drawings_of

    check_choice("lang", lang, LANGUAGES)
    kind, whole = kind_and_result(result, lambda: _as_result("result", result, {}))
    canvas, drawings = drawings_of(kind, whole, lang, title, source_name)
    with canvas.styled():
        figures = [draw() for _, draw in drawings]
    warn_of(canvas.notes())
    return figures[0] if len(figures) == 1 else figures


@public()
def read_dataset(
    path: str | os.PathLike[str],
    *,
    encoding: str | None = None,
    sheet: str | None = None,
    accept: Names = (),
) -> pd.DataFrame:
    """A file in any format that is read, or a dataset in ``./Data``, as dates, numbers and text.

    Args:
        path: The file, or the dataset's name.
        encoding: Such as "utf-8" or "cp950", if it is not detected.
        sheet: The sheet of a workbook.
        accept: The codes of suspicions that you have checked, as a refusal names them.

    Returns:
        The file's own columns; where time runs across, a row for each date, with ``cases``.
        Dates that could be read in two ways, and bare date numbers, are
        left as they are. ``attrs["notes"]`` lists any rows set aside, such as a title or a total.
    """
    source = open_file(locate(os.fspath(path), Path("Data")), encoding, sheet)
    with naming_file(source.name):
        key = None if source.sample[0].from_sas else next(iter(date_columns(source, set())), None)
        table = source.load(range(len(source.sample)), key)
        accepted = checked_options(options.Accept, {"accept": accept})["accept"]
        notes = settled([*source.notes, *table.notes], accepted)
    frame = pd.DataFrame({p: typed_values(column) for p, column in table.columns.items()})
    frame.columns = pd.Index([column.name for column in table.columns.values()])
    frame.attrs["notes"] = list(map(str, notes))
    warn_of(notes)
    return frame


@public()
def write_sas7bdat(frame: pd.DataFrame, path: str | os.PathLike[str], *, label: str = "") -> None:
    """Save a DataFrame, without its index, as a SAS dataset. It appears whole or not at all.

    A name that SAS cannot hold becomes a valid one, with the full name as its label.
    Nobody on this project has opened such a file in SAS: see docs/sas-files.md.

    Args:
        frame: The table.
        path: The file to write.
        label: The dataset's label.
    """
    if not isinstance(frame, pd.DataFrame):
        raise InputError("write_sas7bdat takes the DataFrame first, and then the path.")
    target = Path(path)
    with publication(target.parent) as pending:
        sas_file.write_sas7bdat(frame, pending.staged / target.name, label)
        pending.swap([target.name])

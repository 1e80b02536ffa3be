"""The functions that work on results."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from gamma_macro.api.docstrings import documented
from gamma_macro.api.edge import Names, When, as_frame, names, public, text
from gamma_macro.commands import pipeline
from gamma_macro.commands.chosen_series import Choice
from gamma_macro.commands.compare import compare_job
from gamma_macro.commands.gamma import GammaSettings
from gamma_macro.commands.pipeline import fields_given
from gamma_macro.commands.summary import summary_job
from gamma_macro.core.panel import Panel
from gamma_macro.core.record import Record
from gamma_macro.reading.formats.frame import open_frame
from gamma_macro.reading.results import read_panel
from gamma_macro.words.errors import InputError

Results = pd.DataFrame | Mapping[str, pd.DataFrame] | list[pd.DataFrame]


@public
@documented
def compare(
    *results: Results,
    max_lag: int = 14,
    var: Names = (),
    smoothed: bool = False,
    settled: bool = False,
    start: When | None = None,
    end: When | None = None,
    date: str | None = None,
    date_format: str | None = None,
) -> pd.DataFrame:
    """For each pair of series, the lead at which they agree best.

    Args:
        {series}
        max_lag: The longest lead, in days or weeks.

    Returns:
        A row for each pair: a, b, lead (+1 means that a is one row ahead), r, n, p and
        p_adjusted, which is the one to judge by. ``attrs["curve"]`` has r at every lead.
        {attrs}
    """
    choice = Choice(names(var), smoothed, settled, text(start), text(end))
    panels = _panels(results, date, date_format)
    return as_frame(pipeline.tabulate(partial(compare_job, max_lag=max_lag), choice, panels))


@public
@documented
def summary(
    *results: Results,
    period: str = "quarter",
    var: Names = (),
    smoothed: bool = False,
    settled: bool = False,
    start: When | None = None,
    end: When | None = None,
    date: str | None = None,
    date_format: str | None = None,
) -> pd.DataFrame:
    """Statistics and peak dates of each series.

    Args:
        {series}
        period: One peak for each "quarter" or "year".

    Returns:
        A row for each series: series, cases, n, mean, std, q1, median, q3, min and max.
        ``attrs["peaks"]`` has the series, period, date and value of each peak.
        {attrs}
    """
    choice = Choice(names(var), smoothed, settled, text(start), text(end))
    panels = _panels(results, date, date_format)
    return as_frame(pipeline.tabulate(partial(summary_job, period=period), choice, panels))


@public
@documented
def verify(
    result: pd.DataFrame,
    mean: float | None = None,
    std: float | None = None,
    smooth: int = 7,
    *,
    disease: str = "ili",
    weights: str = "density",
    empty_day: str = "zero",
    warmup: str = "missing",
    missing: str = "error",
    tolerance: float | None = None,
    date: str | None = None,
    date_format: str | None = None,
) -> pd.DataFrame:
    """Recompute a result of %Gamma from its own dates and counts.

    Args:
        result: The result, with its column names unchanged. They give the lag.
        {interval}
        missing: What an absent date or a blank meant: "error", "zero", "interpolate" or "skip".
        tolerance: How far a value may lie from ours. The default is the result's own rounding.
        date: The date column, if it is not the only one.
        date_format: As for gamma().

    Returns:
        A row for each R column: column, n, differing and largest_difference.
        ``attrs["match"]`` says whether these settings reproduce the result. ``attrs["changes"]``
        has the arguments to change so that they do, or is None if no known ones do.
        {attrs}
    """
    settings = fields_given(locals(), GammaSettings)
    panel = _panel("result", result, date, date_format)
    found = pipeline.verify(panel, disease, missing, tolerance, **settings)
    frame = as_frame(found)
    frame.attrs |= found.details._asdict()
    return frame


def _panels(results: Iterable[Results], date: str | None, date_format: str | None) -> list[Panel]:
    named: list[tuple[Any, Any]] = []
    for given in results:
        if isinstance(given, Mapping):
            named += given.items()
        else:
            for frame in given if isinstance(given, list | tuple) else [given]:
                named.append((f"result{len(named) + 1}", frame))
    if not named:
        raise InputError("Give at least one result, as a DataFrame.")
    return [_panel(str(name), frame, date, date_format) for name, frame in named]


def _panel(name: str, frame: pd.DataFrame, date: str | None, date_format: str | None) -> Panel:
    panel = read_panel(open_frame(frame), name, Record(), date, date_format)
    return replace(panel, record=Record({"parameters": frame.attrs.get("parameters")}))

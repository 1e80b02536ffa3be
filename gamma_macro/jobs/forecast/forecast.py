"""forecast: the next days or weeks of each series."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gamma_macro.arrays import DAY, Floats
from gamma_macro.counts import Counts
from gamma_macro.errors import InputError, amount, listing, plural
from gamma_macro.jobs.findings import shortened, table_lines
from gamma_macro.jobs.forecast.checks import Diagnosis, backtest, diagnose
from gamma_macro.jobs.forecast.models import Fitted, Forecaster
from gamma_macro.jobs.forecast.settings import ForecastSettings
from gamma_macro.jobs.late_reports import late_reports
from gamma_macro.methods.forecast.alignment import delayed, forecast_onset, onset
from gamma_macro.methods.forecast.prediction import Term
from gamma_macro.methods.forecast.sarima import FitError
from gamma_macro.result import Result

_SUFFIXES = ("_Forecast", "_SE", "_Low", "_High")
_Remarks = defaultdict[str, list[str]]  # a note with {} in it, and the series that it is about


def forecast_job(
    given: Counts, settings: ForecastSettings, progress: Callable[[float], None] = lambda _: None
) -> Result:
    forecaster = Forecaster(_extended(given, settings.steps_ahead(given.weekly)), settings)
    counts, ends = forecaster.counts, _ends(given, settings)
    remarks: _Remarks = defaultdict(list)
    fits, scores, failures = dict[int, Fitted](), dict[int, dict[str, Floats]](), []
    for series, (name, end) in enumerate(zip(counts.names, ends, strict=True)):
        try:
            fits[series] = forecaster.fit(series, end)
            notes = fits[series].notes
        except FitError as error:
            failures.append(f"{name}: {error}")
            notes = ["Warning: there is no forecast for {}: " + str(error)]
        if settings.backtest and series in fits:
            scores[series], more = backtest(forecaster, series, end, settings.backtest)
            notes = notes + more
        for note in notes:
            remarks[note].append(name)
        progress((series + 1) / len(ends))
    if not fits:
        others = f" The other {len(ends) - 1:,} series failed too." * (len(ends) > 1)
        raise InputError(f"Cannot forecast {failures[0]}{others}")

    columns = _columns(forecaster, fits)
    diagnoses = {series: diagnose(forecaster, series, fit) for series, fit in fits.items()}
    lines = [_line(counts, columns, s, fits[s].end, diagnoses[s]) for s in fits]
    if settings.align:
        columns["_Aligned"], shifts = _aligned(forecaster, fits, columns["_Forecast"], remarks)
        lines += shifts
    within = np.arange(len(counts.days)) < np.array(ends)[:, None] + forecaster.horizon
    keep = within & (counts.observed | ~np.isnan(columns["_Forecast"]))
    tables = {"": counts.table(columns, keep=keep), **_side_tables(forecaster, fits, scores)}
    return Result(
        tables,
        settings.recorded(counts.weekly),
        [_heading(forecaster), *shortened(lines), *_details(forecaster, tables)],
        _notes(given, settings, diagnoses)
        + [n.replace("{}", listing(remarks[n]), 1) for n in remarks],
        for_figures={counts.names[series]: found for series, found in diagnoses.items()},
    )


def _extended(counts: Counts, rows: int) -> Counts:
    def padded(values: Floats) -> Floats:
        return np.pad(values, ((0, 0), (0, rows)), constant_values=np.nan)

    step = (7 if counts.weekly else 1) * DAY
    return replace(
        counts,
        days=counts.days[0] + np.arange(len(counts.days) + rows) * step,
        values=padded(counts.values),
        covariate=None if counts.covariate is None else padded(counts.covariate),
        stand_ins=None if counts.stand_ins is None else padded(counts.stand_ins),
        denominators=None if counts.denominators is None else padded(counts.denominators),
    )


def _ends(counts: Counts, settings: ForecastSettings) -> list[int]:
    """Each series' first row that is not fitted. Refuses dates that lie outside the counts."""
    rows = np.flatnonzero(counts.observed.any(axis=0))
    first, last = rows[0], rows[-1]

    def check(option: str, day: np.datetime64, which: str) -> None:
        latest = counts.days[last] + 6 * counts.weekly * DAY
        if not counts.days[first + (len(rows) > 1)] <= day <= latest:
            raise InputError(
                f"{option} {day} is outside the {which}. Give a date after "
                f"{counts.when(first)}, up to {counts.when(last)}."
            )

    if settings.fit_to is not None:
        check("--fit-to", settings.fit_to, "data")
        last = np.searchsorted(counts.days, settings.fit_to, "right") - 1
    for step in settings.step:
        check("--step", step, "data that is fitted")
    ends: list[int] = (np.minimum(counts.last_rows, last) + 1).tolist()
    return ends


def _columns(forecaster: Forecaster, fits: Mapping[int, Fitted]) -> dict[str, Floats]:
    found = np.full((len(_SUFFIXES), *forecaster.counts.values.shape), np.nan)
    for series, fit in fits.items():
        prediction = fit.prediction
        median, low, high = prediction.quantiles((0.5, 0.025, 0.975))
        se = prediction.spread if forecaster.model else prediction.spread_of_counts()
        found[:, series, fit.first : fit.end + forecaster.horizon] = median, se, low, high
    return dict(zip(_SUFFIXES, found, strict=True))


def _aligned(
    forecaster: Forecaster, fits: Mapping[int, Fitted], forecasts: Floats, remarks: _Remarks
) -> tuple[Floats, list[str]]:
    counts, aligned, lines = forecaster.counts, np.full(forecasts.shape, np.nan), []
    for series, fit in fits.items():
        history, later = counts.known_before(series, fit.end), counts.values[series, fit.end :]
        ahead = slice(fit.end, fit.end + forecaster.horizon)
        seen = onset(history[fit.first :], later[np.logical_and.accumulate(~np.isnan(later))])
        expected = forecast_onset(history[fit.first :], forecasts[series, ahead])
        if seen is None or expected is None:
            where = "the counts after --fit-to" if seen is None else "the forecast (try --horizon)"
            note = f"Note: {{}} could not be aligned: there is no onset in {where}."
            remarks[note].append(counts.names[series])
            continue
        aligned[series, ahead] = delayed(forecasts[series, ahead], seen - expected)
        shift = plural(abs(seen - expected), counts.unit)
        lines.append(
            f"{counts.names[series]}: onset observed {counts.when(fit.end + seen)}, forecast "
            f"{counts.when(fit.end + expected)}; shifted {shift}"
            f" {'earlier' if seen < expected else 'later'}"
        )
    return aligned, lines


def _side_tables(
    forecaster: Forecaster, fits: Mapping[int, Fitted], scores: Mapping[int, Mapping[str, Any]]
) -> dict[str, pd.DataFrame]:
    def laid_out(terms: list[Term]) -> tuple[np.ndarray, Floats, Floats, Floats]:
        estimate, se = np.reshape([term[1:] for term in terms], (-1, 2)).T
        return np.array([term.name for term in terms], dtype=object), estimate, se, estimate / se

    counts, models, outliers = forecaster.counts, {}, {}
    for series, fit in fits.items():
        models[series] = dict(
            zip(("term", "estimate", "se", "t"), laid_out(fit.terms), strict=True)
        )
        if forecaster.settings.outliers:
            kind, effect, _, t = laid_out([term for _, term in fit.outliers])
            rows = np.array([row for row, _ in fit.outliers], dtype=np.int64)
            outliers[series] = counts.time_columns(rows) | {"type": kind, "effect": effect, "t": t}
    parts = {"_model": models, "_outliers": outliers, "_backtest": scores}
    return {suffix: counts.side_table(part) for suffix, part in parts.items() if part}


def _heading(forecaster: Forecaster) -> str:
    name = "SARIMA" if forecaster.model else "auto"
    span = plural(forecaster.horizon, forecaster.counts.unit)
    return f"Forecast of {span} by {name} (95% interval):"


def _line(
    counts: Counts, columns: Mapping[str, Floats], series: int, end: int, diagnosis: Diagnosis
) -> str:
    def value(row: int) -> str:
        median, _, low, high = (amount(columns[suffix][series, row]) for suffix in _SUFFIXES)
        return f"{counts.when(row)} {median} ({low} to {high})"

    last = int(np.flatnonzero(~np.isnan(columns["_Forecast"][series]))[-1])
    values = " ... ".join(map(value, sorted({end, last})))
    return f"{counts.names[series]}: {values}; {diagnosis.text}"


def _details(forecaster: Forecaster, tables: Mapping[str, pd.DataFrame]) -> list[str]:
    """The side tables, where they are short enough to read on a screen."""
    forms = {"estimate": ".5g", "se": ".3g", "t": ".2f", "effect": ".5g"}
    lines = []
    for suffix, table in tables.items():
        if suffix == "_outliers":
            lines.append(f"{plural(len(table), 'outlier')} found.")
        if suffix and 0 < len(table) <= 24 and (forecaster.model or suffix != "_model"):
            lines += table_lines(table, forms)
    return lines


def _notes(
    counts: Counts, settings: ForecastSettings, diagnoses: Mapping[int, Diagnosis]
) -> list[str]:
    notes = []
    if settings.model is None and settings.sarima_options:
        notes.append(f"Note: {settings.sarima_options[0]} is for --model sarima, so that was used.")
    if settings.fit_to is None or settings.fit_to >= counts.days[counts.last_rows.max()]:
        notes += late_reports(counts, "pulls the forecast down")[1]
    if poor := [counts.names[series] for series, found in diagnoses.items() if found.p < 0.01]:
        notes.append(
            f"Note: the residuals of {listing(poor)} are still autocorrelated (Ljung-Box p < "
            "0.01), so the model leaves a pattern unused. --backtest shows how well it does."
        )
    return notes

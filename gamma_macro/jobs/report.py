"""report: the latest state of every series in some results, the worrying ones first."""

from collections.abc import Iterator, Sequence

import numpy as np

from gamma_macro.arrays import Floats, runs
from gamma_macro.briefing import Briefing, Estimate, LatestAlert, LatestR, Outlook
from gamma_macro.errors import InputError, listing
from gamma_macro.jobs.reproduction.realtime import direction
from gamma_macro.jobs.reproduction.settings import FEW_CASES
from gamma_macro.methods.completeness import rows_short
from gamma_macro.methods.forecast.prediction import beyond_experience
from gamma_macro.panel import Panel, Series, name_key
from gamma_macro.rates import are_rates, cases_per_unit
from gamma_macro.result import Result

_ROWS_AHEAD = 4


def report_job(panels: Sequence[Panel]) -> Result:
    briefings = sorted(_briefings(panels), key=_worry, reverse=True)
    notes = []
    if late := [briefing.name for briefing in briefings if briefing.under_reported]:
        notes.append(
            f"Warning: the last counts look under-reported in {listing(late)}. If reports are "
            "still arriving, make those results again with --to."
        )
    if old := [p.name for p in panels if any(not p.find(f"{c.r}_Now") for c in p.r_columns)]:
        notes.append(
            f"Note: for {listing(old)} the bulletin gives the latest settled R, which is some days "
            "old. For today's R and its interval, run the main command with --realtime."
        )
    findings = [f"The bulletin covers {len(briefings):,} series."]
    if growing := [briefing.name for briefing in briefings if briefing.growing]:
        findings.append(f"Growing: {listing(growing, 22)}.")
    if alerting := [briefing.name for briefing in briefings if briefing.alerting]:
        findings.append(f"Alerting: {listing(alerting, 22)}.")
    return Result({}, {}, findings, notes, for_figures={"briefings": briefings})


def _briefings(panels: Sequence[Panel]) -> list[Briefing]:
    """Results share a row where their records show that they are of the same counts."""
    rows: dict[tuple[str, ...], list[Briefing]] = {}
    for place, panel in enumerate(panels):
        if panel.record and any(panel.record == other.record for other in panels[:place]):
            continue  # the same result in another format
        source, found = _source(panel), list(_readings(panel))
        if not found:
            raise InputError(
                f"{panel.name} holds no R, alerts or forecast, only "
                f"{listing(panel.columns, 8) or 'dates'}. Give a result of one of those commands."
            )
        for slot, reading in found:
            series = reading.series
            names = map(name_key, (*panel.groups, series.group_name, series.var))
            key = (source, *panel.inputs.values(), *names)
            alike = rows.setdefault(key, [])
            row = next((row for row in alike if getattr(row, slot) is None), None)
            if row is None:
                alike.append(row := Briefing(series.name, f"{source} {series.var * _bare(series)}"))
            setattr(row, slot, reading)
            row.under_reported |= _under_reported(series)
    return [row for alike in rows.values() for row in alike]


def _bare(series: Series) -> bool:
    """Whether its name leaves out what is counted."""
    return series.alone and bool(series.group_name)


def _source(panel: Panel) -> str:
    """The dataset, and the options that decide what was counted in it."""
    reading = panel.recorded("reading")
    where = reading.get("where")
    conditions = sorted(map(str, where)) if isinstance(where, list) else []
    counted = [str(reading["sheet"])] if reading.get("sheet") else []
    counted += [f"÷ {reading['per']}"] if reading.get("per") else []
    counted += [str(reading["date"])] if reading.get("line_list") and reading.get("date") else []
    return " ".join([", ".join(panel.inputs) or panel.name, *conditions, *counted])


def _readings(panel: Panel) -> Iterator[tuple[str, LatestR | LatestAlert | Outlook]]:
    for series in panel.series("r"):
        # Of a sensitivity result's lags, the middle one is the usual one.
        yield "r", _latest_r(series, sorted(series.lags)[len(series.lags) // 2])
    yield from (("alert", _latest_alert(series)) for series in panel.series("alert"))
    yield from (("outlook", _outlook(series)) for series in panel.series("forecast"))


def _latest_r(series: Series, lag: int) -> LatestR:
    """Today's R where there is one, else the last settled one: never the macro's fall to 0."""
    if series.has(f"_R_{lag}_Now"):
        now, low, high = (series.numbers(f"_R_{lag}_Now{end}")[-1] for end in ("", "Low", "High"))
        flags = series.flags(-1)
        if "start" in flags or "few-cases" in flags or np.isnan(now):
            return LatestR(series, lag, None, f"too few {'cases' if 'few' in flags else 'days'}")
        estimate = Estimate(series.when(-1), now, low, high)
        reading = direction(low, high, _under_reported(series))
        return LatestR(series, lag, estimate, reading, "holiday" in flags)
    smoothed = series.has(f"_R_{lag}_Smoothing")
    settled = np.flatnonzero(series.settled(lag, smoothed=smoothed))
    if not len(settled):
        return LatestR(series, lag, None, "too few days")
    row = settled[-1]
    r = series.numbers(f"_R_{lag}" + "_Smoothing" * smoothed)[row]
    cases = _like_counts(series)[: row + 1][-series.window(lag) :]
    if np.isnan(r) or (series.has("") and np.nansum(cases) < FEW_CASES):
        return LatestR(series, lag, None, "too few cases")
    side = "unclear" if f"{r:.2f}" == "1.00" else "above 1" if r > 1 else "below 1"
    return LatestR(series, lag, Estimate(series.when(row), r, np.nan, np.nan), side)


def _latest_alert(series: Series) -> LatestAlert:
    alert = series.numbers("_Alert")
    rows = np.flatnonzero(~np.isnan(alert))
    if not len(rows):
        return LatestAlert(series, None, series.when(-1))
    on = alert[rows] == 1
    since = series.when(rows[runs(on)[-1].start]) if on[-1] else ""
    return LatestAlert(series, bool(on[-1]), series.when(rows[-1]), since)


def _outlook(series: Series) -> Outlook:
    rows = range(len(series.days))[series.horizon][:_ROWS_AHEAD]
    columns = [series.numbers(suffix) for suffix in ("_Forecast", "_Low", "_High")]
    estimates = [Estimate(series.when(row), *(part[row] for part in columns)) for row in rows]
    history = series.numbers()[: series.horizon.start]
    history = history[~np.isnan(history)]
    # Against several rows, or the rebound from a weekend or a holiday would be a rise.
    level = history[-3 if series.panel.calendar else -7 :].max(initial=0)
    rising = any(estimate.low > level for estimate in estimates)
    return Outlook(series, estimates, rising, beyond_experience(history))


def _like_counts(series: Series) -> Floats:
    values = series.numbers()[None]
    return np.asarray(values[0] * (cases_per_unit(values) if are_rates(values) else 1))


def _under_reported(series: Series) -> bool:
    counts = _like_counts(series)
    return bool(rows_short(counts[None, ~np.isnan(counts)], weekly=bool(series.panel.calendar))[0])


def _worry(briefing: Briefing) -> tuple[int, bool, bool, float]:
    r, outlook = briefing.r, briefing.outlook
    hint = bool((r and r.direction == "above 1") or (outlook and outlook.rising))
    value = r.estimate.value if r and r.estimate else -1
    return briefing.growing + briefing.alerting, hint, briefing.under_reported, value

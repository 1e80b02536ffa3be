"""alert: which counts are unusually high."""

from dataclasses import asdict, dataclass
from datetime import date
from typing import Self

import numpy as np

from gamma_macro.arrays import Days, Floats, runs
from gamma_macro.calendars import lunar_new_year
from gamma_macro.counts import Counts
from gamma_macro.errors import InputError, check_choice, check_number, check_whole, plural
from gamma_macro.jobs.findings import shortened
from gamma_macro.jobs.late_reports import late_reports
from gamma_macro.methods.alerts.baselines import LEAST_YEARS
from gamma_macro.methods.alerts.detectors import METHODS, Detection
from gamma_macro.result import Result

METHOD_NAMES = tuple(METHODS)
_SUFFIXES = ("_Expected", "_SD", "_Statistic", "_Limit", "_Alert")


@dataclass(frozen=True)
class AlertSettings:
    method: str
    k: float | None
    h: float
    baseline: int

    @classmethod
    def of(
        cls,
        method: str = "c1",
        k: float | None = None,
        h: float | None = None,
        baseline: int | None = None,
    ) -> Self:
        """The method's published settings, overridden by those given."""
        check_choice("--method", method, METHODS)
        usual = METHODS[method]
        if k is not None and usual.k is None:
            raise InputError(f"--method {method} has no k. Leave out --k; --h sets its limit.")
        if k is not None:
            check_number("--k", k, 0, 100)
        if h is not None:
            check_number("--h", h, 0.001, 1000)
        if baseline is not None:
            least, most = (LEAST_YEARS, 50) if usual.yearly else (2, 365)
            check_whole("--baseline" + " (in years)" * usual.yearly, baseline, least, most)
        return cls(method, usual.k if k is None else k, h or usual.h, baseline or usual.baseline)

    def detect(self, values: Floats, _days: Days | None = None) -> Detection:
        return METHODS[self.method].detect(values, self.k or 0, self.h, self.baseline)


def require_weekly(counts: Counts, what: str) -> None:
    if not counts.weekly:
        raise InputError(f"{what} needs weekly counts, and these are daily. Add --weekly.")


def alert_job(counts: Counts, settings: AlertSettings, today: date) -> Result:
    method = METHODS[settings.method]
    if method.yearly:
        require_weekly(counts, f"--method {settings.method}")
    needed = method.rows_needed(settings.baseline)
    history = f"--method {settings.method} needs at least {plural(needed, counts.unit)}"
    if counts.lengths.max() < needed:
        other = "choose c1 or short-cusum" if method.yearly else "lower --baseline"
        raise InputError(
            f"Too little history: {history}, and there are {counts.lengths.max()}. Give earlier "
            f"counts, or {other}."
        )
    found = Detection(*counts.apply(settings.detect))
    notes = _doubts(counts, found)
    if (short := counts.lengths < needed).any():
        notes.append(f"Warning: {history}, so {counts.named(short)} could not be judged.")
    on = found.alert[np.arange(len(counts.values)), counts.last_rows] == 1
    lines = [_state(counts, found, series) for series in np.argsort(~on, kind="stable").tolist()]
    last = int(counts.last_rows[counts.lengths > 0].max())
    age = (today - counts.days[last].item()).days - 6 * counts.weekly
    if age <= 0:
        notes.append(f"Warning: {counts.when(last)} is not over yet, so its count may still rise.")
    ago = f"ended {plural(age, 'day')} ago" if age > 0 else "is not over yet"
    heading = (
        f"{on.sum():,} of {len(lines):,} series alerting by {settings.method}. "
        f"The last {counts.unit}, {counts.when(last)}, {ago}."
    )
    table = counts.table(dict(zip(_SUFFIXES, found, strict=True)))
    return Result({"": table}, asdict(settings), [heading, *shortened(lines)], notes)


def _state(counts: Counts, found: Detection, series: int) -> str:
    rows = np.flatnonzero(~np.isnan(found.alert[series]))
    name = counts.names[series]
    if not len(rows):
        return f"{name}: too little history"
    on, last = found.alert[series, rows] == 1, rows[-1]
    state = (
        f"{counts.values[series, last]:,.6g} {'in' if counts.weekly else 'on'} {counts.when(last)}"
    )
    if not on[-1]:
        earlier = f"last alert {counts.when(rows[on][-1])}" if on.any() else "none earlier"
        return f"{name}: no alert ({state}); {earlier}"
    return f"{name}: ALERT since {counts.when(rows[runs(on)[-1].start])} ({state})"


def _doubts(counts: Counts, found: Detection) -> list[str]:
    _, notes = late_reports(counts, "can hide an alert")
    on = found.alert == 1
    if (flat := on & (found.sd == 0)).any():
        notes.append(
            f"Note: {plural(flat.sum(), 'alert')} came over a flat baseline, where one more case "
            f"is enough ({counts.named(flat.any(axis=1))})."
        )
    holiday = lunar_new_year(counts.days, weekly=counts.weekly)
    if (festive := on & holiday).any():
        notes.append(
            f"Note: {plural(festive.sum(), 'alert')} fell on Lunar New Year, when visits follow "
            "opening hours. --impute lunar-new-year replaces those counts."
        )
    return notes

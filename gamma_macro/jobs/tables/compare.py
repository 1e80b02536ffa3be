"""compare: which series leads which."""

from collections.abc import Sequence
from dataclasses import asdict

import numpy as np
import pandas as pd

from gamma_macro.arrays import Bools, Floats, Ints
from gamma_macro.errors import InputError, check_whole, listing, plural
from gamma_macro.jobs.findings import MOST_LINES, table_lines
from gamma_macro.jobs.tables.series import Choice, Chosen, choose, has_biased_r
from gamma_macro.methods.correlation import (
    LEAST_OVERLAP,
    adjusted_p_value,
    cross_correlation,
    p_value,
    strongest,
)
from gamma_macro.panel import Panel
from gamma_macro.result import Result

_MOST_VALUES = 10_000_000  # series x series x leads


def compare_job(panels: Sequence[tuple[Panel, Bools]], choice: Choice, max_lag: int) -> Result:
    check_whole("--max-lag", max_lag, 0, 365)
    chosen, notes = choose(panels, choice)
    leads = np.arange(-max_lag, max_lag + 1)
    if len(chosen) < 2:
        raise InputError(
            f"There is only one series, {chosen[0].name}. Give another result, or more --var."
        )
    if len(chosen) ** 2 * len(leads) > _MOST_VALUES:
        raise InputError(
            f"{len(chosen):,} series at {len(leads)} leads are too many to compare in pairs. "
            "Lower --max-lag, or make a result with fewer groups."
        )
    unit = "week" if chosen[0].calendar else "day"
    values = _on_one_calendar(chosen, notes)
    a, b = np.triu_indices(len(chosen), 1)
    curves = cross_correlation(values, leads)
    r, n = curves.r[a, b], curves.n[a, b]
    best = strongest(r, leads)
    best_r, best_n = r[np.arange(len(a)), best], n[np.arange(len(a)), best]
    blank = np.isnan(best_r)
    names = pd.Categorical.from_codes(np.arange(len(chosen)), pd.Index([s.name for s in chosen]))
    table = pd.DataFrame(
        {
            "a": names[a],
            "b": names[b],
            "lead": np.where(blank, np.nan, leads[best]),
            "r": best_r,
            "n": np.where(blank, n[:, max_lag], best_n),
            "p": p_value(best_r, best_n),
            "p_adjusted": adjusted_p_value(values, a, b, best_r, best_n, (~np.isnan(r)).sum(1)),
        }
    )
    curve = pd.DataFrame(
        {
            "a": names[a.repeat(len(leads))],
            "b": names[b.repeat(len(leads))],
            "lead": np.tile(leads, len(a)),
            "r": r.ravel(),
            "n": n.ravel(),
        }
    )
    notes += _doubts(table, n.max(axis=1), max_lag, unit)
    if has_biased_r(chosen):
        notes.append(
            "Warning: all R series share a false start and end, which pulls the lead toward 0. "
            "Add --settled to leave those days out."
        )
    shown = table if len(table) <= MOST_LINES else table.sort_values("p_adjusted")
    lines = table_lines(shown, {"lead": "+.0f", "p": ".2g", "p_adjusted": ".2g"})
    lines.append(f"A lead of +1 means that a is one {unit} ahead of b. Judge by p_adjusted.")
    parameters = asdict(choice) | {"max_lag": max_lag, "unit": unit}
    return Result({"": table, "_curve": curve}, parameters, lines, notes)


def _on_one_calendar(chosen: Sequence[Chosen], notes: list[str]) -> Floats:
    weekly = [series.name for series in chosen if series.calendar]
    if 0 < len(weekly) < len(chosen):
        raise InputError(
            f"{weekly[0]} is weekly, but others are daily. Compare like with like: "
            "alert --weekly turns daily counts into a weekly result."
        )
    days = np.concatenate([series.days for series in chosen])
    step = 7 if weekly else 1
    if ((days - days[0]).astype(np.int64) % step).any():
        notes.append("Note: the weeks start on different weekdays, so the nearest were paired.")
    values = np.full((len(chosen), int(np.ptp(days).astype(np.int64)) // step + 2), np.nan)
    for row, series in zip(values, chosen, strict=True):
        slots = ((series.days - days.min()).astype(np.int64) + step // 2) // step
        row[slots] = np.where(series.kept, series.values, np.nan)
    return values


def _doubts(table: pd.DataFrame, overlap: Ints, max_lag: int, unit: str) -> list[str]:
    short = overlap < LEAST_OVERLAP
    reasons = {
        f"Note: blank, as they share under {plural(LEAST_OVERLAP, unit)}": short,
        "Note: blank, as one of the two is constant": table["r"].isna() & ~short,
        "Note: the best lead is the longest one tried, so a larger --max-lag may find a better "
        "one": (table["lead"].abs() == max_lag) & (max_lag > 0),
        "Note: r is negative, so one rises as the other falls": table["r"] < 0,
    }
    return [
        f"{reason}: {listing(found['a'].astype(str) + ' with ' + found['b'].astype(str), 2)}."
        for reason, pairs in reasons.items()
        if len(found := table[np.asarray(pairs)])
    ]

"""compare: which series leads which."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from gamma_macro.commands.chosen_series import Chosen, choose
from gamma_macro.commands.findings import MOST_LINES, table_lines
from gamma_macro.core.arrays import Floats, Ints
from gamma_macro.core.result import Result
from gamma_macro.options.groups import CompareOptions
from gamma_macro.published.correlation import (
    LEAST_OVERLAP,
    adjusted_p_value,
    cross_correlation,
    p_value,
    strongest,
    whole_series_correlation,
)
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import Message, by_series, note, periods, say

_MOST_VALUES = 10_000_000  # series x series x leads


def run(results: Sequence[Result], options: CompareOptions) -> Result:
    chosen, notes = choose(results, options)
    max_lag = options["max_lag"]
    leads = np.arange(-max_lag, max_lag + 1)
    if len(chosen) < 2:
        raise InputError(
            "There is only one series, {series}. Give another result, or more --var."
        ).fill(series=chosen[0].name)
    if len(chosen) ** 2 * len(leads) > _MOST_VALUES:
        raise InputError(
            "{count:,} series at {leads} leads are too many to compare in pairs. Lower --max-lag, "
            "or make a result with fewer groups."
        ).fill(count=len(chosen), leads=len(leads))
    weekly = bool(chosen[0].calendar)
    values = _on_one_calendar(chosen, notes)
    a, b = np.triu_indices(len(chosen), 1)
    correlate = whole_series_correlation if options["whole_series"] else cross_correlation
    curves = correlate(values, leads)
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
    notes += _cautions(table, n.max(axis=1), max_lag, weekly)
    shown = table if len(table) <= MOST_LINES else table.sort_values("p_adjusted")
    lines = table_lines(shown, {"lead": "+.0f", "p": ".2g", "p_adjusted": ".2g"})
    unit = say("one week") if weekly else say("one day")
    lines.append(
        say("A lead of +1 means that a is {unit} ahead of b. Judge by p_adjusted.").fill(unit=unit)
    )
    parameters = {**options, "unit": "week" if weekly else "day"}
    tables = {"": table, "_curve": curve}
    return Result(parameters, other_tables=tables, findings=lines, notes=notes)


def _on_one_calendar(chosen: Sequence[Chosen], notes: list[Message]) -> Floats:
    weekly = [series.name for series in chosen if series.calendar]
    if 0 < len(weekly) < len(chosen):
        raise InputError(
            "{series} is weekly, but others are daily. Compare like with like: alert --weekly "
            "turns daily counts into a weekly result."
        ).fill(series=weekly[0])
    days = np.concatenate([series.days for series in chosen])
    step = 7 if weekly else 1
    if ((days - days[0]).astype(np.int64) % step).any():
        notes.append(note("the weeks start on different weekdays, so the nearest were paired."))
    values = np.full((len(chosen), int(np.ptp(days).astype(np.int64)) // step + 2), np.nan)
    for row, series in zip(values, chosen, strict=True):
        slots = ((series.days - days.min()).astype(np.int64) + step // 2) // step
        row[slots] = np.where(series.kept, series.values, np.nan)
    return values


def _cautions(table: pd.DataFrame, overlap: Ints, max_lag: int, weekly: bool) -> list[Message]:
    short, least = overlap < LEAST_OVERLAP, periods(LEAST_OVERLAP, weekly)
    reasons = {
        note(
            "the correlation is blank, because the two series share under {least}: {series}."
        ).fill(least=least): short,
        note(
            "the correlation is blank, because one of the two series is constant: {series}."
        ): table["r"].isna() & ~short,
        note(
            "the best lead is the longest one tried, so a larger --max-lag may find a better one: "
            "{series}."
        ): (table["lead"].abs() == max_lag) & (max_lag > 0),
        note("r is negative, so one rises as the other falls: {series}."): table["r"] < 0,
    }
    pairs = table[["a", "b"]].to_numpy()
    return by_series(
        (
            (reason, say("{a} with {b}").fill(a=a, b=b))
            for reason, chosen in reasons.items()
            for a, b in pairs[np.asarray(chosen)]
        ),
        most=2,
    )

"""--weekly: days added up into weeks."""

from dataclasses import replace

import numpy as np

from gamma_macro.core.arrays import DAY, Floats
from gamma_macro.core.calendars import days_into_week
from gamma_macro.core.counts import Counts
from gamma_macro.reading.gaps import describe
from gamma_macro.words.messages import note, say, warning


def add_up_weeks(counts: Counts, zero_before: bool = False, zero_after: bool = False) -> Counts:
    """Whole weeks only, unless the days outside the file are known to be zeros."""
    before = int(days_into_week(counts.days[:1], counts.numbering)[0])
    after = -(before + len(counts.days)) % 7

    def by_week(values: Floats, *fills: float) -> Floats:
        padded = np.pad(values, ((0, 0), (before, after)), constant_values=((0, 0), fills))
        return padded.reshape(len(values), -1, 7)

    days = by_week(counts.values, 0 if zero_before else np.nan, 0 if zero_after else np.nan)
    companions = {}
    for role, values in counts.companions.items():
        daily = by_week(values, np.nan, np.nan)
        known = (~np.isnan(daily)).sum(axis=2)
        companions[role] = np.where(known, np.nansum(daily, axis=2), np.nan)
        if role != "imported":  # cases are added up, and all else is averaged
            companions[role] /= np.maximum(known, 1)
    starts = counts.days[0] + (7 * np.arange(days.shape[1]) - before) * DAY
    stand_ins = None
    if counts.stand_ins is not None:
        filled = by_week(counts.filled.astype(np.float64), 0, 0).any(axis=2)
        stand_ins = np.where(filled, by_week(counts.without_hindsight, 0, 0).sum(axis=2), np.nan)
    weeks = replace(
        counts,
        days=starts,
        values=days.sum(axis=2),
        weekly=True,
        companions=companions,
        stand_ins=stand_ins,
    )
    partial = ~weeks.known & ~np.isnan(days).all(axis=2)
    if partial.any():
        weeks = weeks.with_note(
            note("{found}: left out.").fill(found=describe(weeks, partial, say("only some days"))),
        )
    if zero_after and after:
        weeks = weeks.with_note(
            warning("{week} may be incomplete: the last row is on {date}.").fill(
                week=weeks.when(-1), date=counts.when(-1)
            ),
        )
    return _with_rates_averaged(weeks)


def _with_rates_averaged(weeks: Counts) -> Counts:
    if not weeks.is_rate.any():
        return weeks
    days = np.where(weeks.is_rate, 7, 1)[:, None]
    stand_ins = None if weeks.stand_ins is None else weeks.stand_ins / days
    return replace(weeks, values=weeks.values / days, stand_ins=stand_ins).with_note(
        note(
            "rates cannot be added, so each week of {series} is the mean of its days. For the "
            "exact rate, give the counts with --per."
        ).fill(series=weeks.named(weeks.is_rate))
    )

"""Running totals, and the negative counts that corrections leave."""

from dataclasses import replace

import numpy as np

from gamma_macro.core.arrays import Bools, Floats
from gamma_macro.core.calendars import spans, week_of
from gamma_macro.core.counts import Counts
from gamma_macro.reading.gaps import Filling, describe, fill_gaps, from_neighbours
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import listing, note, say

_LEAST_RESTART = 20  # cases; a smaller fall may well be a correction


def differences(totals: Counts, absent: Bools, blank: Bools, filling: Filling) -> Counts:
    """The new cases of each row but the first. Under --missing zero, a gap has none."""
    if len(totals.days) < 2:
        raise InputError("it has no whole day or week with a count. Check --var.")
    if (sites := totals.companions.get("sites")) is not None:
        # A sum that lacks a site for a while is no total.
        before, after = (np.maximum.accumulate(s, axis=1) for s in (sites, sites[:, ::-1]))
        lacking = sites < np.minimum(before, after[:, ::-1])
        blank = blank | np.repeat(lacking, len(totals.variables), axis=0) & ~absent
    totals = fill_gaps(totals, absent, blank, Filling(filling.missing))
    values, known = totals.values, ~absent & ~blank
    if filling.missing != "interpolate":
        latest = np.maximum.accumulate(np.where(known, np.arange(known.shape[1]), 0), axis=1)
        values = np.take_along_axis(values, latest, axis=1)
    new = np.diff(values, prepend=np.nan) + 0 * totals.values
    if (restarts := _restarts_at_new_year(totals, values)).any():
        new[:, restarts] = values[:, restarts] + 0 * totals.values[:, restarts]
        dates = spans(totals.days, restarts, totals.calendar)
        totals = totals.with_note(
            note("the running total starts again in {dates}.").fill(dates=dates)
        )
    if (new < 0).sum() > max(2, 0.3 * (np.abs(new) > 0).sum()):
        raise InputError("its values fall too often for a running total. Leave out --cumulative.")
    stand_ins = np.where(totals.filled, 0.0, np.nan) if totals.stand_ins is not None else None
    counts = replace(totals, values=new, stand_ins=stand_ins)
    falls = new < 0
    if (refused := falls & ~(filling.imputes(counts) | filling.negative)).any():
        problem = InputError(
            "{found}: {sizes}. To replace such a correction by the mean of its neighbours, add "
            "--impute negative."
        )
        later = np.fmax(values, np.pad(values[:, 1:], ((0, 0), (0, 1))))
        if (refused & (later < -new) & (-new > _LEAST_RESTART)).any():  # it lost half, for good
            problem = InputError(
                "{found}: {sizes}. It seems to start again, as for a new season. Keep one side of "
                "that with --from or --to."
            )
        raise problem.fill(
            found=describe(counts, refused, say("a fall in the running total")),
            sizes=listing(f"{size:,.10g}" for size in new[refused][:6]),
        )
    # A deep fall that the next row undoes was a slip, and that rise is none either.
    deep = falls[:, 1:-1] & (-new[:, 1:-1] > 2 * np.nan_to_num(new[:, :-2]))
    falls[:, 2:] |= deep & (new[:, 1:-1] + new[:, 2:] >= 0)
    return without_negatives(counts, falls).with_rows(len(counts.days), first=1)


def _restarts_at_new_year(totals: Counts, values: Floats) -> Bools:
    """The first rows of a year at which the sum of all series loses over half."""
    if totals.weekly:
        years = np.array([week_of(day, totals.numbering)[0] for day in totals.days.tolist()])
    else:
        years = totals.days.astype("datetime64[Y]").astype(np.int64)
    both = ~np.isnan(values[:, 1:] + values[:, :-1])
    before, after = (np.nansum(side * both, axis=0) for side in (values[:, :-1], values[:, 1:]))
    return np.append(False, (np.diff(years) > 0) & (after < before / 2))


def without_negatives(counts: Counts, negative: Bools) -> Counts:
    """One that lacks a neighbour becomes a blank."""
    if not negative.any():
        return counts
    counts, replaced = from_neighbours(counts, negative)
    found = describe(counts, negative, say("a negative count"))
    return replace(counts, values=np.where(negative & ~replaced, np.nan, counts.values)).with_note(
        note("{found}: replaced by the mean of the neighbours, or at an end left out.").fill(
            found=found
        ),
    )

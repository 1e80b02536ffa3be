"""The missing-data policy, and the changes that a user may ask for: --impute and --weekly."""

from dataclasses import replace

import numpy as np

from gamma_macro.core.arrays import DAY, Bools, Days, Floats
from gamma_macro.core.calendars import days_into_week, lunar_new_year, spans
from gamma_macro.core.counts import Counts
from gamma_macro.reading.periods import parse_period
from gamma_macro.reading.selection import Selection, split
from gamma_macro.reading.timeline import Timeline
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import Message, note, quoted, say, warning


def between(known: Bools) -> Bools:
    """From each series' first known value to its last."""
    after_first = np.logical_or.accumulate(known, axis=1)
    inside: Bools = after_first & np.logical_or.accumulate(known[:, ::-1], axis=1)[:, ::-1]
    return inside


def _has_begun(known: Bools, absent: Bools) -> Bools:
    """From the first known value if a series' first row is blank, and otherwise all along."""
    opens_known = np.take_along_axis(known, absent.argmin(axis=1)[:, None], axis=1)
    begun: Bools = opens_known | np.logical_or.accumulate(known, axis=1)
    return begun


def with_note(counts: Counts, remark: Message) -> Counts:
    return replace(counts, notes=(*counts.notes, remark))


def describe(counts: Counts, cells: Bools, what: Message) -> Message:
    """Such as: 3 days have no row (2009-02-01 to 2009-02-03) in north."""
    dates = np.logical_or.reduce(cells)
    found = say("{count:day} {count:has/have} {what} ({dates})")
    if counts.weekly:
        found = say("{count:week} {count:has/have} {what} ({dates})")
    found = found.fill(
        count=dates.sum(), what=what, dates=spans(counts.days, dates, counts.calendar)
    )
    return (
        say("{found} in {series}").fill(found=found, series=counts.named(cells.any(axis=1)))
        if len(cells) > 1
        else found
    )


def fill_gaps(
    counts: Counts, absent: Bools, blank: Bools, selection: Selection, what: Message | None = None
) -> Counts:
    """Apply --missing. `counts` holds the sum of each cell's known rows, 0 if there are none.

    Blanks before a series starts or after it ends are no gaps, and are never filled. Absent rows
    there are zeros under `--missing zero`, since such files list only the days with cases.
    """
    known = ~absent & ~blank
    inside = between(known)
    if selection.missing == "zero":
        known |= counts.values > 0
        inside = _has_begun(known, absent) & _has_begun(known[:, ::-1], absent[:, ::-1])[:, ::-1]
    gaps = inside & (absent | blank)
    values = np.where(known | (gaps & (selection.missing == "zero")), counts.values, np.nan)
    gaps &= ~to_be_imputed(counts, selection)
    if not gaps.any():
        return replace(counts, values=values)
    what = what or say("a blank count")
    if (gaps & absent).any():
        what = say("no row or {what}").fill(what=what) if (gaps & blank).any() else say("no row")
    found = describe(counts, gaps, what)
    if selection.missing == "error":
        raise InputError(
            "{found}. If nobody fell ill, add --missing zero; if reports were lost, add --missing "
            "interpolate."
        ).fill(found=found)
    if selection.missing == "interpolate":
        stand_ins = np.where(known, counts.without_hindsight, np.nan)
        for series in np.flatnonzero(gaps.any(axis=1)):
            have, lack = np.flatnonzero(known[series]), np.flatnonzero(gaps[series])
            values[series, lack] = np.interp(lack, have, values[series, have])
            stand_ins[series, lack] = stand_ins[series, have[np.searchsorted(have, lack) - 1]]
        counts = replace(counts, stand_ins=np.where(gaps | counts.filled, stand_ins, np.nan))
    done = {
        "zero": note("{found}: taken as zero."),
        "interpolate": note("{found}: filled in by straight lines."),
        "skip": warning(
            "{found}: left out, and the rest taken as consecutive, which distorts time."
        ),
    }
    return with_note(replace(counts, values=values), done[selection.missing].fill(found=found))


def _dates_to_impute(selection: Selection) -> list[str]:
    return [item for item in split(selection.impute) if item.casefold() != "negative"]


def _chosen(days: Days, weekly: bool, selection: Selection) -> Bools:
    chosen = np.zeros(len(days), dtype=bool)
    for item in _dates_to_impute(selection):
        if item.casefold() == "lunar-new-year":
            chosen |= lunar_new_year(days, weekly=weekly)
            continue
        first, last = parse_period(item, "impute", selection.calendar)
        named = (days >= first - (6 if weekly else 0) * DAY) & (days <= last)
        if not named.any():
            raise InputError("--impute {item} is outside the data. Leave it out.").fill(
                item=quoted(item)
            )
        chosen |= named
    return chosen


def to_be_imputed(
    rows: Counts | Timeline, selection: Selection, *, negative: bool = False
) -> Bools:
    """The dates that --impute covers; for a `negative` count, it may cover all."""
    if negative and _dates_to_impute(selection) != split(selection.impute):
        return np.ones(len(rows.days), dtype=bool)
    if selection.weekly and not rows.calendar:
        return _chosen(rows.days - days_into_week(rows.days, selection.calendar), True, selection)
    return _chosen(rows.days, bool(rows.calendar), selection)


def from_neighbours(counts: Counts, chosen: Bools) -> tuple[Counts, Bools]:
    """Put in the mean of the nearest value on each side, and say where there were two."""
    usable = counts.observed & ~chosen
    slots = np.arange(len(counts.days))
    earlier = np.maximum.accumulate(np.where(usable, slots, 0), axis=1)
    later = np.minimum.accumulate(np.where(usable, slots, slots[-1])[:, ::-1], axis=1)[:, ::-1]
    mean = sum(np.take_along_axis(counts.values, side, axis=1) for side in (earlier, later)) / 2
    replaced = chosen & between(usable)
    carried = np.take_along_axis(counts.without_hindsight, earlier, axis=1)
    stand_ins = np.where(replaced, carried, counts.without_hindsight)
    return replace(
        counts,
        values=np.where(replaced, mean, counts.values),
        stand_ins=np.where(replaced | counts.filled, stand_ins, np.nan),
    ), replaced


def impute(counts: Counts, selection: Selection) -> Counts:
    if not _dates_to_impute(selection):
        return counts
    chosen = _chosen(counts.days, counts.weekly, selection)
    counts, replaced = from_neighbours(counts, chosen)
    stranded = chosen & ~replaced & between(counts.observed)
    if (stranded & ~counts.observed).any():
        found = describe(counts, stranded & ~counts.observed, say("no count"))
        raise InputError(
            "{found}, and no neighbour to impute from. Narrow it with --from or --to."
        ).fill(found=found)
    if stranded.any():
        found = describe(counts, stranded, say("only one neighbour"))
        counts = with_note(counts, warning("{found}: not imputed.").fill(found=found))
    if not replaced.any():
        return with_note(counts, note("--impute changed nothing."))
    found = spans(counts.days, np.logical_or.reduce(replaced), counts.calendar)
    return with_note(
        counts, note("replaced by the mean of the neighbours: {dates}.").fill(dates=found)
    )


def add_up_weeks(counts: Counts, calendar: str, zero_before: bool, zero_after: bool) -> Counts:
    """Whole weeks only, unless the days outside the file are known to be zeros."""
    before = int(days_into_week(counts.days[:1], calendar)[0])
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
        calendar=calendar,
        companions=companions,
        stand_ins=stand_ins,
    )
    partial = ~weeks.observed & ~np.isnan(days).all(axis=2)
    if partial.any():
        weeks = with_note(
            weeks,
            note("{found}: left out.").fill(found=describe(weeks, partial, say("only some days"))),
        )
    if zero_after and after:
        weeks = with_note(
            weeks,
            warning("{week} may be incomplete: the last row is on {date}.").fill(
                week=weeks.when(-1), date=counts.when(-1)
            ),
        )
    return weeks


def averaged(weeks: Counts, rates: Bools) -> Counts:
    """From add_up_weeks, the mean day of the series that are rates."""
    if not rates.any():
        return weeks
    days = np.where(rates, 7, 1)[:, None]
    stand_ins = None if weeks.stand_ins is None else weeks.stand_ins / days
    return with_note(
        replace(weeks, values=weeks.values / days, stand_ins=stand_ins),
        note(
            "rates cannot be added, so each week of {series} is the mean of its days. For the "
            "exact rate, give the counts with --per."
        ).fill(series=weeks.named(rates)),
    )

"""What stands in for a count that is missing or wrong: --missing and --impute."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from gamma_macro.core.arrays import DAY, Bools, Span
from gamma_macro.core.calendars import days_into_week, lunar_new_year, spans
from gamma_macro.core.counts import Counts
from gamma_macro.reading.periods import Bounds, parse_period
from gamma_macro.reading.timeline import Timeline
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import Message, note, quoted, say, warning


@dataclass(frozen=True)
class Filling:
    missing: str
    dates: Mapping[str, Span] = field(default_factory=dict)  # to impute, each as it was written
    new_year: bool = False  # impute Lunar New Year
    negative: bool = False  # impute negative counts
    by_week: bool = False  # under --weekly, it is whole weeks that are imputed

    @classmethod
    def of(cls, missing: str, impute: Sequence[str], calendar: str, by_week: bool) -> Self:
        words = [item.casefold() for item in impute]
        dates = {
            item: parse_period(item, "impute", calendar)
            for item in impute
            if item.casefold() not in {"lunar-new-year", "negative"}
        }
        return cls(missing, dates, "lunar-new-year" in words, "negative" in words, by_week)

    def imputes(self, rows: Counts | Timeline) -> Bools:
        """Which of their dates --impute names."""
        days, weekly = rows.days, rows.weekly or self.by_week
        if weekly and not rows.weekly:
            days = days - days_into_week(days, rows.numbering) * DAY
        chosen = np.zeros(len(days), dtype=bool)
        if self.new_year:
            chosen |= lunar_new_year(days, weekly=weekly)
        for item, span in self.dates.items():
            named = Bounds(*span).hold(days, weekly)
            if not named.any():
                raise InputError("--impute {item} is outside the data. Leave it out.").fill(
                    item=quoted(item)
                )
            chosen |= named
        return chosen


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
    counts: Counts, absent: Bools, blank: Bools, filling: Filling, what: Message | None = None
) -> Counts:
    """Apply --missing. `counts` holds the sum of each cell's known rows, 0 if there are none.

    Blanks before a series starts or after it ends are no gaps, and are never filled. Absent rows
    there are zeros under `--missing zero`, since such files list only the days with cases.
    """
    known = ~absent & ~blank
    inside = between(known)
    if filling.missing == "zero":
        known |= counts.values > 0
        inside = _has_begun(known, absent) & _has_begun(known[:, ::-1], absent[:, ::-1])[:, ::-1]
    gaps = inside & (absent | blank)
    values = np.where(known | (gaps & (filling.missing == "zero")), counts.values, np.nan)
    gaps &= ~filling.imputes(counts)
    if not gaps.any():
        return replace(counts, values=values)
    what = what or say("a blank count")
    if (gaps & absent).any():
        what = say("no row or {what}").fill(what=what) if (gaps & blank).any() else say("no row")
    found = describe(counts, gaps, what)
    if filling.missing == "error":
        raise InputError(
            "{found}. If nobody fell ill, add --missing zero; if reports were lost, add --missing "
            "interpolate."
        ).fill(found=found)
    if filling.missing == "interpolate":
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
    return replace(counts, values=values).with_note(done[filling.missing].fill(found=found))


def name_blank_ends(counts: Counts, blank: Bools, what: Message) -> Counts:
    """Rows that were dropped before a series starts, or after it ends: that dates its verdict."""
    begun = np.logical_or.accumulate(counts.known, axis=1)
    dropped = blank & ~between(counts.known) & counts.known.any(axis=1, keepdims=True)
    for cells, remark in (
        (dropped & ~begun, note("{found}: left out.")),
        (dropped & begun, warning("{found}: left out, so the result ends before the file does.")),
    ):
        if cells.any():
            counts = counts.with_note(remark.fill(found=describe(counts, cells, what)))
    return counts


def from_neighbours(counts: Counts, chosen: Bools) -> tuple[Counts, Bools]:
    """Put in the mean of the nearest value on each side, and say where there were two."""
    usable = counts.known & ~chosen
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


def impute(counts: Counts, filling: Filling) -> Counts:
    if not (filling.dates or filling.new_year):
        return counts
    chosen = filling.imputes(counts)
    counts, replaced = from_neighbours(counts, chosen)
    stranded = chosen & ~replaced & between(counts.known)
    if (stranded & ~counts.known).any():
        found = describe(counts, stranded & ~counts.known, say("no count"))
        raise InputError(
            "{found}, and no neighbour to impute from. Narrow it with --from or --to."
        ).fill(found=found)
    if stranded.any():
        found = describe(counts, stranded, say("only one neighbour"))
        counts = counts.with_note(warning("{found}: not imputed.").fill(found=found))
    if not replaced.any():
        return counts.with_note(note("--impute changed nothing."))
    found = spans(counts.days, np.logical_or.reduce(replaced), counts.calendar)
    return counts.with_note(
        note("replaced by the mean of the neighbours: {dates}.").fill(dates=found)
    )

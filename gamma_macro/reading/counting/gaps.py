"""What stands in for a count that is missing or wrong: --missing and --impute."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np

from gamma_macro.core.arrays import DAY, Bools, Floats, Ints, Span, last_marked, next_marked, runs
from gamma_macro.core.calendars import days_into_week, lunar_new_year, spans
from gamma_macro.core.counts import Counts
from gamma_macro.reading.dating.periods import Bounds, parse_period
from gamma_macro.reading.dating.timeline import Timeline
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import Message, note, quoted_name, say, warning


@dataclass(frozen=True)
class Filling:
    missing: str
    # The periods to impute, by the text that the user typed for each.
    dates: Mapping[str, Span] = field(default_factory=dict)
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
        """For each date of `rows`, whether --impute names it."""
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
                    item=quoted_name(item)
                )
            chosen |= named
        return chosen


def between(known: Bools) -> Bools:
    """True for the cells from each series' first known value to its last."""
    after_first = np.logical_or.accumulate(known, axis=1)
    inside: Bools = after_first & np.logical_or.accumulate(known[:, ::-1], axis=1)[:, ::-1]
    return inside


def _has_begun(known: Bools, absent: Bools) -> Bools:
    """True for the cells in which a series has begun, when a date with no row means zero.

    If the first row of a series has a blank count, the series begins at its first known count.
    Otherwise it is taken to run from the start of the calendar.
    """
    opens_known = np.take_along_axis(known, absent.argmin(axis=1)[:, None], axis=1)
    begun: Bools = opens_known | np.logical_or.accumulate(known, axis=1)
    return begun


def describe(counts: Counts, cells: Bools, what: Message) -> Message:
    """Describe some cells, as in: 3 days have no row (2009-02-01 to 2009-02-03) in north."""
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
    """Apply --missing to the cells that have no row (`absent`), or a row with a `blank`.

    Cases, denominators and imported cases are each filled in only where they themselves are
    unknown. Blanks before a series starts or after it ends are not gaps, and are never filled.
    Under `--missing zero`, dates with no row at either end do become zeros, because such files list
    only the days with cases.
    """
    known = counts.known
    inside = between(known)
    if filling.missing == "zero":
        not_ended = _has_begun(known[:, ::-1], absent[:, ::-1])[:, ::-1]
        inside = _has_begun(known, absent) & not_ended
        zeros = {
            name: np.where(inside & np.isnan(values), 0, values)
            for name, values in counts.arrays.items()
        }
        counts = counts.with_arrays(zeros)
    gaps = inside & (absent | blank) & ~filling.imputes(counts)
    if not gaps.any():
        return counts

    if filling.missing in {"error", "interpolate"} and not counts.weekly:
        _refuse_days_that_become_weeks(counts)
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
        counts = _filled_in(counts, gaps, _straight_line)
    done = {
        "zero": note("{found}: taken as zero."),
        "interpolate": note("{found}: filled in by straight lines."),
        "skip": warning(
            "{found}: left out, and the rest taken as consecutive, which distorts time."
        ),
    }
    return counts.with_note(done[filling.missing].fill(found=found))


def _refuse_days_that_become_weeks(counts: Counts) -> None:
    """Refuse a file that changes between daily counts and weekly counts.

    Interpolating between rows that each hold a week would count each week seven times.
    """
    rows = np.flatnonzero(counts.known.any(axis=0))
    sizes = np.nansum(counts.cases[:, rows], axis=0)
    for run in runs(np.diff(rows) == 7):
        weekly = sizes[run.start + 1 : run.stop]  # the rows that are a week from both neighbours
        for daily, change in (
            (slice(max(run.start - 7, 0), run.start), rows[run.start]),
            (slice(run.stop + 1, run.stop + 8), rows[run.stop]),
        ):
            is_daily = len(rows[daily]) >= 5 and np.median(np.diff(rows[daily])) == 1
            if len(weekly) and is_daily and np.median(weekly) > 3 * np.median(sizes[daily]) > 0:
                raise InputError(
                    "the rows change between daily and weekly counts at {date}. Keep one side of "
                    "that with --from or --to."
                ).fill(date=counts.when(change))


def name_blank_ends(counts: Counts, blank: Bools, what: Message) -> Counts:
    """Add a note about blank rows before a series starts, and a warning about any after it ends."""
    begun = np.logical_or.accumulate(counts.known, axis=1)
    dropped = blank & ~between(counts.known) & counts.known.any(axis=1, keepdims=True)
    for cells, remark in (
        (dropped & ~begun, note("{found}: left out.")),
        (dropped & begun, warning("{found}: left out, so the result ends before the file does.")),
    ):
        if cells.any():
            counts = counts.with_note(remark.fill(found=describe(counts, cells, what)))
    return counts


def without_negatives(counts: Counts, negative: Mapping[str, Bools]) -> Counts:
    """Replace each `negative` cell by the mean of its neighbours.

    A cell at either end of a series has only one neighbour, so it becomes blank.
    """
    anywhere = np.logical_or.reduce(list(negative.values()))
    if not anywhere.any():
        return counts
    arrays = counts.arrays
    blanked = {name: np.where(cells, np.nan, arrays[name]) for name, cells in negative.items()}
    counts = _filled_in(counts.with_arrays(blanked), anywhere, _mean_of_neighbours)
    found = describe(counts, anywhere, say("a negative count"))
    remark = note("{found}: replaced by the mean of the neighbours, or at an end left out.")
    return counts.with_note(remark.fill(found=found))


def impute(counts: Counts, filling: Filling) -> Counts:
    """Replace the counts on the dates that --impute names by the mean of their neighbours."""
    if not (filling.dates or filling.new_year):
        return counts
    chosen = filling.imputes(counts)
    replaced = chosen & between(counts.known & ~chosen)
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
    counts = _filled_in(counts.only(~replaced), replaced, _mean_of_neighbours)
    found = spans(counts.days, np.logical_or.reduce(replaced), counts.calendar)
    return counts.with_note(
        note("replaced by the mean of the neighbours: {dates}.").fill(dates=found)
    )


class _Neighbours(NamedTuple):
    """The nearest known values on both sides of some blank cells, and how many rows away."""

    before: Floats
    after: Floats
    rows_before: Ints
    rows_after: Ints


def _straight_line(near: _Neighbours) -> Floats:
    slope = (near.after - near.before) / (near.rows_before + near.rows_after)
    return np.asarray(near.before + slope * near.rows_before)


def _mean_of_neighbours(near: _Neighbours) -> Floats:
    return (near.before + near.after) / 2


def _filled_in(counts: Counts, wanted: Bools, guess: Callable[[_Neighbours], Floats]) -> Counts:
    """Fill the blanks among the `wanted` cells with a `guess` made from their two neighbours.

    A blank that lacks a known value on either side stays blank. A backtest must not see later rows,
    so `stand_ins` gets a copy of each array in which the previous known value fills the blank.
    """
    arrays, stand_ins, was_filled = {}, {}, counts.filled.copy()
    for name, given in counts.arrays.items():
        known = ~np.isnan(given)
        series, row = cells = np.nonzero(wanted & ~known & between(known))
        earlier, later = last_marked(known)[cells], next_marked(known)[cells]
        near = _Neighbours(given[series, earlier], given[series, later], row - earlier, later - row)

        arrays[name] = given.copy()
        arrays[name][cells] = guess(near)
        stand_ins[name] = counts.stand_ins.get(name, given).copy()
        stand_ins[name][cells] = stand_ins[name][series, earlier]
        was_filled[cells] = True
    return counts.with_arrays(arrays, stand_ins=stand_ins, was_filled=was_filled)

"""Mark the latest counts as partial, in a file that gives no report dates."""

from dataclasses import replace
from datetime import date

import numpy as np

from gamma_macro.core import clock
from gamma_macro.core.arrays import DAY
from gamma_macro.core.completeness import Lack
from gamma_macro.core.counts import Counts
from gamma_macro.reading.choosing.chosen_rows import ChosenRows
from gamma_macro.words.messages import Line, listing, note, quoted_name, say

_INCOMPLETE_DAYS = 7  # nine in ten of Taiwan's dengue cases are listed within this many days


def with_stated_share(counts: Counts, rows: ChosenRows, share: float) -> Counts:
    """Record the `share` of its cases that the file's last row holds, as given by --complete.

    If --to cuts that row off, the counts end on a complete row and only a note is added.
    """
    row = _row_holding(counts, rows.last_day)
    if row > counts.latest_row:
        return counts.with_note(
            note("--complete changed nothing, since the file's last row is not among the counts.")
        )
    is_a_day_of_a_week = counts.weekly and not rows.timeline.weekly
    lacking = (1 - share) / (7 if is_a_day_of_a_week else 1)
    if not lacking:
        return counts
    return counts.with_partial(np.arange(len(counts.days)) == row, Lack.STATED, 1 - lacking)


def with_late_onsets(counts: Counts, rows: ChosenRows) -> Counts:
    """Mark the last week's counts as lower bounds, in a file that is dated by onset.

    Cases with a recent onset are still being reported.
    """
    first = rows.last_day - (0 if rows.timeline.weekly else _INCOMPLETE_DAYS - 1) * DAY
    row = _row_holding(counts, first)
    if row > counts.latest_row or counts.completeness.partial[:, row].any():
        return counts
    advice: Line = ""
    if later := rows.later_columns:
        best = next((name for name, filled in later.items() if filled), next(iter(later)))
        advice = say(
            "To allow for the delays, give trend or report --reported {best} (the later dates are "
            "in {columns})."
        ).fill(best=best, columns=listing(map(quoted_name, later)))
    remark = note(
        "'{column}' is the onset, so the counts from {first} on are still under-reported. They can "
        "show growth, but never a decline. {advice}"
    ).fill(column=counts.date_name, first=counts.when(row), advice=advice)
    is_recent = np.arange(len(counts.days)) >= row
    return counts.with_partial(is_recent, Lack.RECENT_ONSETS).with_note(remark.on_every_screen())


def with_unfinished_rows(counts: Counts, last_changed: date | None) -> Counts:
    """Mark the days or weeks that are not over, or were not over when the file was saved."""
    if counts.completeness.partial[:, counts.latest_row].any():
        return counts
    last_days = counts.days + (counts.step - 1) * DAY
    reason, day = say("{when} is not over yet, since today is {date}"), clock.today()
    # A file's date shows nothing if it is before the last row: that clock was wrong.
    if last_changed and counts.days[counts.latest_row].item() <= last_changed < day:
        reason, day = say("{when} was not over when the file was saved, on {date}"), last_changed
    is_unfinished = (last_days >= np.datetime64(day)) & counts.known.any(axis=0)
    if not is_unfinished.any():
        return counts
    reason = reason.fill(when=counts.when(int(is_unfinished.argmax())), date=day)
    remark = note("{reason}. Its count can show growth, but never a decline.").fill(reason=reason)
    return counts.with_partial(is_unfinished, Lack.NOT_OVER).with_note(remark.on_every_screen())


def with_short_week_possible(counts: Counts, rows: ChosenRows) -> Counts:
    """Record that the counts end in a weekly file's last week, which may not be whole."""
    is_the_files_last = _row_holding(counts, rows.last_day) == counts.latest_row
    may_be_short = rows.timeline.weekly and is_the_files_last and counts.denominators is None
    return replace(counts, may_end_in_a_short_week=may_be_short)


def _row_holding(counts: Counts, day: np.datetime64) -> int:
    return int(np.searchsorted(counts.days + (counts.step - 1) * DAY, day))

"""Mark the latest counts as incomplete, in a file that gives no report dates."""

from dataclasses import replace
from datetime import date

import numpy as np

from gamma_macro.core import clock
from gamma_macro.core.arrays import DAY
from gamma_macro.core.calendars import period_name
from gamma_macro.core.counts import Counts, PartRow
from gamma_macro.reading.choosing.chosen_rows import ChosenRows
from gamma_macro.words.messages import Message, listing, note, quoted_name, say, warning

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
    return replace(counts, part_row=PartRow(counts.days[row], 1 - lacking)) if lacking else counts


def with_late_onsets(counts: Counts, rows: ChosenRows) -> Counts:
    """Mark the last week's counts as lower bounds, in a file that is dated by onset.

    Cases with a recent onset are still being reported.
    """
    first = rows.last_day - (0 if rows.timeline.weekly else _INCOMPLETE_DAYS - 1) * DAY
    row = _row_holding(counts, first)
    if row > counts.latest_row or (counts.part_row and counts.part_row.day == counts.days[row]):
        return counts
    advice = _cut_before(counts, row)
    if later := rows.later_columns:
        best = next((name for name, filled in later.items() if filled), next(iter(later)))
        advice = say(
            "To allow for the delays, give trend or report --reported {best} (the later dates are "
            "in {columns}). {advice}"
        ).fill(best=best, columns=listing(map(quoted_name, later)), advice=advice)
    remark = warning(
        "'{column}' is the onset, so the counts from {first} on are still under-reported. They can "
        "show growth, but never a decline. {advice}"
    ).fill(column=counts.date_name, first=counts.when(row), advice=advice)
    return _as_lower_bounds(counts, row).with_note(remark)


def with_unfinished_week(counts: Counts, last_changed: date | None) -> Counts:
    """Mark the last week's count as a lower bound if that week is not over.

    The same holds if the week was not over on the day the file was saved.
    """
    row = counts.latest_row
    is_allowed_for = counts.part_row or counts.reports or counts.incomplete_from is not None
    if not counts.weekly or is_allowed_for:
        return counts
    reasons = {
        last_changed: say("{week} was not over when the file was saved, on {date}"),
        clock.today(): say("{week} is not over yet, since today is {date}"),
    }
    for day, reason in reasons.items():
        if day and 0 <= (day - counts.days[row].item()).days < 7:
            remark = warning("{reason}. Its count can show growth, but never a decline. {advice}")
            reason = reason.fill(week=counts.when(row), date=day)
            remark = remark.fill(reason=reason, advice=_cut_before(counts, row))
            return _as_lower_bounds(counts, row).with_note(remark)
    return counts


def _row_holding(counts: Counts, day: np.datetime64) -> int:
    return int(np.searchsorted(counts.days + (counts.step - 1) * DAY, day))


def _as_lower_bounds(counts: Counts, row: int) -> Counts:
    return replace(counts, incomplete_from=np.full(len(counts.cases), counts.days[row]))


def _cut_before(counts: Counts, row: int) -> Message:
    last_complete = period_name(counts.days[row] - counts.step * DAY, counts.calendar)
    return say("To leave them out, add --to {date}.").fill(date=last_complete)

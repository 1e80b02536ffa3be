"""Writes the warnings about the data: one for each kind of doubt.

A doubt is a reason to distrust the verdict on a series. Its warning names the series and the dates,
and tells the user what to do.
"""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from gamma_macro.core.arrays import Ints
from gamma_macro.core.calendars import spans
from gamma_macro.core.counts import Counts
from gamma_macro.core.status import PHRASES, Doubt
from gamma_macro.observation.doubts import Doubts, Reach, read_doubts
from gamma_macro.observation.faults import AT_THE_END
from gamma_macro.observation.observed import Observed
from gamma_macro.observation.whole_series import collapsed_weeks
from gamma_macro.words.messages import Line, Message, listing, note, say, warning

_OLD_AFTER_DAYS = 14
_CHANGING_DELAYS = warning(
    "reporting delays are changing: the latest are {change:.2f} times as long as earlier ones "
    "would be. So there is no nowcast, and the last counts can show growth but never a decline."
)
_WARNINGS = {
    Doubt.CLOSED_DAYS: warning(
        "some days have no reports in {series}. They distort the macro's R, and alerts. Use the "
        "trend command, which allows for them; and --weekly for alert and forecast."
    ),
    Doubt.EMPTY_WEEK: warning(
        "a week has almost no reports in {series}, far fewer than the weeks around it. If its "
        "reports were lost, add {cure}."
    ),
    Doubt.BATCH: warning(
        "reports were held back and then came at once in {series}. That looks like a fall and then "
        "an outbreak. Date them properly in the file, or add {cure}."
    ),
    Doubt.SPIKE: warning(
        "a count is far above its neighbours in {series}. Ask whether it is an outbreak or a "
        "backlog. If a backlog, add {cure}."
    ),
    Doubt.NO_REPORTS: warning(
        "reports have stopped in {series}, so there is no verdict. Ask the source. For the verdict "
        "as it stood before, add {cure}."
    ),
    Doubt.FROZEN: warning(
        "the last counts repeat one value in {series}, as when a feed is stuck, so there is no "
        "verdict. Ask the source. For the verdict as it stood before, add {cure}."
    ),
    Doubt.UNDER_REPORTED: warning(
        "the last counts look under-reported in {series}, which pulls R and forecasts down and can "
        "hide an alert. If reports are still arriving, add {cure}."
    ),
    Doubt.SITES_CHANGED: warning(
        "the number of rows that are added up has changed in {series}, as when a hospital joins or "
        "stops. Keep the steady sites with --where, or judge each with --by."
    ),
    Doubt.RATE: note(
        "a rate does not show how many cases lie behind it, so only the trend command gives a "
        "direction for {series}."
    ),
    Doubt.STALE: warning(
        "these series end well before the others, and get no verdict: {series}. Ask the source, or "
        "leave them out with --where."
    ),
    Doubt.HOLIDAY: warning(
        "the last row is on or near a holiday in {series}. Visits then follow opening hours as "
        "well as illness, and R and alerts move with them. Judge again a week after it."
    ),
}


def screen(
    observed: Observed, reach: Reach | None = None, allowed_for: Collection[Doubt] = ()
) -> tuple[list[Doubts], list[Message]]:
    """Returns each series' doubts, and the warnings about them.

    `allowed_for` lists the doubts that the calling method corrects for by itself. Each of those
    gets a short note instead of a warning with advice.
    """
    counts, found = observed.counts, read_doubts(observed, reach)
    warnings = []
    for doubt, message in _WARNINGS.items():
        affected = {series: doubts[doubt] for series, doubts in enumerate(found) if doubt in doubts}
        # A doubt that names no rows comes from changing reporting delays, which get their own
        # warning below.
        if doubt in AT_THE_END:
            affected = {series: rows for series, rows in affected.items() if len(rows)}
        if affected:
            named = [_named(counts, *item) for item in list(affected.items())[:3]]
            if doubt in allowed_for:
                message = note("the model allowed for this in {series}: {doubt}.").fill(
                    doubt=PHRASES[doubt]
                )
            message = message.fill(series=listing(named, 3, total=len(affected)))
            if doubt in AT_THE_END:
                cure = f"--to {counts.when(_last_sound_row(observed, found))}"
                message = message.fill(cure=_sparing_the_others(cure, counts, affected))
            elif doubt in {Doubt.EMPTY_WEEK, Doubt.BATCH, Doubt.SPIKE}:
                message = message.fill(
                    cure=_sparing_the_others(_without(counts, affected), counts, affected)
                )
            warnings.append(message)
    changes = dict.fromkeys(observed.delay_changes.tolist())
    warnings += [_CHANGING_DELAYS.fill(change=change) for change in changes if change != 1]
    return found, warnings


def _named(counts: Counts, series: int, rows: Ints) -> Line:
    dates = spans(counts.days, np.isin(np.arange(len(counts.days)), rows), counts.calendar)
    name = counts.names[series]
    return say("{name} ({dates})").fill(name=name, dates=dates) if len(rows) else name


def _sparing_the_others(cure: str, counts: Counts, affected: Collection[int]) -> Line:
    """Returns the option to advise. It changes every series, so the sound ones are kept from it."""
    if len(affected) == (counts.lengths > 0).sum():
        return cure
    if len(counts.groups) > 1:
        return say("{option}, in a run that chooses only those with --where").fill(option=cure)
    return say("{option}, in a run that chooses only those with --var").fill(option=cure)


def _last_sound_row(observed: Observed, found: list[Doubts]) -> int:
    """Returns the last row that can be trusted, which the warning suggests for --to.

    The rows just before reports stop are often incomplete too. So the counts are cut and screened
    again, up to ten times, until the affected series no longer end in suspect rows.
    """

    def low_rows(doubts: Doubts) -> list[int]:
        return [row for doubt in AT_THE_END for row in doubts.get(doubt, ())]

    if observed.screening.last_sound_row is not None:
        return observed.screening.last_sound_row
    end = len(observed.counts.days)
    suspects = [series for series, doubts in enumerate(found) if low_rows(doubts)]
    # The advice is for a run that chooses only those, so the other series are left out.
    is_suspect = np.isin(np.arange(len(found)), suspects)[:, None]
    alone = replace(observed, counts=observed.counts.only(is_suspect))
    for _ in range(10):
        if not (rows := [row for series in suspects for row in low_rows(found[series])]):
            break
        end = int(min(rows))
        found = read_doubts(alone.before(end))
    observed.screening.last_sound_row = end - 1
    return end - 1


def _without(counts: Counts, affected: dict[int, Ints]) -> str:
    """Returns the option, --impute or --to, that removes the affected rows.

    It is --to if there are more than eight rows, or if one is the last of its series: a last row
    has no later neighbour to be imputed from.
    """
    rows = np.unique(np.concatenate(list(affected.values())))
    at_the_end = any(own[-1] == counts.last_rows[series] for series, own in affected.items())
    has_an_earlier_row = rows[0] > 0
    if has_an_earlier_row and (at_the_end or len(rows) > 8):
        return f"--to {counts.when(rows[0] - 1)}"
    return f"--impute {','.join(map(counts.when, rows))}"


def age_notes(counts: Counts) -> Iterator[Message]:
    days = counts.days_since(counts.latest_row)
    if days > _OLD_AFTER_DAYS and not counts.ends_as_asked:
        yield note("the counts end on {date}, {days:day} ago. The verdicts are of that time.").fill(
            date=counts.when(counts.latest_row), days=days
        )


def odd_years(observed: Observed) -> Iterator[Message]:
    """Warns of a long period with far fewer cases than other years, such as 2020 to 2022.

    Such a period misleads the models that learn from past seasons.
    """
    counts = observed.counts
    found, rows_a_week = {}, 7 // counts.step
    for series, known in enumerate(counts.known):
        rows = np.flatnonzero(known)
        weeks = rows[len(rows) % rows_a_week :].reshape(-1, rows_a_week)
        run = collapsed_weeks(observed.count_sized[series, weeks].sum(axis=1))
        # There is no warning if the period is still going on: the source may have stopped
        # reporting, and excluding the period would remove the latest counts. Nor is there one if
        # the user has already excluded three quarters of it.
        if (
            run
            and run.stop < len(weeks)
            and counts.usable(counts.days[weeks[run, 0]]).mean() > 0.25
        ):
            found[counts.names[series]] = weeks[run][0, 0], weeks[run][-1, -1]
    if not found:
        return
    first, last = (counts.when(int(row)) for row in np.median(list(found.values()), axis=0))
    yield warning(
        "from {first} to {last}, counts were far below those of other years in {series}. Alerts "
        "and forecasts learn from past seasons. If that period was unusual, add --exclude "
        "{first}:{last}."
    ).fill(first=first, last=last, series=listing(found))

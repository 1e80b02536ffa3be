"""Adds up the groups into the total with which a chapter of the bulletin opens.

The groups that are added up are called the total's "parts".
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from gamma_macro.core.arrays import Bools, Floats, Ints, at_the_end, last_marked
from gamma_macro.core.completeness import RECENT_WEEKS, TELLING_SHARE, Lack, lacks_a_telling_share
from gamma_macro.core.counts import Counts, Reports
from gamma_macro.core.series import Total
from gamma_macro.core.status import Doubt
from gamma_macro.observation.observed import Observed
from gamma_macro.reading.counting.totals import finest_groups

NAME = "合計"  # the total's name ("total"), which is written in each BY column


def total_of(observed: Observed) -> Counts | None:
    """The groups added up, for each variable that needs a total; None if none does."""
    counts = observed.counts
    variables = [v for v in range(len(counts.variables)) if _needs_a_total(counts, v)]
    if not variables:
        return None
    groups = finest_groups(counts.groups.to_numpy().tolist())
    parts = np.array([counts.series_of(variable)[groups] for variable in variables])

    def added(values: Floats) -> Floats:
        """Returns the totals, as variable x time. One is blank only where all its parts are."""
        own = values[parts]
        return np.where(np.isnan(own).all(axis=1), np.nan, np.nansum(own, axis=1))

    gaps = [_gaps_in(observed, series) for series in parts]
    is_too_small_to_matter = np.ones(len(counts.cases), dtype=bool)
    is_too_small_to_matter[parts] = [~own.sizable for own in gaps]
    completeness = counts.completeness
    harmless = completeness.because_of(Lack.ABSENT_SITE) & is_too_small_to_matter[:, None]
    total = replace(counts, partial_cells=completeness.cleared(harmless)).changed(
        added,
        variables=tuple(counts.variables[variable] for variable in variables),
        prefixes=tuple(counts.prefixes[variable] for variable in variables),
        groups=pd.DataFrame([dict.fromkeys(counts.groups, NAME)]),
        given_as_rate=np.zeros(len(variables), dtype=bool),
        reports=tuple(
            _added_reports(counts.reports[v], groups) for v in variables if counts.reports
        ),
        notes=(),
    )
    lacks_a_part = np.array([own.partial for own in gaps])
    total = total.with_partial(lacks_a_part, Lack.ABSENT_SITE)
    notably_filled_in = added(counts.cases * counts.filled) > TELLING_SHARE * total.cases
    return replace(
        total,
        totals={variable: own.total for variable, own in enumerate(gaps)},
        # Models do not learn from rows that are marked as filled in. An earlier row that lacks a
        # group's reports is marked too, so that they skip it as well.
        was_filled=notably_filled_in | (lacks_a_part & ~total.late),
        sites=np.array([own.groups_begun for own in gaps]),
    )


def _needs_a_total(counts: Counts, variable: int) -> bool:
    """Whether the variable has several groups that should be added up.

    They are not added up if they are rates, or if one of them is the total already.
    """
    series = counts.series_of(variable)
    has_one = any(own in counts.totals for own in series.tolist())
    return len(series) > 1 and not has_one and not counts.given_as_rate[series].any()


class _Gaps(NamedTuple):
    """What the groups that have not reported mean for one variable's total."""

    total: Total
    partial: Bools  # marks the rows that lack a telling share of their reports
    sizable: Bools  # for each part
    groups_begun: Floats  # on each row, the number of sizable groups that have begun to report


def _gaps_in(observed: Observed, series: Ints) -> _Gaps:
    """Returns where one variable's total lacks reports, and from which groups.

    `series` are the parts of the total. Arrays here are part x time.
    """
    counts = observed.counts
    week, last = 7 // counts.step, int(counts.rows_due[series[0]])
    share = _usual_shares(counts.cases[series, : last + 1], week)
    sizable = share >= TELLING_SHARE
    begun = np.logical_or.accumulate(counts.known[series], axis=1)
    awaited, came_later = _awaited(observed, series, begun)
    lost = awaited & ~came_later

    # Reports that came later in a batch are in the total, only on other rows.
    partial = lacks_a_telling_share(share, lost)
    partial[: last + 1] |= at_the_end(lacks_a_telling_share(share, awaited)[: last + 1])

    # The week before cannot be compared fairly if a sizable group's reports for it never came, or
    # if such a group has started reporting since.
    week_before = slice(max(last + 1 - 2 * week, 0), max(last + 1 - week, 0))
    joined_later = ~begun & begun[:, [last]]
    lacked_before = sizable & (lost | joined_later)[:, week_before].any(axis=1)

    groups = np.array(["/".join(row) for row in counts.groups.to_numpy().tolist()], dtype=object)
    names = groups[series // len(counts.variables)]
    missing = awaited[:, last]
    first_missing = last_marked(~awaited)[missing, last] + 1
    unreported = dict(zip(names[missing], counts.days[first_missing], strict=True))
    unreported |= counts.absent_sites
    total = Total(
        added_up=True,
        unreported=tuple(unreported),
        unreported_before=tuple(names[lacked_before]),
        unreported_since=tuple(map(str, unreported.values())),
    )
    if lacked_before.any():
        partial[week_before] |= (lost | joined_later)[sizable, week_before].any(axis=0)
    groups_begun = begun[sizable].sum(axis=0, dtype=np.float64)
    return _Gaps(total, partial, sizable | ~sizable.any(), groups_begun)


def _usual_shares(cases: Floats, week: int) -> Floats:
    """Each part's share of the total, going by the recent rows on which it had cases."""
    recent = np.nan_to_num(cases[:, -2 * RECENT_WEEKS * week :])
    usual = recent.sum(axis=1) / np.maximum((recent > 0).sum(axis=1), 1)
    return np.asarray(usual / (usual.sum() or 1))


def _awaited(observed: Observed, series: Ints, begun: Bools) -> tuple[Bools, Bools]:
    """Returns two masks, part x time: where a report is missing, and where it is in a batch.

    A batch is a run of reports that were held back and then arrived together. A part no longer
    counts as missing once it has been silent for more than RECENT_WEEKS.
    """
    counts = observed.counts
    lacking = begun & ~counts.known[series]
    came_later, suspected = np.zeros((2, *lacking.shape), dtype=bool)
    if counts.reports:  # such a file has no row where there was no case
        return lacking & False, came_later
    for part, row in enumerate(series.tolist()):
        if (zero := counts.cases[row] == 0).any():
            # A zero counts as a missing report if screening found it faulty, unless the part is
            # always closed on that weekday.
            closed = observed.screening.closed_weekdays(row)[observed.kinds.weekday]
            faults = observed.faults(row)
            suspected[part] = zero & (faults == Doubt.UNDER_REPORTED) & ~closed
            lacking[part] |= zero & faults.astype(bool) & ~closed & ~suspected[part]
            came_later[part] = observed.batches(row) > 0
    # A zero that merely looks low may be true, unless other parts plainly lack the last date too.
    if lacking[:, counts.rows_due[series[0]]].any():
        lacking |= suspected
    rows_since_report = counts.rows_due[series[0]] - last_marked(~lacking)
    still_waited_for = rows_since_report <= RECENT_WEEKS * 7 // counts.step
    return lacking & still_waited_for, came_later


def _added_reports(reports: Reports, groups: Ints) -> Reports:
    """Returns the reports of `groups` added up, as if they came from one group."""
    kept = np.isin(reports.group, groups)
    (age, delay), cell = np.unique(
        [reports.age[kept], reports.delay[kept]], axis=1, return_inverse=True
    )
    cases = np.bincount(cell.ravel(), reports.cases[kept]).astype(np.float64)
    return reports._replace(group=np.zeros_like(age), age=age, delay=delay, cases=cases)

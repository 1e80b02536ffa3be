"""Mark a sum as partial if a site that is added into it, such as a county, stops reporting.

Under --sum, by region or by age, a county without its latest week would otherwise look like a fall.
"""

from dataclasses import replace

import numpy as np

from gamma_macro.core.arrays import Bools, Floats, Ints, last_marked
from gamma_macro.core.completeness import RECENT_WEEKS, Lack, lacks_a_telling_share
from gamma_macro.core.counts import Counts
from gamma_macro.reading.choosing.roles import Roles
from gamma_macro.reading.counting.grid import Grid, group_rows
from gamma_macro.reading.limits import SERIES
from gamma_macro.reading.opening.companions import is_a_county
from gamma_macro.words.messages import listing, warning

# A site "usually reports" if it had rows on this share of the dates before its absence.
_USUALLY = 0.75
# Files leave out rows with no cases. So a site's absence is a missing report only if its last
# count was at least this, or if the file lists zeros.
_TOO_MANY_FOR_CHANCE = 10


def with_absent_sites(counts: Counts, grid: Grid, roles: Roles) -> Counts:
    """Returns the counts with lower bounds wherever a sizable site's latest rows are absent."""
    columns = [p for p in roles.sites if 1 < len(grid.table.columns[p].cells) <= SERIES]
    if not columns:
        return counts
    # The coarsest column is used: a county's townships are absent with it.
    position = min(columns, key=lambda p: len(grid.table.columns[p].cells))
    site, labels = group_rows([grid.table.columns[position]], len(grid.cells), [])
    days, week = grid.timeline.days, 1 if grid.timeline.weekly else 7
    cases = grid.numbers(roles.counts[0])

    def by_site(weights: Floats | Bools) -> Floats:
        cells = site * len(days) + grid.slots
        sums = np.bincount(cells, weights, len(labels) * len(days))
        return sums.astype(np.float64).reshape(-1, len(days))

    has_rows, totals = by_site(~np.isnan(cases)) > 0, by_site(np.nan_to_num(cases))
    last = int(np.flatnonzero(has_rows.any(axis=0)).max(initial=0))
    first_absent = last_marked(has_rows)[:, last] + 1
    lists_zeros = bool((cases == 0).any())
    absent = [
        one_site
        for one_site, first in enumerate(first_absent.tolist())
        if last - RECENT_WEEKS * week < first <= last
        and _usually_reports(has_rows[one_site], first, week)
        and (lists_zeros or totals[one_site, first - 1] >= _TOO_MANY_FOR_CHANCE)
    ]
    if not absent:
        return counts

    group, recent = grid.cells // len(days), grid.slots > last - 2 * RECENT_WEEKS * week
    in_group = np.zeros((len(grid.groups), len(labels)))  # each site's usual count in each group
    np.add.at(in_group, (group[recent], site[recent]), np.nan_to_num(cases[recent]))
    in_group /= np.maximum(has_rows[:, max(last + 1 - 2 * RECENT_WEEKS * week, 0) :].sum(axis=1), 1)
    shares = in_group[:, absent] / np.maximum(in_group.sum(axis=1, keepdims=True), 1e-300)
    names = [
        # No page may quote a row. A county's name is public, so other sites go by a row's number.
        label if is_a_county(label) else f"{grid.table.columns[position].name} #{row_number}"
        for one_site, label in zip(absent, labels.iloc[absent, 0], strict=True)
        for row_number in grid.table.row_numbers[site == one_site][-1:]
    ]
    return _marked(counts, shares, names, first_absent[absent], grid)


def _usually_reports(has_rows: Bools, first_absent: int, week: int) -> bool:
    """Whether a site had rows on most earlier dates of the weekday on which its absence begins."""
    same_weekday = has_rows[first_absent % week : first_absent : week][-RECENT_WEEKS:]
    return len(same_weekday) > 1 and bool(same_weekday.mean() >= _USUALLY)


def _marked(counts: Counts, shares: Floats, names: list[str], slots: Ints, grid: Grid) -> Counts:
    """`shares` is group x absent site: each site's usual share of each group."""
    # Under --weekly, a day's absence makes its whole week incomplete.
    rows = np.searchsorted(counts.days, grid.timeline.days[slots], "right") - 1
    is_absent = np.arange(len(counts.days)) >= rows[:, None]
    partial = np.repeat(lacks_a_telling_share(shares, is_absent), len(counts.variables), axis=0)
    if not partial.any():
        return counts
    remark = warning(
        "the usual rows of {sites} are absent from {when} on. So the latest counts of {series} are "
        "too low, and can show growth but never a decline. If those sites have closed, add "
        "--accept sites-changed."
    ).fill(
        sites=listing(names),
        when=counts.when(rows.min()),
        series=counts.named(partial.any(axis=1)),
    )
    counts = replace(counts, absent_sites=dict(zip(names, counts.days[rows], strict=True)))
    return counts.with_partial(partial, Lack.ABSENT_SITE).with_note(remark)

"""The sum of the groups, which leads the bulletin."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np
import pandas as pd

from gamma_macro.core.arrays import Bools, Floats
from gamma_macro.core.counts import Counts, Reports
from gamma_macro.observation.observed import Observed
from gamma_macro.reading.cells.text import is_total

NAME = "合計"  # in each BY column
_RECENT_WEEKS = 8  # a group that has been silent for longer is no longer waited for
_TELLING_SHARE = 0.02  # of the total. Less than this is lost in its noise.


class Total(NamedTuple):
    counts: Counts
    unreported: list[str]  # the series that its latest week lacks
    unreported_before: list[str]  # and the week before


def total_among(labels: Sequence[Sequence[str]], values: Floats) -> int | None:
    """The series that already is the total: by its labels, or as the sum of all the others."""
    labelled = [place for place, own in enumerate(labels) if all(map(is_total, own))]
    if len(labelled) == 1:
        return labelled[0]
    values = np.nan_to_num(values)
    largest, telling = int(values.sum(axis=1).argmax()), (values > 0).sum(axis=0) >= 3
    if telling.sum() < 3:
        return None
    own = values[largest, telling]
    ratio = own / (values[:, telling].sum(axis=0) - own)
    # A stated total may hold a few cases of unknown place.
    return largest if ((ratio > 0.999) & (ratio < 1.1)).mean() > 0.8 else None


def total_of(observed: Observed) -> Total | None:
    """For each variable. None for rates, and where one group is the total or the only one."""
    whole = counts = observed.counts
    if whole.numerators:  # cases without their denominator would inflate the share
        counts = replace(whole.numerators, exclusions=whole.exclusions)
        counts = replace(counts, values=np.where(whole.known, counts.values, np.nan))
    labels, variables = counts.groups.to_numpy().tolist(), len(counts.variables)
    if len(labels) < 2 or counts.is_rate.any():
        return None
    if total_among(labels, counts.values[::variables]) is not None:
        return None
    depth = np.array([sum(map(is_total, own)) for own in labels])
    parts = depth == depth.min()  # subtotals would count their parts twice

    def added(values: Floats) -> Floats:
        by_group = values.reshape(len(labels), -1, len(counts.days))[parts]
        return np.where(np.isnan(by_group).all(axis=0), np.nan, np.nansum(by_group, axis=0))

    gaps = _Gaps.of(observed, counts, np.repeat(parts, variables))
    companions = {"sites": gaps.reporting[None]}
    if "imported" in counts.companions:
        companions["imported"] = added(counts.companions["imported"])
    values = added(counts.values)
    guessed = gaps.lost | (added(counts.values * counts.filled) > _TELLING_SHARE * values)
    total = replace(
        counts,
        values=values,
        groups=pd.DataFrame([dict.fromkeys(counts.groups, NAME)]),
        is_rate=np.zeros(variables, dtype=bool),
        companions=companions,
        notes=(),
        stand_ins=np.where(guessed, added(counts.without_hindsight), np.nan),
        reports=whole.reports and _added_reports(whole.reports, parts),
        incomplete_from=gaps.incomplete_from,
    )
    if whole.denominators is not None:
        total = _divided(total, added(np.where(counts.known, whole.denominators, np.nan)))
    return Total(total, gaps.now, gaps.before)


def _divided(total: Counts, visits: Floats) -> Counts:
    visits = np.where(visits > 0, visits, np.nan)
    return replace(
        total,
        values=total.values / visits,
        is_rate=~total.is_rate,
        stand_ins=np.where(total.filled, total.without_hindsight / visits, np.nan),
        numerators=total,
        denominators=visits,
    )


class _Gaps(NamedTuple):
    """What the groups that have not reported mean for their sum."""

    now: list[str]  # the series that its latest week lacks
    before: list[str]  # and the telling ones that the week before lacks
    incomplete_from: np.datetime64 | None  # from here to the end, it is only a lower bound
    lost: Bools  # earlier rows, which are too low for good
    reporting: Floats  # on each row, the telling groups that have begun

    @classmethod
    def of(cls, observed: Observed, counts: Counts, parts: Bools) -> "_Gaps":
        week, end = 7 // counts.step, counts.latest_row + 1
        recent = np.nan_to_num(counts.values[:, max(end - 2 * _RECENT_WEEKS * week, 0) : end])
        usual = parts * recent.sum(axis=1) / np.maximum((recent > 0).sum(axis=1), 1)
        share = usual / (usual.sum() / len(counts.variables) or 1)
        telling, begun = share >= _TELLING_SHARE, np.logical_or.accumulate(counts.known, axis=1)
        awaited, held = _awaited(observed, counts)
        awaited &= parts[:, None]

        last_whole = np.flatnonzero((share @ awaited)[:end] < _TELLING_SHARE).max(initial=0)
        firsts = [counts.incomplete_from, *counts.days[last_whole + 1 : end][:1]]
        lost = share @ (awaited & ~held) >= _TELLING_SHARE
        lost[last_whole:] = False
        before = (awaited & ~held | ~begun & begun[:, [end - 1]]) & telling[:, None]
        lacked_before = before[:, max(end - 2 * week, 0) : max(end - week, 0)].any(axis=1)
        return cls(
            now=list(compress(counts.names, awaited[:, end - 1])),
            before=list(compress(counts.names, lacked_before)),
            incomplete_from=min((day for day in firsts if day is not None), default=None),
            lost=lost,
            reporting=(begun & telling[:, None]).sum(axis=0) / len(counts.variables),
        )


def _awaited(observed: Observed, counts: Counts) -> tuple[Bools, Bools]:
    """Series x time: where a report is lacking, and where it came in a later batch."""
    lacking = ~counts.known & np.logical_or.accumulate(counts.known, axis=1)
    held = np.zeros(lacking.shape, dtype=bool)
    for series, zero in enumerate(counts.values == 0):
        if zero.any():  # a zero is no report where it was observed as a fault
            closed = observed.screening.closed_weekdays(series)[observed.kinds.weekday]
            lacking[series] |= zero & observed.faults(series).astype(bool) & ~closed
            held[series] = observed.batches(series) > 0
    last_report = np.maximum.accumulate(np.where(lacking, 0, np.arange(len(counts.days))), axis=1)
    waited_for = counts.latest_row - last_report <= _RECENT_WEEKS * 7 // counts.step
    return lacking & waited_for, held


def _added_reports(reports: Reports, parts: Bools) -> Reports:
    kept = parts[reports.group]
    (age, delay), cell = np.unique(
        [reports.age[kept], reports.delay[kept]], axis=1, return_inverse=True
    )
    cases = np.bincount(cell.ravel(), reports.cases[kept]).astype(np.float64)
    return reports._replace(group=0 * age, age=age, delay=delay, cases=cases)

"""The sum of the groups, which leads the bulletin."""

from collections.abc import Sequence
from dataclasses import replace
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
    whole = observed.counts
    counts = whole.numerators or whole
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

    lacking = _lacking(observed) & np.repeat(parts, variables)[:, None]
    week = 7 // counts.step
    end = counts.latest_row + 1
    recent = np.nan_to_num(counts.values[:, max(end - 2 * _RECENT_WEEKS * week, 0) : end])
    usual = recent.sum(axis=1) / np.maximum((recent > 0).sum(axis=1), 1)
    share = usual / (usual.sum() / variables or 1)
    short = (share @ lacking)[:end] >= _TELLING_SHARE
    incomplete_from = counts.incomplete_from
    if short[-1] and not short.all():  # the total of the last rows is only a lower bound
        first = counts.days[np.flatnonzero(~short)[-1] + 1]
        incomplete_from = first if incomplete_from is None else min(first, incomplete_from)

    begun = np.logical_or.accumulate(counts.known, axis=1) & (share >= _TELLING_SHARE)[:, None]
    companions = {"sites": begun.sum(axis=0, keepdims=True) / variables}
    if "imported" in counts.companions:
        companions["imported"] = added(counts.companions["imported"])
    total = replace(
        counts,
        values=added(counts.values),
        groups=pd.DataFrame([dict.fromkeys(counts.groups, NAME)]),
        is_rate=np.zeros(variables, dtype=bool),
        companions=companions,
        notes=(),
        stand_ins=None,
        reports=whole.reports and _added_reports(whole.reports, parts),
        incomplete_from=incomplete_from,
        exclusions=whole.exclusions,
    )
    if counts.filled.any():
        guessed = added(counts.values * counts.filled) >= _TELLING_SHARE * total.values
        stand_ins = np.where(guessed & (total.values > 0), added(counts.without_hindsight), np.nan)
        total = replace(total, stand_ins=stand_ins)
    if whole.denominators is not None:
        visits = added(np.where(counts.known, whole.denominators, np.nan))
        visits = np.where(visits > 0, visits, np.nan)
        total = replace(
            total,
            values=total.values / visits,
            is_rate=~total.is_rate,
            stand_ins=None if total.stand_ins is None else total.stand_ins / visits,
            numerators=total,
            denominators=visits,
        )

    def lacked(weeks_ago: int) -> list[str]:
        rows = slice(max(end - (weeks_ago + 1) * week, 0), max(end - weeks_ago * week, 0))
        # A batch that has arrived within the week leaves nothing out.
        marked = lacking[:, rows][:, -1:].any(axis=1)
        return [name for name, lacks in zip(counts.names, marked, strict=True) if lacks]

    return Total(total, lacked(0), lacked(1))


def _lacking(observed: Observed) -> Bools:
    """Series x time: where a report is awaited. A zero is one where it was observed as a fault."""
    counts = observed.counts.numerators or observed.counts
    lacking = ~counts.known & np.logical_or.accumulate(counts.known, axis=1)
    for series, zero in enumerate(counts.values == 0):
        if zero.any():
            closed = observed.screening.closed_weekdays(series)[observed.kinds.weekday]
            lacking[series] |= zero & observed.faults(series).astype(bool) & ~closed
    rows = np.arange(len(counts.days))
    last_report = np.maximum.accumulate(np.where(lacking, 0, rows), axis=1)
    waited_for = counts.latest_row - last_report <= _RECENT_WEEKS * 7 // counts.step
    return np.asarray(lacking & waited_for)


def _added_reports(reports: Reports, parts: Bools) -> Reports:
    kept = parts[reports.group]
    (age, delay), cell = np.unique(
        [reports.age[kept], reports.delay[kept]], axis=1, return_inverse=True
    )
    cases = np.bincount(cell.ravel(), reports.cases[kept]).astype(np.float64)
    return reports._replace(group=0 * age, age=age, delay=delay, cases=cases)

"""Completeness: which counts do not yet hold all their cases, and why.

Each cell of Counts is complete, partial or missing. A missing one is blank. A partial one is known
to lack cases; one that only looks too low has a doubt instead (see status.py).
"""

import datetime
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import Self

import numpy as np

from gamma_macro.core.arrays import Bools, Days, Floats, runs

RECENT_WEEKS = 8  # a part of a sum that has been silent for longer is no longer waited for
# A part is sizable if it makes up at least this share of its sum. A smaller one is lost in the
# sum's noise.
TELLING_SHARE = 0.02


class Lack(StrEnum):
    """Why a count is partial. Where several hold, the last of them here is the one given."""

    DELAYS = "delays"  # --reported shows that more reports will come
    STATED = "stated"  # --complete says so
    RECENT_ONSETS = "recent onsets"  # the dates are onsets, and how many will come is not known
    NOT_OVER = "not over"
    ABSENT_SITE = "absent site"  # a county or hospital that is added into it has not reported


_LACKS = list(Lack)


@dataclass(frozen=True)
class Partial:
    """A run of partial rows of one series, as a run record keeps it."""

    first: datetime.date
    last: datetime.date
    reason: Lack
    share: float | None = None  # under --complete
    by_report: bool = False  # it is of the counts by date of report, and not of those by onset


@dataclass(frozen=True)
class Completeness:
    """Both arrays are series x time."""

    share: Floats  # of the cell's cases that are in; NaN if that is not known
    reasons: np.ndarray  # 0 for a complete cell; otherwise 1 + the place of its Lack

    @classmethod
    def whole(cls, shape: tuple[int, ...]) -> Self:
        return cls(np.broadcast_to(1.0, shape), np.broadcast_to(np.int8(0), shape))

    @cached_property
    def partial(self) -> Bools:
        return np.asarray(self.reasons > 0)

    def because_of(self, reason: Lack) -> Bools:
        return np.asarray(self.reasons == 1 + _LACKS.index(reason))

    def reason_in(self, series: int, rows: slice) -> Lack | None:
        """Returns why those rows together are partial, or None if they are complete."""
        code = int(self.reasons[series, rows].max(initial=0))
        return _LACKS[code - 1] if code else None

    def marked(self, cells: Bools, reason: Lack, share: Floats | float = np.nan) -> Self:
        """Returns a copy in which those cells are partial. An unknown share stays unknown."""
        code = np.int8(1 + _LACKS.index(reason))
        shares = np.where(cells, self.share * share, self.share)
        return type(self)(shares, np.maximum(self.reasons, cells * code))

    def cleared(self, cells: Bools) -> Self:
        return type(self)(np.where(cells, 1, self.share), np.where(cells, 0, self.reasons))

    def changed(self, step: Callable[[Floats], Floats]) -> Self:
        """Returns it after a step that cuts, masks or adds up the counts.

        A cell that comes out is partial if any that went into it was, and has their mean share.
        """
        cells = step(np.ones(self.share.shape))
        share = step(np.nan_to_num(self.share)) / np.where(cells > 0, cells, np.nan)
        share = np.where(step(np.isnan(self.share) * 1.0) > 0, np.nan, np.nan_to_num(share, nan=1))
        reasons = np.zeros(cells.shape, dtype=np.int8)
        for code in np.unique(self.reasons[self.partial]):
            reasons[step((self.reasons == code) * 1.0) > 0] = code
        return type(self)(share, reasons)

    def runs_of(self, series: int, days: Days, by_report: bool = False) -> tuple[Partial, ...]:
        found = []
        for code in np.unique(self.reasons[series][self.reasons[series] > 0]).tolist():
            for run in runs(self.reasons[series] == code):
                reason, share = _LACKS[code - 1], float(self.share[series, run.start])
                stated = share if reason is Lack.STATED and share > 0 else None
                first, last = days[run][[0, -1]].tolist()
                found.append(Partial(first, last, reason, stated, by_report))
        return tuple(found)

    @classmethod
    def of_runs(cls, partial: Iterable[Partial], days: Days, by_report: bool = False) -> Self:
        """Returns that of one series, from what `runs_of` gave."""
        completeness = cls.whole((1, len(days)))
        for run in (run for run in partial if run.by_report == by_report):
            rows = (days >= np.datetime64(run.first)) & (days <= np.datetime64(run.last))
            completeness = completeness.marked(rows[None], run.reason, run.share or np.nan)
        return completeness


def lacks_a_telling_share(usual_shares: Floats, is_absent: Bools) -> Bools:
    """Returns the rows on which a sum is partial, because its absent parts usually matter.

    `is_absent` is part x time. `usual_shares` gives each part's usual share of the sum, or has a
    row of them for each of several sums.
    """
    return np.asarray(usual_shares @ is_absent >= TELLING_SHARE)

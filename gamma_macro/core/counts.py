"""Counts: validated series on one unbroken daily or weekly calendar."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from gamma_macro.core import clock
from gamma_macro.core.arrays import DAY, Bools, Days, Floats, Ints, Span, at_the_end
from gamma_macro.core.calendars import CALENDARS, period_name, reaches
from gamma_macro.core.completeness import Completeness, Lack
from gamma_macro.core.series import Total, series_name
from gamma_macro.core.units import Unit, unit_of_columns
from gamma_macro.words.messages import Message, listing


class Reports(NamedTuple):
    """When one variable's cases became known.

    The first four arrays have a value for each group, onset and delay that occurs in the file.
    """

    group: Ints
    age: Ints  # how many days before `now` the onset was
    delay: Ints  # the days from the onset to the report
    cases: Floats
    now: np.datetime64  # the day of the last report
    onsets: Days  # the calendar of onsets, which --weekly does not change
    step: int  # the days from one onset to the next: 1 or 7


@dataclass(frozen=True)
class Counts:
    """What was counted: cases, and where there are any, denominators and imported cases.

    Each is an array of series x time, and the series run variable by variable within each group.
    They are blank (NaN) in the same cells: outside a series' own span, and where `--missing skip`
    left a row out. To cut, mask or add them up, use `changed`, which treats them all alike.
    """

    days: Days  # each row's day, or its week's first day
    cases: Floats  # if the file gives a column of rates, this holds those rates
    variables: tuple[str, ...]  # the variables' names, as the dataset spells them
    prefixes: tuple[str, ...]  # the names as the user typed them, which begin result columns
    groups: pd.DataFrame  # a row per group, a column per BY variable
    date_name: str
    given_as_rate: Bools  # for each series, whether the file gives a rate and no denominator
    # The calendar that numbers the weeks. Daily counts have one too, for weeks that options name.
    numbering: str = CALENDARS[0]
    weekly: bool = False
    rows_are_cases: bool = False  # the file lists cases, as with --line-list or --reported
    starts_with_its_first_case: bool = False  # so the days before may have had none
    asked_to: np.datetime64 | None = None  # the last day that --to or --as-of asked for
    denominators: Floats | None = None  # from --per
    imported: Floats | None = None
    imports_included: bool = False  # whether `cases` already includes the imported cases
    sites: Floats | None = None  # how many of the file's rows were added up in each cell

    # Interpolating and imputing use later rows, which a backtest must not see. So the cells that
    # were filled in are marked. Each array also has a copy in which such a cell holds a stand-in,
    # which is the last count before it.
    was_filled: Bools | None = None
    stand_ins: Mapping[str, Floats] = field(default_factory=dict)  # keyed like `arrays`

    reports: tuple[Reports, ...] = ()  # one for each variable, if --reported was given
    # Under --reported: the same cases, by the date of their report. See counting/reports.py.
    by_report: "Counts | None" = None
    partial_cells: Completeness | None = None  # None if there is none; read it as `completeness`
    # The last row is a week at the file's own end, which may lack days with nothing to show it.
    may_end_in_a_short_week: bool = False
    accepted: tuple[str, ...] = ()  # the codes of --accept, among which may be doubts
    # The sites, such as counties, that are added into the series but lack their latest rows; each
    # with its first missing date.
    absent_sites: Mapping[str, np.datetime64] = field(default_factory=dict)
    totals: Mapping[int, Total] = field(default_factory=dict)  # the series that are totals
    # The columns of --covariate and --truth, under those names: group x time, NaN where blank.
    companions: Mapping[str, Floats] = field(default_factory=dict)
    exclusions: tuple[Span, ...] = ()  # the periods of --exclude
    notes: tuple[Message, ...] = ()

    # ---- Changing all arrays together

    @property
    def arrays(self) -> dict[str, Floats]:
        """The cases, and the denominators and imported cases if there are any, by field name."""
        by_name = {
            "cases": self.cases,
            "denominators": self.denominators,
            "imported": self.imported,
        }
        return {name: values for name, values in by_name.items() if values is not None}

    def with_arrays(self, arrays: Mapping[str, Floats], **others: Any) -> Self:
        """Return these counts with the given `arrays`, and any other fields, replaced."""
        changes: dict[str, Any] = {**arrays, **others}
        return replace(self, **changes)

    def changed(self, step: Callable[[Floats], Floats], **others: Any) -> Self:
        """Return these counts after a `step` that cuts, masks or adds up an array of series x time.

        A cell that comes out of the step counts as filled in if any that went into it was.
        `others` are the fields that change with it, such as the `days`.
        """
        was_filled = self.was_filled
        return self.with_arrays(
            {name: step(values) for name, values in self.arrays.items()},
            stand_ins={name: step(values) for name, values in self.stand_ins.items()},
            was_filled=None if was_filled is None else step(was_filled.astype(np.float64)) > 0,
            sites=None if self.sites is None else step(self.sites),
            partial_cells=self.partial_cells and self.partial_cells.changed(step),
            by_report=self.by_report and self.by_report.changed(step, **others),
            **others,
        )

    def only(self, cells: Bools) -> Self:
        """Return these counts, made blank everywhere but in the given cells."""
        return self.changed(lambda values: np.where(cells, values, np.nan))

    def with_rows(self, rows: int, first: int = 0) -> Self:
        """Return the rows from `first` up to `rows`. Any beyond the calendar's end are blank."""

        def resized(values: Floats) -> Floats:
            extra_rows = max(rows - len(self.days), 0)
            return np.pad(values[:, first:rows], ((0, 0), (0, extra_rows)), constant_values=np.nan)

        return self.changed(
            resized,
            days=self.days[0] + np.arange(first, rows) * self.step * DAY,
            companions={role: resized(values) for role, values in self.companions.items()},
        )

    def undivided(self) -> Self:
        """Return the cases alone, without the denominators of --per."""
        if self.denominators is None:
            return self
        stand_ins = {
            name: values for name, values in self.stand_ins.items() if name != "denominators"
        }
        return replace(self, denominators=None, stand_ins=stand_ins)

    def with_note(self, remark: Message) -> Self:
        return replace(self, notes=(*self.notes, remark))

    def with_partial(self, cells: Bools | np.bool_, reason: Lack, share: float = np.nan) -> Self:
        """Return these counts with those cells marked as partial. `share` is how much is in."""
        cells = np.broadcast_to(cells, self.cases.shape)
        return replace(self, partial_cells=self.completeness.marked(cells, reason, share))

    def as_announced(self) -> Self:
        """Return the counts that a bulletin gives: under --reported, those by date of report."""
        if (by_report := self.by_report) is None:
            return self
        return self.with_arrays(
            by_report.arrays,
            partial_cells=by_report.partial_cells,
            by_report=None,
            reports=(),
            was_filled=None,
            stand_ins={},
        )

    def as_stated(self) -> Self:
        """Return these counts with the row of --complete scaled up, and so no longer partial."""
        share = self.completeness.share
        stated = self.completeness.because_of(Lack.STATED) & ~np.isnan(share)
        if not stated.any():
            return self
        scaled = {name: np.where(stated, own / share, own) for name, own in self.arrays.items()}
        return self.with_arrays(scaled, partial_cells=self.completeness.cleared(stated))

    # ---- The values that methods work on

    @cached_property
    def completeness(self) -> Completeness:
        return self.partial_cells or Completeness.whole(self.cases.shape)

    @cached_property
    def late(self) -> Bools:
        """The partial cells at the end of each series, to which cases are still to come."""
        if self.partial_cells is None:
            return np.broadcast_to(False, self.cases.shape)
        partial = self.partial_cells.partial
        after_its_end = np.arange(len(self.days)) > self.last_rows[:, None]
        late = at_the_end(partial | after_its_end) & partial
        late[:, 0] = False  # the models need a row to start from
        return late

    @cached_property
    def values(self) -> Floats:
        """The cases, or under --per their ratio to the denominators."""
        return _ratio(self.cases, self.denominators)

    @cached_property
    def is_rate(self) -> Bools:
        """For each series, whether its `values` are rates."""
        return self.given_as_rate | (self.denominators is not None)

    @cached_property
    def known(self) -> Bools:
        """For each cell, whether it has a value."""
        return ~np.isnan(self.values)

    @cached_property
    def filled(self) -> Bools:
        """For each cell, whether its value was filled in from its neighbours."""
        if self.was_filled is None:
            return np.zeros(self.cases.shape, dtype=bool)
        return self.was_filled & self.known

    @cached_property
    def without_hindsight(self) -> Floats:
        """The values, with a stand-in for each that was made from a later row."""
        return self._with_stand_ins(self.filled).values

    def known_before(self, series: int, end: int) -> Floats:
        """Return a series' values before row `end`, as they were known before that row came.

        The filled values just before `end` were made from a later row, so stand-ins replace them.
        """
        needs_later_row = at_the_end(self.filled[series, :end])
        return np.where(
            needs_later_row, self.without_hindsight[series, :end], self.values[series, :end]
        )

    def as_known_before(self, end: int) -> Self:
        """Return the counts before row `end`, with every series as `known_before` gives it."""
        cut = self.with_rows(end)
        return cut._with_stand_ins(at_the_end(cut.filled))

    def _with_stand_ins(self, cells: Bools) -> Self:
        arrays = self.arrays
        return self.with_arrays(
            {
                name: np.where(cells, stand_in, arrays[name])
                for name, stand_in in self.stand_ins.items()
            }
        )

    def companion(self, role: str, series: int) -> Floats:
        """Return the column of "covariate" or "truth" for the group that a series belongs to."""
        return np.asarray(self.companions[role][series // len(self.variables)])

    def gapless_blocks(self, marked: Bools | None = None) -> Iterator[tuple[Ints, Ints]]:
        """Yield the series and the rows of each block, which is an array with no blanks.

        A block's series have values on the same rows. If `marked` is given, they are also marked on
        the same rows.
        """
        patterns = self.known if marked is None else np.hstack([self.known, marked])
        series_by_pattern: dict[bytes, list[int]] = {}
        for series, pattern in enumerate(np.packbits(patterns, axis=1)):
            series_by_pattern.setdefault(pattern.tobytes(), []).append(series)
        for members in series_by_pattern.values():
            rows = np.flatnonzero(self.known[members[0]])
            if len(rows):
                yield np.array(members), rows

    def apply(
        self, method: Callable[[Floats, Ints], Sequence[Floats]], values: Floats | None = None
    ) -> list[Floats]:
        """Return the outputs of a `method` that cannot take blanks, laid out on the calendar.

        The method is called with the values and the rows of each of the `gapless_blocks`. If
        `values` is given, it is used instead of these counts' values, and must be blank in the same
        cells.
        """
        values = self.values if values is None else values
        outputs: list[Floats] = []
        for series, rows in self.gapless_blocks():
            if (len(series), len(rows)) == values.shape:
                return list(method(values, rows))
            cells = np.ix_(series, rows)
            parts = method(values[cells], rows)
            outputs = outputs or [np.full(values.shape, np.nan) for _ in parts]
            for output, part in zip(outputs, parts, strict=True):
                output[cells] = part
        return outputs

    # ---- The series

    @cached_property
    def names(self) -> list[str]:
        """The name of each series, for messages."""
        groups = ["/".join(row) for row in self.groups.to_numpy().tolist()]
        only_variable = len(self.prefixes) == 1
        return [
            series_name(group, prefix, only_variable=only_variable)
            for group in groups
            for prefix in self.prefixes
        ]

    def named(self, chosen: Bools | np.bool_) -> Message:
        """Return the names of the chosen series, as a list for a message."""
        return listing(self.names[series] for series in np.flatnonzero(chosen))

    def counts_cases(self, series: int) -> bool:
        """Whether the series is a number of cases, and not of visits, nor a rate or a share."""
        return self.unit(series) is Unit.CASES and not self.is_rate[series]

    def unit(self, series: int) -> Unit:
        return unit_of_columns([self.variables[series % len(self.variables)]], self.rows_are_cases)

    def series_of(self, variable: int) -> Ints:
        """Return the indices of a variable's series, one for each group."""
        return np.arange(variable, len(self.cases), len(self.variables))

    @cached_property
    def lengths(self) -> Ints:
        """For each series, how many rows have a value."""
        return np.asarray(self.known.sum(axis=1))

    @cached_property
    def last_rows(self) -> Ints:
        """For each series, the last row that has a value."""
        return np.asarray(len(self.days) - 1 - self.known[:, ::-1].argmax(axis=1))

    @cached_property
    def latest_row(self) -> int:
        """The last row on which any series has a count."""
        return int(self.last_rows[self.lengths > 0].max(initial=0))

    @cached_property
    def rows_due(self) -> Ints:
        """For each series, the last row that any comparable series has reached.

        With BY columns, the comparable series are the other groups of its variable. Without them,
        the variables are usually places, so they are compared with each other.
        """
        if not len(self.groups.columns):
            return np.full(len(self.cases), self.latest_row)
        reached = np.where(self.lengths > 0, self.last_rows, 0).reshape(len(self.groups), -1)
        return np.tile(reached.max(axis=0), len(self.groups))

    # ---- The calendar

    @property
    def calendar(self) -> str | None:
        """The calendar that numbers the rows' weeks, or None for daily counts."""
        return self.numbering if self.weekly else None

    @property
    def step(self) -> int:
        """The number of days that one row covers."""
        return 7 if self.weekly else 1

    def when(self, row: int | np.integer[Any]) -> str:
        """Return the date or the week of a row, as messages write it."""
        return period_name(self.days[row], self.calendar)

    def usable(self, days: Days) -> Bools:
        """Return whether a model may learn from each row: no day of it is in --exclude."""
        usable = np.ones(len(days), dtype=bool)
        for first, last in self.exclusions:
            usable &= (days + (self.step - 1) * DAY < first) | (days > last)
        return usable

    @property
    def ends_as_asked(self) -> bool:
        """Whether --to or --as-of chose where the counts end, so that they are not "old"."""
        last_day = self.days[self.latest_row] + (self.step - 1) * DAY
        return reaches(last_day, self.asked_to)

    def days_since(self, row: int) -> int:
        """Return the number of days from the end of that row's day or week until today."""
        return int((clock.today() - self.days[row].item()).days) - (self.step - 1)


def _ratio(cases: Floats, denominators: Floats | None) -> Floats:
    """Return the cases divided by their denominators, or the cases alone if there are none.

    A denominator of 0 gives a rate of 0. Reading allows such a row only under --missing zero.
    """
    if denominators is None:
        return cases
    ratio = np.where(np.isnan(cases) | np.isnan(denominators), np.nan, 0.0)
    return np.divide(cases, denominators, out=ratio, where=denominators > 0)

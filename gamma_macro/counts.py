"""Counts: validated series on one unbroken daily or weekly calendar."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from gamma_macro.arrays import Bools, Days, Floats, Ints
from gamma_macro.calendars import period_name, week_of
from gamma_macro.errors import InputError, listing
from gamma_macro.rates import are_rates, cases_per_unit


@dataclass(frozen=True)
class Counts:
    """Series run variable by variable within each group.

    A value is NaN only outside its series' own span, or where `--missing skip` left it out.
    """

    days: Days  # each row's day, or its week's first day
    values: Floats  # series x time
    variables: tuple[str, ...]  # as the dataset spells them
    typed: tuple[str, ...]  # as the user spelled them
    groups: pd.DataFrame  # a row per group, a column per BY variable
    date_name: str
    calendar: str | None = None  # None for daily counts
    covariate: Floats | None = None  # group x time, NaN where the file has none
    notes: tuple[str, ...] = ()
    # Where a value was interpolated or imputed: what stands in for it while later rows are not
    # known. NaN elsewhere, and None if nothing was filled in.
    stand_ins: Floats | None = None
    denominators: Floats | None = None  # series x time: what --per divided by

    @property
    def weekly(self) -> bool:
        return self.calendar is not None

    @property
    def unit(self) -> str:
        return "week" if self.weekly else "day"

    @cached_property
    def observed(self) -> Bools:
        return ~np.isnan(self.values)

    @cached_property
    def filled(self) -> Bools:
        """The values that were made from their neighbours."""
        if self.stand_ins is None:
            return np.zeros(self.values.shape, dtype=bool)
        return ~np.isnan(self.stand_ins) & self.observed

    @cached_property
    def without_hindsight(self) -> Floats:
        """The values, none of which owes anything to a later row."""
        if self.stand_ins is None:
            return self.values
        return np.where(self.filled, self.stand_ins, self.values)

    def known_before(self, series: int, end: int) -> Floats:
        """A series' rows before `end`, as they would be filled in with no later row to go by."""
        real = np.flatnonzero(~self.filled[series, :end])
        after = real.max(initial=-1) + 1
        return np.append(self.values[series, :after], self.without_hindsight[series, after:end])

    @cached_property
    def is_rate(self) -> Bools:
        """For each series, whether it is a rate and not a number of cases."""
        if self.denominators is not None:
            return np.ones(len(self.values), dtype=bool)
        return are_rates(np.where(self.filled, np.nan, self.values))

    @cached_property
    def like_counts(self) -> Floats:
        """The values, with each rate scaled to the size of the counts that it stands for.

        R does not depend on the scale, but a model of chance variation does.
        """
        if not self.is_rate.any():
            return self.values
        if self.denominators is not None:
            known = np.maximum(self.observed.sum(axis=1), 1)
            scales = np.nansum(self.denominators * self.observed, axis=1) / known
        else:
            scales = np.where(self.is_rate, cases_per_unit(self.values), 1)
        return np.asarray(self.values * scales[:, None])

    @cached_property
    def lengths(self) -> Ints:
        return np.asarray(self.observed.sum(axis=1))

    @cached_property
    def last_rows(self) -> Ints:
        return np.asarray(len(self.days) - 1 - self.observed[:, ::-1].argmax(axis=1))

    @cached_property
    def names(self) -> list[str]:
        """A name per series, for messages."""
        groups = ["/".join(row) for row in self.groups.to_numpy().tolist()]
        if len(self.typed) == 1:
            return [group or self.typed[0] for group in groups]
        return [f"{group} {name}".strip() for group in groups for name in self.typed]

    def named(self, chosen: Bools | np.bool_) -> str:
        return listing(self.names[series] for series in np.flatnonzero(chosen))

    def when(self, row: int | np.integer[Any]) -> str:
        return period_name(self.days[row], self.calendar)

    def stretches(self) -> Iterator[tuple[Ints, Ints]]:
        """(series, rows) for each set of series that are observed on the same rows."""
        alike: dict[bytes, list[int]] = {}
        for series, pattern in enumerate(np.packbits(self.observed, axis=1)):
            alike.setdefault(pattern.tobytes(), []).append(series)
        for members in alike.values():
            rows = np.flatnonzero(self.observed[members[0]])
            if len(rows):
                yield np.array(members), rows

    def apply(self, method: Callable[[Floats, Days], Sequence[Floats]]) -> list[Floats]:
        """Run a method on gap-free blocks of series, and put its outputs back on the calendar."""
        outputs: list[Floats] = []
        for series, rows in self.stretches():
            if (len(series), len(rows)) == self.values.shape:
                return list(method(self.values, self.days))
            cells = np.ix_(series, rows)
            parts = method(self.values[cells], self.days[rows])
            outputs = outputs or [np.full(self.values.shape, np.nan) for _ in parts]
            for output, part in zip(outputs, parts, strict=True):
                output[cells] = part
        return outputs

    def time_columns(self, rows: Ints) -> dict[str, Any]:
        days = self.days.astype("datetime64[s]")[rows]
        if self.calendar is None:
            return {self.date_name: days}
        year, week = self._week_labels[rows].T
        return {"year": year, "week": week, "week_start": days}

    @cached_property
    def _week_labels(self) -> Ints:
        return np.array([week_of(day, str(self.calendar)) for day in self.days.tolist()])

    def _by_columns(self, group: Ints) -> list[tuple[str, Any]]:
        return [(str(name), pd.Categorical(self.groups[name])[group]) for name in self.groups]

    def side_table(self, parts: Mapping[int, Mapping[str, Any]]) -> pd.DataFrame:
        """Each series' columns in turn, after its BY columns and, if there are several, `var`."""
        sizes = [len(next(iter(part.values()))) for part in parts.values()]
        group, variable = np.divmod(np.repeat(list(parts), sizes), len(self.typed))
        columns = self._by_columns(group)
        if len(self.typed) > 1:
            columns.append(("var", pd.Categorical(self.typed)[variable]))
        for name in next(iter(parts.values())):
            columns.append((name, np.concatenate([part[name] for part in parts.values()])))
        return frame_of(columns)

    def table(self, *blocks: Mapping[str, np.ndarray], keep: Bools | None = None) -> pd.DataFrame:
        """BY columns, time columns, then each block of columns for every variable.

        A block maps a column suffix to a series x time array; the first block follows the count.
        Rows are those where the group has an observation, or else those in `keep`.
        """
        shape = (len(self.groups), len(self.variables), len(self.days))
        kept = (self.observed if keep is None else keep).reshape(shape).any(axis=1)
        group, row = np.nonzero(kept)
        columns = self._by_columns(group)
        columns += self.time_columns(row).items()
        for position, block in enumerate(blocks):
            for index, (name, typed) in enumerate(zip(self.variables, self.typed, strict=True)):
                if position == 0:
                    columns.append((name, self.values.reshape(shape)[:, index][kept]))
                for suffix, values in block.items():
                    columns.append((typed + suffix, values.reshape(shape)[:, index][kept]))
        return frame_of(columns)


def frame_of(columns: Sequence[tuple[str, Any]]) -> pd.DataFrame:
    """A table of these columns, refusing names that would overwrite one another."""
    seen = Counter(name.casefold() for name, _ in columns)
    twice = [name for name, _ in columns if seen[name.casefold()] > 1]
    if twice:
        raise InputError(
            f"The result would have two columns named '{twice[0]}'. "
            "Leave that column out of --var and --by, or rename it in the file."
        )
    return pd.DataFrame(dict(columns), copy=False)

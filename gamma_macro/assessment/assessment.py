"""Assessment: all that is decided of one series. Whoever shows it only puts it into words."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from gamma_macro.assessment.facts import Facts
from gamma_macro.assessment.what_next import weeks_ahead
from gamma_macro.core import suffixes
from gamma_macro.core.result import Result
from gamma_macro.core.series import Kind, Series
from gamma_macro.core.status import HARMLESS, Doubt, Estimate, Status
from gamma_macro.core.units import Unit, unit_of_columns


class Judged(NamedTuple):
    """A series of one result, with its verdicts."""

    series: Series
    status: Status

    @property
    def end(self) -> datetime.date:
        """The last day of its counts, which for a forecast is the last that was fitted."""
        series = self.series
        start: datetime.date = series.days[series.horizon.start - 1].item()
        return start + datetime.timedelta(days=series.step - 1)


class Alert(NamedTuple):
    series: Series
    date: datetime.date
    cases: float
    expected: float
    of_four_weeks: bool  # both figures are, under --method historical-limits

    @property
    def excess(self) -> float:
        return self.cases - self.expected


@dataclass(frozen=True, eq=False)
class Assessment:
    facts: Facts  # from the counts alone, for the page
    parts: Sequence[Judged]  # the models' verdicts, for the staff sheet; there is at least one
    population: float | None = None

    @property
    def series(self) -> Series:
        """For its names, and for whether it is a total."""
        return max(self.parts, key=lambda part: part.end).series

    @property
    def is_sum(self) -> bool:
        """Whether it is the total that `report` added up."""
        return self.series.total is not None and self.series.total.added_up

    def of_kind(self, kind: Kind) -> list[Judged]:
        return [part for part in self.parts if kind in part.series.kinds]

    @property
    def with_r(self) -> list[Judged]:
        """The parts that give its R and its direction. A trend replaces the macro's R."""
        return self.of_kind(Kind.TREND) or self.of_kind(Kind.R)

    @property
    def per_100k(self) -> float | None:
        cases = self.facts.week.cases
        return None if cases is None or not self.population else 100_000 * cases / self.population

    @property
    def doubts(self) -> list[Doubt]:
        return [d for d in Doubt if any(d in part.status.doubts for part in self.parts)]

    @property
    def faults(self) -> list[Doubt]:
        """The doubts that are of this series' own data."""
        return [doubt for doubt in self.doubts if doubt not in HARMLESS]

    @property
    def alerts(self) -> list[Alert]:
        """Those of the latest week."""
        found = []
        for series, status in self.of_kind(Kind.ALERT):
            if status.alert and status.date and (self.facts.week.end - status.date).days < 7:
                row = series.days.tolist().index(status.date)
                of_four_weeks = series.parameters.get("method") == "historical-limits"
                counted = suffixes.STATISTIC if of_four_weeks else suffixes.COUNT
                count, expected = (series.numbers(s)[row] for s in (counted, suffixes.EXPECTED))
                found.append(Alert(series, status.date, count, expected, of_four_weeks))
        return found

    def weeks_ahead(self, forecast: Judged) -> list[Estimate]:
        return weeks_ahead(
            forecast.series, self.facts.week.end, Doubt.RATE in forecast.status.doubts
        )


@dataclass(frozen=True)
class Topic:
    """The series that one chapter is about: those of one disease, as a rule."""

    name: str
    source: str  # from --source-name; or else the file, the column and the conditions
    key: list[str]  # identifies it in the archive of earlier bulletins
    results: list[Result]
    rows: list[Assessment]  # from the most cases down
    lead: Assessment | None  # the total, or the only series; it is not among the rows
    note: str  # the officer's own words
    by_report: bool  # its facts count the cases by the date of their report
    is_old: bool  # its counts ended some time ago, and not because --to or --as-of asked for that

    @property
    def everything(self) -> list[Assessment]:
        return [self.lead, *self.rows] if self.lead else self.rows

    @property
    def date(self) -> datetime.date:
        """The last day of its week."""
        return max(row.facts.week.end for row in self.everything)

    @property
    def calendar(self) -> str | None:
        return self.everything[0].facts.calendar

    @property
    def uncounted(self) -> list[str]:
        """The series that have no count at all, and so no row."""
        return list(dict.fromkeys(name for result in self.results for name in result.uncounted))

    @property
    def synthetic(self) -> bool:
        return any(result.provenance.synthetic for result in self.results)

    @cached_property
    def options(self) -> Mapping[str, Any]:
        return options_of(self.results)

    @property
    def has_no_row_for_none(self) -> bool:
        return lists_only_cases(self.options)

    @cached_property
    def unit(self) -> Unit:
        """Whether it counts cases or visits. Rates have no unit."""
        if any(row.facts.is_of_rates for row in self.everything):
            return Unit.UNKNOWN
        variables = {row.series.variable for row in self.everything}
        rows_are_cases = "line_list" in self.options or "reported" in self.options
        return unit_of_columns(variables, rows_are_cases, str(self.options.get("per", "")))


def options_of(results: Sequence[Result]) -> dict[str, Any]:
    """Returns the options that the results were made with, as far as their run records show."""
    return {
        name: value
        for result in results
        for name, value in {**result.provenance.reading, **result.parameters}.items()
        if value
    }


def lists_only_cases(options: Mapping[str, Any]) -> bool:
    """Whether, by those options, the file has no row where there was no case."""
    return "line_list" in options or "reported" in options or options.get("missing") == "zero"

"""%Gamma: the daily reproduction number and its moving average."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Self

import numpy as np

from gamma_macro.commands import today
from gamma_macro.commands.findings import series_lines
from gamma_macro.commands.verdicts import FEW_CASES, judge, too_few
from gamma_macro.core import suffixes
from gamma_macro.core.arrays import Days, Floats
from gamma_macro.core.counts import Counts
from gamma_macro.core.phrases import PHRASES
from gamma_macro.core.result import Result
from gamma_macro.core.series import Series
from gamma_macro.core.status import Doubt, Status
from gamma_macro.observation.advice import age_notes, screen
from gamma_macro.observation.doubts import Reach
from gamma_macro.published.wallinga_teunis import (
    EMPTY_DAY,
    WARMUP,
    WEIGHTS,
    case_reproduction_number,
    moving_average,
    serial_interval,
    trailing_sum,
    weighted_past,
)
from gamma_macro.words.errors import InputError, check_choice, check_number, check_whole
from gamma_macro.words.messages import Message, note, say, warning

DISEASES: dict[str, dict[str, Any]] = {
    "ili": {"mean": 3.6, "std": 1.6, "lag": 7},
    "ev": {"mean": 3.7, "std": 2.6, "lag": 15},
}
CONVENTIONS = {"weights": WEIGHTS, "empty_day": EMPTY_DAY, "warmup": WARMUP}


@dataclass(frozen=True)
class GammaSettings:
    mean: float
    std: float
    lag: int
    smooth: int = 7
    weights: str = "density"
    empty_day: str = "zero"
    warmup: str = "missing"
    realtime: bool = False
    cori: bool = False
    holidays: str = "TW"

    @classmethod
    def of(cls, disease: str | None = None, **given: Any) -> Self:
        """A disease's preset, overridden by whatever is given and not None."""
        check_choice("disease", disease or "ili", DISEASES)
        explicit = {name: value for name, value in given.items() if value is not None}
        return cls(**DISEASES[disease or "ili"] | explicit)

    def __post_init__(self) -> None:
        check_number("mean", self.mean, 0.01, 365)
        check_number("std", self.std, 0.01, 365)
        check_whole("lag", self.lag, 1, 365)
        check_whole("smooth", self.smooth, 0, 365)
        for name, choices in CONVENTIONS.items():
            check_choice(name, getattr(self, name), choices)
        if self.g.sum() < 1e-6:
            raise InputError(
                "A serial interval of mean {mean:g} and SD {std:g} puts no weight on days 1 to "
                "{lag}. Check --mean and --std (in days), or raise --lag."
            ).fill(mean=self.mean, std=self.std, lag=self.lag)

    @cached_property
    def g(self) -> Floats:
        return serial_interval(self.mean, self.std, self.lag, self.weights)

    @property
    def window(self) -> int:
        return max(self.smooth, 1)

    def screened(self, counts: Counts) -> tuple[list[tuple[Doubt, ...]], list[Message]]:
        """The macro's own R is a week old, so today's holidays do not bear on it."""
        reach = Reach(max(self.lag + self.window, 14), self.lag if self.realtime else 0)
        return screen(counts, self.holidays if self.realtime else "none", reach)

    def recorded(self) -> dict[str, Any]:
        names = ["mean", "std", "lag", "smooth", *CONVENTIONS]
        if self.realtime or self.cori:
            names += ["realtime", "cori", "holidays"]
        weights = {"serial_interval_weights": self.g.tolist()}
        return {name: getattr(self, name) for name in names} | weights

    def estimate(self, cases: Floats, _days: Days | None = None) -> tuple[Floats, Floats]:
        """R, and smoothed R."""
        r = case_reproduction_number(cases, self.g, self.empty_day)
        return r, moving_average(r, self.smooth, self.warmup)

    def columns(self, r: Floats, smoothed: Floats) -> dict[str, Floats]:
        return {suffixes.daily_r(self.lag): r, suffixes.smoothed_r(self.lag): smoothed}


def gamma_job(counts: Counts, settings: GammaSettings) -> Result:
    require_daily(counts)
    r, smoothed = counts.apply(settings.estimate)
    blocks = [settings.columns(r, smoothed)]
    doubts, warnings = settings.screened(counts)
    notes = [_biased_ends(settings), *cautions(counts, settings), *warnings, *age_notes(counts)]
    if settings.realtime:
        blocks.append(today.realtime(counts, settings, r, smoothed, notes))
    if settings.cori:
        blocks.append(today.cori(counts, settings, notes))
    columns = {suffix: values for block in blocks for suffix, values in block.items()}
    series = counts.series(columns, settings.recorded())
    status = judge(counts, series, doubts)
    lines = series_lines(series, status, partial(_clauses, counts, settings))
    tables = {"": counts.table(*blocks)}
    return Result(tables, settings.recorded(), lines, notes, counts.roles(columns), series, status)


def require_daily(counts: Counts) -> None:
    if counts.weekly:
        raise InputError(
            "The rows are weekly, and R needs daily counts. Use a file with a row for each day, "
            "or the trend command."
        )


def _biased_ends(settings: GammaSettings) -> Message:
    advice = say("For today's direction, use the trend command, or add --realtime.")
    if settings.realtime:
        advice = say("Read the _Now columns there.")
    return warning(
        "the macro's R is biased upward on the first {lag:day} and downward on the last {lag:day}. "
        "It always falls to 0 on the last day: that is not the epidemic ending. {advice}"
    ).fill(lag=settings.lag, advice=advice)


def _clauses(
    counts: Counts, settings: GammaSettings, series: Series, status: Status
) -> list[Message]:
    if status.silent or Doubt.CUMULATIVE in status.doubts:
        return [say("no verdict")]
    row = counts.names.index(series.name)
    cases = counts.like_counts[row, np.searchsorted(counts.days, series.days)]
    clauses = []
    if settings.realtime:
        clauses.append(_todays_r(status))
    if settings.cori:
        clauses.append(today.cori_clause(series, cases))
    return [*clauses, _latest_settled(series, cases)]


def _todays_r(status: Status) -> Message:
    if not (r := status.r):
        return say("no R for {date}: {reason}").fill(
            date=status.date, reason=status.no_r and PHRASES[status.no_r]
        )
    direction = PHRASES[status.direction] if status.direction else say("no direction")
    return say("R {r:.2f} ({low:.2f} to {high:.2f}) on {date}, {direction}").fill(
        r=r.value, low=r.low, high=r.high, date=r.date, direction=direction
    )


def _latest_settled(series: Series, cases: Floats) -> Message:
    rows = np.flatnonzero(series.settled(series.lag, smoothed=False))
    if not len(rows):
        return say("no day is settled")
    row, day = rows[-1], series.days[rows[-1]]
    r = series.numbers(suffixes.daily_r(series.lag))[row]
    smoothed = series.numbers(suffixes.smoothed_r(series.lag))[row]
    value = say("blank") if np.isnan(r) else f"{r:.2f}"
    clause = say("latest settled R {value} on {day}").fill(value=value, day=day)
    if series.window > 1 and series.settled(series.lag, smoothed=True)[row] and smoothed >= 0:
        clause = say("latest settled R {value} on {day}, smoothed {smoothed:.2f}").fill(
            value=value, day=day, smoothed=smoothed
        )
    if too_few(cases[: row + 1], series.window):
        return say("{clause} (too few cases to rely on)").fill(clause=clause)
    return clause


def cautions(counts: Counts, settings: GammaSettings) -> Iterator[Message]:
    """Where the data or the serial interval make R misleading."""

    def measure(cases: Floats, _days: Days) -> tuple[Floats, Floats]:
        orphans = np.where(weighted_past(cases, settings.g) == 0, cases, 0.0)
        orphans[:, 0] = 0
        few = (cases > 0) & (trailing_sum(cases, settings.window) < FEW_CASES)
        if cases.shape[1] > settings.window:
            # A window cut short by the start holds few cases only if the first whole one does.
            whole = cases[:, : settings.window].sum(axis=1, keepdims=True)
            few[:, : settings.window] &= whole < FEW_CASES
        return orphans, few.astype(np.float64)

    orphans, few = (
        np.nansum(part, axis=1)
        for part in replace(counts, values=counts.like_counts).apply(measure)
    )
    short = counts.lengths <= 2 * settings.lag
    empty = np.nansum(counts.values, axis=1) == 0
    if short.any():
        yield warning(
            "no day is settled in {series}: that takes at least {days} days of counts. Every R "
            "there is biased."
        ).fill(series=counts.named(short), days=2 * settings.lag + 1)
    if empty.any():
        yield note("all counts are zero in {series}, so R says nothing there.").fill(
            series=counts.named(empty)
        )
    if orphans.any():
        yield note(
            "{cases:case} after the first day had no possible infector in the {days:day} "
            "before ({series}). They count toward no one's R."
        ).fill(cases=round(orphans.sum(), 2), days=settings.lag, series=counts.named(orphans > 0))
    if few.any():
        yield note(
            "counts are too few for a steady R on {days:day} ({series}): under {few_cases} "
            "cases in {window:day}."
        ).fill(
            days=few.sum(),
            series=counts.named(few > 0),
            few_cases=FEW_CASES,
            window=settings.window,
        )
    yield from cut_interval(settings)


def cut_interval(settings: GammaSettings) -> Iterator[Message]:
    """A warning if `lag` cuts off much of the serial interval."""
    days = np.arange(1, settings.lag + 1)
    effective = float(np.average(days, weights=settings.g))
    if abs(effective / settings.mean - 1) > 0.2:
        yield warning(
            "on days 1 to {lag} the serial interval has a mean of {effective:.2f}, not "
            "{mean:g}. Check --lag, --mean and --std."
        ).fill(lag=settings.lag, effective=effective, mean=settings.mean)

"""Status: the verdicts on one series, and their words. The modules of assessment/ decide them."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from gamma_macro.core.plain_values import as_plain
from gamma_macro.words.messages import Message, say


class Direction(StrEnum):
    GROWING = "growing"
    LIKELY_GROWING = "likely growing"
    UNCLEAR = "unclear"
    LIKELY_SHRINKING = "likely shrinking"
    SHRINKING = "shrinking"


class Activity(StrEnum):
    """How high a week is among the series' own past weeks, from the lowest level up."""

    USUAL = "usual"
    RAISED = "raised"
    HIGH = "high"
    RECORD = "record"


class ReasonForNoR(StrEnum):
    FEW_CASES = "too few cases"
    FEW_DAYS = "too few days"
    EMPTY_DAYS = "days without cases"
    PARTIAL = "incomplete counts"


class Doubt(StrEnum):
    """A reason to distrust a series' latest verdict. docs/doubts.md explains each."""

    STALE = "stale"
    NO_REPORTS = "no-reports"
    FROZEN = "frozen"
    CUMULATIVE = "cumulative"  # only of a stored result, since reading refuses a running total
    CLOSED_DAYS = "closed-days"
    EMPTY_WEEK = "empty-week"
    BATCH = "batch"
    SPIKE = "spike"
    SITES_CHANGED = "sites-changed"
    UNDER_REPORTED = "under-reported"
    FASTER_REPORTS = "faster-reports"
    RATE = "rate"
    HOLIDAY = "holiday"


SIDE = dict(zip(Direction, (1, 1, 0, -1, -1), strict=True))  # 1 is up, and -1 is down
# A series with one of these doubts is "silent": nothing is known of its present state.
SILENT = {Doubt.STALE, Doubt.NO_REPORTS, Doubt.FROZEN}
# With one of these, a week's figure is not compared or ranked, until --accept names the doubt.
IN_DOUBT = {Doubt.UNDER_REPORTED, Doubt.SITES_CHANGED, Doubt.FROZEN, Doubt.NO_REPORTS}
HARMLESS = {Doubt.HOLIDAY, Doubt.RATE}  # these do not suggest that the data are faulty
# These faults distort the macro's R, which takes the counts as they are.
BENDING_R = {Doubt.CLOSED_DAYS, Doubt.BATCH, Doubt.SPIKE, Doubt.SITES_CHANGED}


@dataclass(frozen=True)
class Estimate:
    date: datetime.date
    value: float
    low: float | None = None  # of its 95% interval
    high: float | None = None


class MeasureKind(StrEnum):
    COUNT = "count"
    RATE = "rate"  # as the file gives it
    SHARE = "share"  # of --per, in per cent
    NOWCAST = "nowcast"  # the count once its late reports are in
    AT_LEAST = "at least"  # a count that is incomplete, and cannot be completed


@dataclass(frozen=True)
class Measure:
    """The one figure that stands for the latest week, and the earlier one to compare it with."""

    kind: MeasureKind
    value: float
    long_break: bool = False  # the week holds a long holiday break
    days_off: int = 0  # the working days that the week lost to holidays
    earlier: float | None = None  # None where no comparison would be fair
    weeks_earlier: int = 1  # more than 1 if the weeks between held a long break
    earlier_days_off: int = 0

    @property
    def is_distorted_by_a_break(self) -> bool:
        """Whether a long break keeps it from being compared. A rise in cases is still compared."""
        return self.long_break and self.earlier is None


@dataclass(frozen=True)
class Status:
    """The verdicts on one series. A field that its command does not decide keeps its default."""

    series: str
    date: datetime.date | None  # the date of its last count
    count: float | None = None  # the latest week's count as reported; or its rate
    previous: float | None = None  # the same for the week before
    incomplete: bool = False  # `count` is lower than it will be, or should be
    r: Estimate | None = None  # today's R; without --realtime, the last settled smoothed R
    no_r: ReasonForNoR | None = None
    direction: Direction | None = None  # given only with today's R
    growth: float | None = None  # in per cent a week, from trend
    steady: bool = False  # the direction is unclear because there is little change
    through_imports: bool = False  # cases are rising, though local R is below 1
    alert: bool | None = None
    since: datetime.date | None = None  # the first of the latest unbroken run of alerts
    epidemic: bool | None = None  # the last row is at or above --threshold
    share: Estimate | None = None  # the last complete share in per cent, if --threshold is a share
    forecast: tuple[Estimate, ...] = ()  # the next few rows
    rise_forecast: bool = False  # some forecast's whole interval lies above the latest counts
    holiday_ahead: bool = False  # a holiday falls in the forecast's rows
    unusual_counts: bool = False  # the latest counts are beyond what the forecast learned from
    doubts: tuple[Doubt, ...] = ()
    doubted_since: datetime.date | None = None  # the first row that a doubt of IN_DOUBT is about
    measure: Measure | None = None
    final: Estimate | None = None  # the nowcast: `count`, once all its reports are in
    episode_since: datetime.date | None = None  # the start of the present alert episode
    epidemic_since: datetime.date | None = None  # the start of the present epidemic period
    activity: Activity | None = None
    activity_weeks: int | None = None  # how many weeks back the activity's reference reaches

    @property
    def growing(self) -> bool:
        return self.direction is Direction.GROWING

    @property
    def side(self) -> int:
        """1 for growing of either kind, -1 for shrinking, and otherwise 0."""
        return SIDE[self.direction or Direction.UNCLEAR]

    @property
    def silent(self) -> bool:
        return bool(SILENT & set(self.doubts))

    @property
    def settled_side(self) -> int | None:
        """1 if a settled R was above 1, -1 if below, and 0 if it is 1.00 or in doubt."""
        if self.r is None or self.r.low is not None:
            return None
        if round(self.r.value, 2) == 1 or BENDING_R & set(self.doubts):
            return 0
        return 1 if self.r.value > 1 else -1

    def saved(self) -> dict[str, Any]:
        """Returns it as plain values, for the run record and for Python callers."""
        return as_plain(self)


def urgency(*parts: Status) -> tuple[int, bool, bool, float]:
    """Returns a key that is greatest for the series that most needs attention.

    The parts are one series' statuses in several results.
    """
    return (
        any(part.growing for part in parts)
        + any(part.alert or part.episode_since for part in parts),
        any(
            part.settled_side == 1
            or part.epidemic
            or part.epidemic_since
            or part.direction is Direction.LIKELY_GROWING
            or part.rise_forecast
            for part in parts
        ),
        any(set(part.doubts) - HARMLESS for part in parts),
        max((part.r.value for part in parts if part.r), default=-1),
    )


PHRASES: dict[Activity | Direction | ReasonForNoR | Doubt, Message] = {
    Activity.USUAL: say("usual"),
    Activity.RAISED: say("raised"),
    Activity.HIGH: say("high"),
    Activity.RECORD: say("record"),
    Direction.GROWING: say("growing"),
    Direction.LIKELY_GROWING: say("likely growing"),
    Direction.LIKELY_SHRINKING: say("likely shrinking"),
    Direction.SHRINKING: say("shrinking"),
    Direction.UNCLEAR: say("unclear"),
    ReasonForNoR.FEW_CASES: say("too few cases"),
    ReasonForNoR.FEW_DAYS: say("too few days"),
    ReasonForNoR.EMPTY_DAYS: say("days without cases"),
    ReasonForNoR.PARTIAL: say("incomplete counts"),
    Doubt.STALE: say("ends before the others"),
    Doubt.NO_REPORTS: say("reports have stopped"),
    Doubt.FROZEN: say("the same count keeps repeating"),
    Doubt.CUMULATIVE: say("looks like a running total"),
    Doubt.CLOSED_DAYS: say("days without reports"),
    Doubt.EMPTY_WEEK: say("a week with almost no reports"),
    Doubt.BATCH: say("reports came in a batch"),
    Doubt.SPIKE: say("a spike: outbreak or backlog"),
    Doubt.SITES_CHANGED: say("reporting sites changed"),
    Doubt.FASTER_REPORTS: say("reports are arriving faster"),
    Doubt.RATE: say("a rate, not counts"),
    Doubt.UNDER_REPORTED: say("last counts look under-reported"),
    Doubt.HOLIDAY: say("holiday"),
}


def interval_used(parameters: Mapping[str, Any]) -> Message:
    """R depends on the serial interval, so whoever shows trend's R names it."""
    used = say("R assumes a serial interval of {mean:g} days (SD {std:g}).")
    if parameters.get("default_interval"):
        used = say(
            "R assumes a serial interval of {mean:g} days (SD {std:g}). That is only the default, "
            "for influenza-like illness: for another disease, give --disease, or --mean and --std."
        )
    return used.fill(mean=parameters.get("mean", "?"), std=parameters.get("std", "?"))

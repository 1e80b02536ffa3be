"""ArchivedVerdicts: what one chapter of one bulletin said, as the archive keeps it.

The verdicts are kept as codes, so that rewording the page cannot make them seem to change.
"""

import datetime
from dataclasses import dataclass
from enum import StrEnum
from typing import Self

from gamma_macro.bulletin.briefing import Briefing
from gamma_macro.bulletin.topic import Topic


class Mark(StrEnum):
    """A state that a series can gain or lose."""

    EPIDEMIC = "threshold"
    ALERT = "alert"
    HIGH = "high"
    GROWING = "growing"
    DOUBT = "doubt"


class Course(StrEnum):
    """Which way a chapter's lead is going, however sure that is."""

    RISING = "rising"
    STEADY = "steady"
    FALLING = "falling"
    UNCLEAR = "unclear"
    NOT_JUDGED = "not judged"


# The options that decide what each mark means. If one of them changes, the mark may change though
# the epidemic has not. The lead's course goes by the options of Mark.GROWING.
_DECIDING_OPTIONS = {
    Mark.EPIDEMIC: ("threshold", "per"),
    Mark.ALERT: ("method", "k", "h", "baseline", "alpha", "min_cases", "per", "imported"),
    Mark.HIGH: ("per", "imported", "reported", "complete", "exclude"),
    Mark.GROWING: ("mean", "std", "per", "imported", "reported", "complete"),
}


@dataclass(frozen=True)
class ArchivedVerdicts:
    key: list[str]  # its topic's
    date: datetime.date  # the last day of its counts
    made: str
    marked: dict[Mark, list[str]]  # for each mark, the names of the series that had it
    count: float | None  # the lead's, in the latest week
    course: Course
    not_judged: dict[Mark, list[str]]  # as in `marked`; a mark that is absent was judged for none
    options: dict[Mark, str]  # those that decided each mark, as far as they are known

    @classmethod
    def of(cls, topic: Topic, made: str) -> Self:
        def having(mark: Mark, state: bool | None) -> list[str]:
            return [row.name for row in topic.everything if has_mark(row, mark) is state]

        lead = topic.lead
        return cls(
            key=topic.key,
            date=topic.date,
            made=made,
            marked={mark: having(mark, True) for mark in Mark},
            count=lead.measured.status.count if lead and lead.counted.end == topic.date else None,
            course=_course(lead) if lead else Course.NOT_JUDGED,
            not_judged={mark: having(mark, None) for mark in Mark},
            options={mark: _options_as_text(topic, mark) for mark in _DECIDING_OPTIONS},
        )

    def has_options_of(self, other: Self, mark: Mark) -> bool:
        """Whether a mark meant the same in both, as far as is known."""
        return mark not in self.options or self.options[mark] == other.options[mark]

    def judged(self, name: str, mark: Mark) -> bool:
        """Whether it is known that the series was judged for this mark."""
        return mark in self.not_judged and name not in self.not_judged[mark]


def has_mark(row: Briefing, mark: Mark) -> bool | None:
    """Returns whether the series has the mark, or None if that could not be judged.

    None differs from False so that a series whose reports stop is not announced as having
    recovered.
    """
    has_direction = row.r and (row.r.status.direction or row.r.status.no_r)
    return {
        Mark.EPIDEMIC: row.epidemic,
        Mark.ALERT: row.alerting,
        Mark.HIGH: row.is_high,
        Mark.GROWING: row.growing if has_direction else None,
        Mark.DOUBT: bool(row.faults),
    }[mark]


def _course(lead: Briefing) -> Course:
    status = lead.r.status if lead.r else None
    if not (status and status.r) or lead.direction_is_from_before_a_break:
        return Course.NOT_JUDGED
    if lead.goes_against_its_week:
        return Course.UNCLEAR
    if status.steady:
        return Course.STEADY
    side = status.side or status.settled_side or 0
    return {1: Course.RISING, 0: Course.UNCLEAR, -1: Course.FALLING}[side]


def _options_as_text(topic: Topic, mark: Mark) -> str:
    def written(value: object) -> str:
        return f"{value:.10g}" if isinstance(value, int | float) else str(value)

    given = [name for name in _DECIDING_OPTIONS[mark] if name in topic.options]
    return " ".join(f"{name}={written(topic.options[name])}" for name in given)

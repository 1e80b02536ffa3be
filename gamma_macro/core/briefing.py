"""Briefing: one row of the bulletin. A job gathers it, and figures lay it out."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from gamma_macro.core.panel import Panel
from gamma_macro.core.series import Series
from gamma_macro.core.status import Direction, Doubt, Status
from gamma_macro.words.messages import Message, listing, say


class Part(NamedTuple):
    series: Series
    status: Status


@dataclass
class Briefing:
    """The results that are of the same counts."""

    name: str
    source: str
    parts: dict[str, Part] = field(default_factory=dict)  # "r", "trend", "alert", "forecast"
    synthetic: bool = False
    directions: list[Direction | None] = field(default_factory=list)  # of the last weeks

    @property
    def r(self) -> Part | None:
        """Where both are given, trend's R is the one shown."""
        return self.parts.get("trend") or self.parts.get("r")

    @property
    def statuses(self) -> list[Status]:
        shown = (self.r, self.parts.get("alert"), self.parts.get("forecast"))
        return [part.status for part in shown if part]

    @property
    def growing(self) -> bool:
        return any(status.growing for status in self.statuses)

    @property
    def likely_growing(self) -> bool:
        return any(status.direction is Direction.LIKELY_GROWING for status in self.statuses)

    @property
    def alerting(self) -> bool:
        return any(part.status.alert for part in self.parts.values())

    @property
    def doubts(self) -> list[Doubt]:
        return [d for d in Doubt if any(d in part.status.doubts for part in self.parts.values())]


def uncounted(panels: Sequence[Panel]) -> list[Message]:
    """Such series have no row in the bulletin, and must not pass for calm."""
    names = dict.fromkeys(name for panel in panels for name in panel.uncounted)
    said = say("No counts at all ({count}): {series}.")
    return [said.fill(count=len(names), series=listing(names, 22))] if names else []

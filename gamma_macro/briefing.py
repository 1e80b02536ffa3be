"""Briefing: what the bulletin says of each series. A job finds it, and figures lay it out."""

from dataclasses import dataclass
from typing import NamedTuple

from gamma_macro.panel import Series


class Estimate(NamedTuple):
    when: str
    value: float
    low: float  # NaN where there is no interval
    high: float


class LatestR(NamedTuple):
    series: Series
    lag: int
    estimate: Estimate | None
    direction: str  # growing, shrinking, unclear, above 1, below 1, too few cases, too few days
    holiday: bool = False

    @property
    def realtime(self) -> bool:
        return self.series.has(f"_R_{self.lag}_Now")


class LatestAlert(NamedTuple):
    series: Series
    on: bool | None  # None with too little history
    when: str  # the last row judged
    since: str = ""


class Outlook(NamedTuple):
    series: Series
    estimates: list[Estimate]
    rising: bool  # some lower bound lies above the latest counts
    unusual: bool  # the latest counts lie beyond what the model has seen


@dataclass
class Briefing:
    name: str
    source: str
    r: LatestR | None = None
    alert: LatestAlert | None = None
    outlook: Outlook | None = None
    under_reported: bool = False

    @property
    def every_series(self) -> list[Series]:
        return [part.series for part in (self.r, self.alert, self.outlook) if part]

    @property
    def growing(self) -> bool:
        return bool(self.r and self.r.direction == "growing")

    @property
    def alerting(self) -> bool:
        return bool(self.alert and self.alert.on)

    @property
    def synthetic(self) -> bool:
        return any(series.panel.synthetic for series in self.every_series)

"""The macro's parameters, checked, and the estimator that they define."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

from gamma_macro import suffixes
from gamma_macro.arrays import Days, Floats
from gamma_macro.counts import Counts
from gamma_macro.errors import InputError, check_choice, check_number, check_whole
from gamma_macro.jobs.screening.advice import screen
from gamma_macro.jobs.screening.doubts import Reach
from gamma_macro.messages import Message
from gamma_macro.methods.reproduction.serial_interval import WEIGHTS, serial_interval
from gamma_macro.methods.reproduction.wallinga_teunis import (
    EMPTY_DAY,
    WARMUP,
    case_reproduction_number,
    moving_average,
)
from gamma_macro.status import Doubt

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

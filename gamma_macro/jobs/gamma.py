"""%Gamma: the daily reproduction number and its moving average."""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from gamma_macro.arrays import Days, Floats
from gamma_macro.counts import Counts
from gamma_macro.errors import InputError, check_choice, check_number, check_whole, plural
from gamma_macro.jobs.findings import shortened
from gamma_macro.methods.serial_interval import WEIGHTS, serial_interval
from gamma_macro.methods.wallinga_teunis import (
    EMPTY_DAY,
    WARMUP,
    case_reproduction_number,
    moving_average,
    trailing_sum,
    weighted_past,
)
from gamma_macro.result import Result

DISEASES: dict[str, dict[str, Any]] = {
    "ili": {"mean": 3.6, "std": 1.6, "lag": 7},
    "ev": {"mean": 3.7, "std": 2.6, "lag": 15},
}
CONVENTIONS = {"weights": WEIGHTS, "empty_day": EMPTY_DAY, "warmup": WARMUP}
FEW_CASES = 12  # in the smoothing window; the threshold of Cori et al. (2013)


@dataclass(frozen=True)
class GammaSettings:
    mean: float
    std: float
    lag: int
    smooth: int = 7
    weights: str = "density"
    empty_day: str = "zero"
    warmup: str = "missing"

    @classmethod
    def of(cls, disease: str | None = None, **given: Any) -> Self:
        """A disease's preset, overridden by whatever is given and not None."""
        check_choice("--disease", disease or "ili", DISEASES)
        explicit = {name: value for name, value in given.items() if value is not None}
        return cls(**DISEASES[disease or "ili"] | explicit)

    def __post_init__(self) -> None:
        check_number("--mean", self.mean, 0.01, 365)
        check_number("--std", self.std, 0.01, 365)
        check_whole("--lag", self.lag, 1, 365)
        check_whole("--smooth", self.smooth, 0, 365)
        for name, choices in CONVENTIONS.items():
            check_choice("--" + name.replace("_", "-"), getattr(self, name), choices)
        if self.g.sum() < 1e-6:
            raise InputError(
                f"A serial interval of mean {self.mean:g} and SD {self.std:g} puts no weight on "
                f"days 1 to {self.lag}. Check --mean and --std (in days), or raise --lag."
            )

    @cached_property
    def g(self) -> Floats:
        return serial_interval(self.mean, self.std, self.lag, self.weights)

    @property
    def window(self) -> int:
        return max(self.smooth, 1)

    def estimate(self, cases: Floats, _days: Days | None = None) -> tuple[Floats, Floats]:
        """R, and smoothed R."""
        r = case_reproduction_number(cases, self.g, self.empty_day)
        return r, moving_average(r, self.smooth, self.warmup)

    def columns(self, r: Floats, smoothed: Floats) -> dict[str, Floats]:
        return {f"_R_{self.lag}": r, f"_R_{self.lag}_Smoothing": smoothed}


def gamma_job(counts: Counts, settings: GammaSettings) -> Result:
    require_daily(counts)
    r, smoothed = counts.apply(settings.estimate)
    return Result(
        tables={"": counts.table(settings.columns(r, smoothed))},
        parameters=asdict(settings) | {"serial_interval_weights": settings.g.tolist()},
        findings=_latest_settled(counts, settings, r, smoothed),
        notes=[_biased_ends(settings), *doubts(counts, settings)],
    )


def require_daily(counts: Counts) -> None:
    if counts.weekly:
        raise InputError(
            "The rows are weekly, and R needs daily counts. Use a file with a row for each day."
        )


def _biased_ends(settings: GammaSettings) -> str:
    days = plural(settings.lag, "day")
    return (
        f"Warning: R is biased upward on the first {days} and downward on the last {days}. "
        "It always falls to 0 on the last day: that is not the epidemic ending."
    )


def _latest_settled(
    counts: Counts, settings: GammaSettings, r: Floats, smoothed: Floats
) -> list[str]:
    lines = []
    for series, name in enumerate(counts.names):
        rows = np.flatnonzero(counts.observed[series])
        settled = rows[settings.lag : -settings.lag]
        if not len(settled):
            lines.append(f"{name}: no day is settled")
            continue
        row = settled[-1]
        value = "blank" if np.isnan(r[series, row]) else f"{r[series, row]:.2f}"
        line = f"{name}: latest settled R {value} on {counts.when(row)}"
        # An average that still reaches into the biased start is not settled.
        if 1 < settings.smooth <= len(settled) and not np.isnan(smoothed[series, row]):
            line += f", smoothed {smoothed[series, row]:.2f}"
        if np.nansum(counts.values[series, : row + 1][-settings.window :]) < FEW_CASES:
            line += " (too few cases to rely on)"
        lines.append(line)
    return shortened(lines)


def doubts(counts: Counts, settings: GammaSettings) -> list[str]:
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

    orphans, few = (np.nansum(part, axis=1) for part in counts.apply(measure))
    short = counts.observed.sum(axis=1) <= 2 * settings.lag
    empty = np.nansum(counts.values, axis=1) == 0
    notes = []
    if short.any():
        notes.append(
            f"Warning: no day is settled in {counts.named(short)}: that takes at least "
            f"{2 * settings.lag + 1} days of counts. Every R there is biased."
        )
    if empty.any():
        notes.append(
            f"Note: all counts are zero in {counts.named(empty)}, so R says nothing there."
        )
    if orphans.any():
        notes.append(
            f"Note: {plural(round(orphans.sum(), 2), 'case')} after the first day had no possible "
            f"infector in the {plural(settings.lag, 'day')} before ({counts.named(orphans > 0)}). "
            "They count toward no one's R."
        )
    if few.any():
        notes.append(
            f"Note: counts are too few for a steady R on {plural(few.sum(), 'day')} "
            f"({counts.named(few > 0)}): under {FEW_CASES} cases in "
            f"{plural(settings.window, 'day')}."
        )
    days = np.arange(1, settings.lag + 1)
    effective = float(np.average(days, weights=settings.g))
    if abs(effective / settings.mean - 1) > 0.2:
        notes.append(
            f"Warning: on days 1 to {settings.lag} the serial interval has a mean of "
            f"{effective:.2f}, not {settings.mean:g}. Check --lag, --mean and --std."
        )
    return notes

"""Verdicts on and just after Taiwan's holidays of 2024 to 2026, on seeded series."""

import holidays
import numpy as np
import pandas as pd

from benchmarks.faults import PATTERNS, noisy
from benchmarks.measure import finish, verdict
from gamma_macro import alert, gamma, trend

DAYS = pd.date_range("2023-01-01", "2027-01-16")
# A day off's visits and the first day back's, as multiples of an ordinary day's.
SERVICES = {"emergency": (1.7, 1.3), "busy": (2.5, 1), "clinic": (0.3, 1.6), "shut": (0, 1.5)}
FIRM = ["growing", "shrinking"]


def days_off():
    """The days off and the first days back, worked out apart from the package."""
    named = holidays.country_holidays("TW", years=set(DAYS.year))
    official = pd.Series([day in named for day in DAYS.date], DAYS)
    closed = official | (
        (DAYS.day_of_week >= 5) & ~np.isin(DAYS.date, list(named.weekend_workdays))
    )
    off = closed & official.groupby((~closed).cumsum()).transform("any")
    return off, off.shift(fill_value=False) & ~off


def visits(last, growth, random, runs=1, length=140):
    """A column for each service and run, which grows at this daily rate over its last month."""
    off, back = (marked[:last][-length:] for marked in days_off())
    rise = np.exp(growth * np.maximum(np.arange(length) - length + 30, 0))
    columns = {}
    for name, (on_day_off, on_day_back) in SERVICES.items():
        for run in range(runs):
            mean = random.choice([100, 400, 3000]) * rise
            mean = mean * PATTERNS[random.integers(len(PATTERNS))][off.index.day_of_week]
            mean = mean * np.where(off, on_day_off, np.where(back, on_day_back, 1))
            columns[f"{name} {run}"] = noisy(random, mean, random.uniform(0.02, 0.1))
    return pd.DataFrame(columns, off.index)


def statuses(growth, random):
    """As they stood on each day off and first day back; for weeks, at the end of that week."""
    off, back = days_off()
    days = DAYS[off | back]
    days, every = days[days.year.isin([2024, 2025, 2026])], {"var": "_numeric_"}
    found = {"trend": [], "--realtime": [], "alert": [], "weekly trend": []}
    for last in days:
        frame = visits(last, growth, random)
        found["trend"] += trend(frame, **every).attrs["status"]
        found["--realtime"] += gamma(frame, realtime=True, **every).attrs["status"]
        found["alert"] += alert(frame, method="auto", **every).attrs["status"]
    for last in days.to_period("W-SAT").unique().end_time.normalize():
        frame = visits(last, growth, random, runs=2, length=364)
        found["weekly trend"] += trend(frame, weekly=True, **every).attrs["status"]
    return {name: pd.DataFrame(rows) for name, rows in found.items()}


def main():
    flat, growing = (statuses(growth, np.random.default_rng(0)) for growth in (0, 0.05))
    verdicts = []
    for name in ("trend", "weekly trend", "--realtime"):
        firm, directions = flat[name]["direction"].isin(FIRM), growing[name]["direction"]
        verdicts.append(verdict(f"{name}: flat, but firm", firm.mean(), at_most=0.1))
        print(f"{name}: 5% daily growth is", directions.value_counts().to_dict())
        if "trend" in name:
            seen = directions.str.contains("growing", na=False).mean()
            verdicts.append(verdict(f"{name}: growth is seen", seen, at_least=0.9))
    doubts = flat["alert"]["doubts"]
    print(f"alerts on flat series: {flat['alert']['alert'].mean():.1%}")
    print(doubts.explode().value_counts().to_dict())
    misnamed = doubts.map(lambda own: bool({"spike", "under-reported"} & set(own)))
    finish(
        *verdicts,
        verdict("marked as a holiday", doubts.map(lambda own: "holiday" in own).mean(), at_least=1),
        verdict("called a spike or under-reported", misnamed.mean(), at_most=0.01),
    )


if __name__ == "__main__":
    main()

"""Verdicts on files as they are really downloaded: still filling in, or published now and then.

    python -m benchmarks.downloads EXTERNAL

EXTERNAL holds the real files of docs/benchmarks.md. Without it, only the simulations run.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.faults import noisy
from benchmarks.measure import finish, verdict
from gamma_macro import alert, forecast, read_dataset, trend

DAY = pd.Timedelta(days=1)
BY_ONSET = {"date": "發病日", "line_list": True, "where": "居住縣市=高雄市"}
FIRM = {1: "growing", -1: "shrinking"}


def kaohsiung(folder):
    """2014, as the file stood on each day: a case is listed once it has been confirmed."""
    cases = read_dataset(folder / "dengue_line_list_big5.csv")
    onsets = cases.loc[cases["居住縣市"] == "高雄市", "發病日"].value_counts()
    week = onsets.sort_index().asfreq("D", fill_value=0).rolling(7).sum()
    rows = []
    for day in pd.date_range("2014-06-15", "2014-12-31"):
        known = cases[cases["個案研判日"] <= day]
        row = {
            "change": week[day] / week[day - 14 * DAY],
            "old": week[day - 7 * DAY] / week[day - 21 * DAY],
        }
        for name, options in {
            "default": {},
            "dengue": {"disease": "dengue"},
            "reported": {"disease": "dengue", "reported": "個案研判日"},
        }.items():
            row[name] = str(trend(known, **BY_ONSET, **options).attrs["status"][0]["direction"])
        judged = alert(known, method="auto", **BY_ONSET)
        ahead = forecast(known, horizon=7, **BY_ONSET)["cases_Forecast"][-7:].sum()
        row["calm"] = (judged["cases_Alert"][-7:] == 0).any()
        row["forecast"] = ahead / judged["cases"][-14:-7].sum()
        rows.append(row)
    table = pd.DataFrame(rows)
    growing = table[table["change"] >= 1.3]
    declining = table[(table["change"] <= 1 / 1.3) & (table["old"] <= 1 / 1.3)]
    print(f"{len(growing)} days of growth, and {len(declining)} of a decline that is a week old")
    for name in ("default", "dengue", "reported"):
        called = growing[name].str
        yield verdict(
            f"{name}: growth called shrinking", called.contains("shrinking").sum(), at_most=0
        )
        grew, fell = (
            called.contains("growing").mean(),
            declining[name].str.contains("shrinking").mean(),
        )
        if name == "default":  # influenza's serial interval, which is far too short for dengue
            print(f"default: called growing: {grew:.3f}; decline called shrinking: {fell:.3f}")
            continue
        yield verdict(f"{name}: called growing", grew, at_least=0.75)
        yield verdict(f"{name}: decline called shrinking", fell, at_least=0.75)
    yield verdict("days on which an incomplete day is called calm", table["calm"].sum(), at_most=0)
    yield verdict(
        "in growth, the lowest forecast over the last complete week",
        growing["forecast"].min(),
        at_least=1,
    )


def first_years(folder):
    """Weekly alerts with under a year of history."""
    options = {"weekly": True, "method": "auto"}
    weeks = alert(read_dataset(folder / "dengue_line_list_big5.csv"), **BY_ONSET, **options)
    alerts = weeks.query("year == 2014 and 27 <= week <= 44")["cases_Alert"].sum()
    yield verdict("Kaohsiung's weeks 27 to 44 that alert", alerts, at_least=14)
    weeks = alert(
        read_dataset(folder / "tainan_dengue_line_list_big5.csv"), line_list=True, **options
    )
    yield verdict(
        "Tainan's weeks 27 to 38", weeks.query("27 <= week <= 38")["cases_Alert"].sum(), at_least=12
    )


def countries(path):
    """A direction is lost where its growth opposes it."""
    frame, directed, opposed, lost = read_dataset(path), 0, 0, 0
    options = {"cumulative": True, "sum": True, "impute": "negative", "holidays": "none"}
    for end in pd.date_range("2020-03-15", "2020-07-26", freq="9D"):
        result = trend(frame, var="cases", by="Country/Region", end=end, **options)
        chances = result.groupby("Country/Region")["cases_P_Growing"].last()
        for status in result.attrs["status"]:
            if status["direction"]:
                side = ("growing" in status["direction"]) - ("shrinking" in status["direction"])
                opposed += side * status["growth"] < 0 or side * (status["r"]["value"] - 1) < 0
                leaning = np.sign(chances[status["series"]] - 0.5)
                would_be = abs(chances[status["series"]] - 0.5) > 0.25
                directed += would_be
                lost += would_be and leaning * status["growth"] < 0
    yield verdict("directions that oppose their growth or R", opposed, at_most=0)
    yield verdict(f"of {directed:,} directions, lost to that", lost / directed, at_most=0.1)


def published_irregularly(growth, random, days=84):
    """Each report holds the days since the one before."""
    mean = np.exp(random.uniform(np.log(20), np.log(1000)) + growth * (np.arange(days) - days / 2))
    total = noisy(random, mean, random.uniform(0.02, 0.15)).cumsum()
    published = random.random(days) < random.uniform(0.25, 0.8)
    return np.diff(np.maximum.accumulate(total * published), prepend=0)


def irregular(runs=200):
    days = pd.date_range("2024-08-31", periods=84)
    for growth in (0.04, -0.04, 0):
        random = np.random.default_rng(0)
        frame = pd.DataFrame(
            {f"s{n}": published_irregularly(growth, random) for n in range(runs)}, days
        )
        status = pd.DataFrame(trend(frame, var="_numeric_").attrs["status"])
        if side := np.sign(growth):
            right = status["direction"].str.contains(FIRM[side], na=False).mean()
            yield verdict(f"irregular, {FIRM[side]}: right", right, at_least=0.8)
            yield verdict("  firm and wrong", (status["direction"] == FIRM[-side]).sum(), at_most=0)
            print(f"  median growth: {status['growth'].median():.0f}% a week")
        else:
            firm = status["direction"].isin(FIRM.values()).mean()
            yield verdict("irregular, flat: firm", firm, at_most=0.05)


def short_histories():
    """False alarms in a first year of weeks; and alerts in the 12th to 16th week after a step."""
    random, weeks = np.random.default_rng(0), pd.date_range("2018-03-04", periods=52, freq="7D")
    level, noise = np.exp(random.uniform(0, 8, (1000, 1))), random.uniform(0.02, 0.3, (1000, 1))
    step = np.where(np.arange(52) < 30, 1, np.exp(random.uniform(0.3, 2.5, (1000, 1))))

    def alerts(mean):
        frame = pd.DataFrame(noisy(random, mean, noise).T, weeks).add_prefix("s")
        return alert(frame, var="_numeric_", method="auto").filter(like="_Alert").to_numpy()

    yield verdict(
        "false alarms in a first year", np.nanmean(alerts(level + 0 * step)), at_most=0.012
    )
    yield verdict("alerts long after a step", alerts(level * step)[41:46].mean(), at_most=0.03)


if __name__ == "__main__":
    real = []
    if len(sys.argv) > 1:
        files = Path(sys.argv[1]) / "surveillance"
        jhu = Path(sys.argv[1]) / "published" / "jhu_cumulative_days_across.csv"
        real = [*kaohsiung(files), *first_years(files), *countries(jhu)]
    finish(*real, *irregular(), *short_histories())

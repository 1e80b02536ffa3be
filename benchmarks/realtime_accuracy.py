"""Backtest of today's smoothed R. Each estimate sees only the days up to its own.

    python -m benchmarks.realtime_accuracy FOLDER

FOLDER holds nyc_ili_daily.csv and tainan_dengue_line_list_big5.csv: see docs/benchmarks.md.
Without it, only the simulations run.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

from benchmarks.measure import finish, verdict
from gamma_macro import gamma

WEIGHTS = stats.gamma.pdf(np.arange(1, 8), (3.6 / 1.6) ** 2, scale=1.6**2 / 3.6)
# The R0 package divides each R by the share of the serial interval that has passed.
SHARE_SEEN = np.concatenate([[np.nan], np.cumsum(WEIGHTS) / WEIGHTS.sum()])[:7][::-1]
METHODS = ["ours", "macro", "R0 correction", "Cori", "always 1"]


def backtest(counts, origins, holidays):
    """`counts` has a column per series, by date. Returns a row of mean errors and coverage."""
    names = list(counts)
    settled = gamma(counts, var=names)
    rows = []
    for origin in origins:
        known = counts.iloc[: origin + 1]
        seen = gamma(known, var=names, realtime=True, cori=True, holidays=holidays)
        for name in names:
            today, truth = seen.iloc[-1], settled[f"{name}_R_7_Smoothing"].iloc[origin]
            corrected = np.nan_to_num(seen[f"{name}_R_7"].to_numpy()[-7:] / SHARE_SEEN).mean()
            estimates = [today[f"{name}_R_7_Now"], today[f"{name}_R_7_Smoothing"], corrected]
            errors = np.abs(np.array([*estimates, today[f"{name}_Rt"], 1]) - truth)
            covered = today[f"{name}_R_7_NowLow"] <= truth <= today[f"{name}_R_7_NowHigh"]
            rows.append([*errors, 100 * covered])
    return pd.DataFrame(rows, columns=[*METHODS, "coverage %"]).dropna().mean()


def simulated(level, kind, runs=10):
    """A renewal process with the ILI serial interval, seen through 5% daily reporting noise."""
    random, days = np.random.default_rng(1), pd.date_range("2022-09-01", periods=220)
    time = np.arange(len(days))
    r = 1 + 0.12 * np.sin(time / 16)
    if kind == "step changes":
        r = np.repeat([1, 1.2, 0.8, 1, 1.15], 44)
    mean = [1.0] * 7
    for today in r:
        mean.append(today * (WEIGHTS / WEIGHTS.sum()) @ mean[:-8:-1])
    seen = np.array(mean[7:]) * level / np.mean(mean)
    origins = range(56, 212, 3)
    if kind == "clinic week":
        seen *= np.where(days.day_of_week == 6, 0.4, 1.1)
    if "holiday" in kind:
        seen *= np.where((days >= "2023-01-21") & (days <= "2023-01-25"), 0.4, 1)
        origins = range(days.get_loc("2023-01-14"), days.get_loc("2023-02-05"))
    counts = random.poisson(seen * random.gamma(400, 1 / 400, (runs, len(days))))
    frame = pd.DataFrame(counts.T, index=days).add_prefix("run")
    return backtest(frame, origins, "TW" if kind == "five-day holiday" else "none")


def real(folder):
    visits = pd.read_csv(folder / "nyc_ili_daily.csv", parse_dates=["ddate"])
    visits = visits[(visits["agec"] == 5) & (visits["ddate"] <= "2019-07-30")]
    visits = visits.pivot(index="ddate", columns="borough", values="ili")
    origins = range(152, len(visits) - 7, 3)
    for borough in ("Citywide", "Bronx"):
        yield borough, backtest(visits[[borough]], origins, "US")
    cases = pd.read_csv(folder / "tainan_dengue_line_list_big5.csv", encoding="cp950")
    dengue = pd.to_datetime(cases["確診日"]).value_counts().sort_index().asfreq("D", fill_value=0)
    wave = range(dengue.index.get_loc("2015-07-15"), dengue.index.get_loc("2015-12-15"))
    yield "Tainan dengue 2015", backtest(dengue.to_frame(), wave, "TW")


def main():
    rows = dict(real(Path(sys.argv[1]))) if len(sys.argv) > 1 else {}
    for kind in ("step changes", "clinic week", "five-day holiday", "unlisted holiday"):
        rows |= {f"{kind}, {n:,} a day": simulated(n, kind) for n in (10, 400, 10_000)}
    print(pd.DataFrame(rows).T.round(3).round({"coverage %": 1}).to_string())
    verdicts = []
    for name, most in {"Citywide": 0.033, "Bronx": 0.048}.items():
        if (row := rows.get(name)) is not None:
            verdicts += [
                verdict(f"{name} error", row["ours"], at_most=most),
                verdict(f"{name} error / Cori's", row["ours"] / row["Cori"], at_most=0.9),
                verdict(f"{name} coverage", row["coverage %"], at_least=92, at_most=98),
            ]
    finish(*verdicts)


if __name__ == "__main__":
    main()

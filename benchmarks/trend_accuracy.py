"""trend against a known R and against final counts, beside the peers' stored results.

    python -m benchmarks.trend_accuracy FOLDER

FOLDER holds known_r.csv, delays.csv and the peers' files: see docs/benchmarks.md.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.faults import noisy
from benchmarks.measure import finish, verdict
from gamma_macro import trend

INTERVALS = {
    "ili": {},
    "gostic": {"mean": 8, "std": 5.657, "lag": 40},
    "SARS": {"mean": 8.4, "std": 3.8, "lag": 30, "weights": "interval"},
}
TARGETS = {"past": (0.057, 0.92), "today": (0.095, 0.88), "weekly": (0.060, 0.92)}
DAY = pd.Timedelta(days=1)


def ours(counts, interval, step=1):
    days = pd.date_range("2023-01-01", periods=len(counts), freq=f"{step}D")  # a Sunday
    result = trend(pd.DataFrame({"day": days, "n": counts}), var="n", holidays="none", **interval)
    return result[["n_R", "n_R_Low", "n_R_High"]].to_numpy()


def known_r(folder):
    peers = pd.read_csv(folder / "known_r_peers.csv").set_index(["peer", "mode", "series", "day"])
    by_week = pd.read_csv(folder / "known_r_epiestim_weekly.csv").set_index(["series", "week"])
    rows = []

    def score(method, mode, name, estimates, truth):
        for (r, low, high), true in zip(np.asarray(estimates), truth, strict=True):
            rows.append((mode, method, name, abs(r - true), low <= true <= high))

    for name, series in pd.read_csv(folder / "known_r.csv").groupby("series"):
        counts, truth = series["count"].to_numpy(), series["true_r"].to_numpy()
        interval, n = INTERVALS[series["si"].iloc[0]], len(series)
        days = {"past": np.arange(31, n - 6), "today": np.arange(50, n - 9, 20)}
        score("ours", "past", name, ours(counts, interval)[30:-7], truth[30:-7])
        latest = [ours(counts[:day], interval)[-1] for day in days["today"]]
        score("ours", "today", name, latest, truth[days["today"] - 1])
        for peer, mode in (("epilps", "past"), ("epilps", "today"), ("rtestim", "past")):
            theirs = peers.reindex([(peer, mode, name, day) for day in days[mode]])
            score(peer, mode, name, theirs, truth[days[mode] - 1])
        sums, truth = (
            values[: n // 7 * 7].reshape(-1, 7).sum(axis=1) for values in (counts, truth / 7)
        )
        score("ours", "weekly", name, ours(sums, interval, 7)[4:-1], truth[4:-1])
        score(
            "EpiEstim",
            "weekly",
            name,
            by_week.reindex([(name, w) for w in range(5, len(sums))]),
            truth[4:-1],
        )
    table = pd.DataFrame(rows, columns=["mode", "method", "series", "error", "coverage"])
    table = table[(table["method"] == "ours") | table["error"].notna()].fillna(np.inf)
    pooled = table.groupby(["mode", "method"])[["error", "coverage"]].mean()
    pooled["error by series"] = (
        table.groupby(["mode", "method", "series"])["error"].mean().groupby(level=[0, 1]).mean()
    )
    print(pooled.round(4))
    for mode, (most, least) in TARGETS.items():
        yield verdict(f"{mode} error", pooled["error"][mode, "ours"], at_most=most)
        yield verdict(f"{mode} coverage", pooled["coverage"][mode, "ours"], at_least=least)


def replayed(name, cases, now, step, peers):
    """The scores of the last seven rows, as they stood on one day."""
    options = {} if name == "hus" else {"mean": 16, "std": 4, "lag": 30}
    options |= {"sum": True, "reported": "reported", "as_of": now, "start": now - 400 * DAY}
    result = trend(cases, "onset", "count", holidays="none", **options)
    last = result.set_index("week_start" if step > 1 else "onset")[-7:]
    final = cases.groupby("onset")["count"].sum()
    truth = final.reindex(last.index, fill_value=0)
    theirs = peers.reindex([(name, now, (now - day).days // step) for day in last.index])
    this_week, last_week = (final[now - (n + 6) * DAY : now - n * DAY].sum() for n in (0, 7))
    return {
        "series": name,
        "total": truth.sum(),
        "their total": truth[theirs.notna().to_numpy()].sum(),
        "ours": np.abs(last["count_Final"] - truth).to_numpy().sum(),
        "baselinenowcast": np.nansum(np.abs(theirs.to_numpy() - truth)),
        "uncorrected": (last["count"] - truth).abs().sum(),
        "coverage": truth.between(last["count_Final_Low"], last["count_Final_High"]).mean(),
        "warned": "delays are changing" in str(result.attrs["notes"]),
        "growth": this_week > 1.1 * last_week,
        "shrinking": result.attrs["status"][0]["direction"] == "shrinking",
    }


def late_reports(folder):
    delays = pd.read_csv(folder / "delays.csv", parse_dates=["onset"])
    peers = pd.read_csv(folder / "delay_peers.csv", parse_dates=["now"])
    peers = peers[peers["peer"] == "baselinenowcast"].set_index(["series", "now", "back"])["median"]
    rows = []
    for name, first, last, step, longest in pd.read_csv(folder / "delay_replays.csv").to_numpy():
        cases = delays[(delays["series"] == name) & (delays["delay"] <= longest)]
        cases = cases.assign(reported=cases["onset"] + cases["delay"] * step * DAY)
        rows += [
            replayed(name, cases, now, step, peers)
            for now in pd.date_range(first, last, freq=f"{step}D")
        ]
    table = pd.DataFrame(rows)
    given = table.dropna(subset="ours")  # all are scored on the days that we give a nowcast
    sums = given.groupby("series").sum(skipna=False)
    shares = sums[["ours", "uncorrected"]].div(sums["total"], axis=0)
    shares["baselinenowcast"] = sums["baselinenowcast"] / sums["their total"]  # on fewer days
    shares["coverage"] = given.groupby("series")["coverage"].mean()
    shares["warned"] = table.groupby("series")["warned"].mean()
    shares["withheld"] = table["ours"].isna().groupby(table["series"]).mean()
    print(shares.round(3))
    growth = table[(table["series"] == "tw_report") & table["growth"]]
    yield verdict("tw_report error", shares["ours"]["tw_report"], at_most=0.11)
    yield verdict("tw_report coverage", shares["coverage"]["tw_report"], at_least=0.9)
    yield verdict(
        f"of {len(growth)} days of growth, called shrinking", growth["shrinking"].sum(), at_most=0
    )
    yield verdict(
        "hus: replays that warn of changing delays", shares["warned"]["hus"], at_least=0.5
    )


def directions(runs=500):
    """Three weeks of 4% daily growth or decline, or none, under each fault."""
    for fault in ("none", "closed days", "batch", "spike", "weekly"):
        for growth, right in ((0.04, "growing"), (-0.04, "shrinking"), (0, "")):
            random = np.random.default_rng([len(fault), round(100 * growth) + 4])
            days = pd.date_range("2019-05-26", periods=112)
            mean = random.choice([150, 600, 5000], (runs, 1)) * np.exp(
                growth * np.maximum(np.arange(112) - 91, 0)
            )
            counts, back = (
                noisy(random, mean, random.uniform(0.01, 0.1, (runs, 1))),
                random.integers(1, 11, runs),
            )
            for n, row in zip(counts, back, strict=True):
                if fault == "closed days":
                    n[days.day_of_week >= 5 + row % 2] = 0
                elif fault == "batch":
                    n[-row - 3 : -row], n[-row] = 0, n[-row - 3 :][:4].sum()
                elif fault == "spike":
                    n[-row] *= 5
            frame = pd.DataFrame(counts.T, index=days).add_prefix("s")
            status = trend(frame, var="_numeric_", weekly=fault == "weekly", holidays="none").attrs[
                "status"
            ]
            found = [str(one["direction"]) for one in status]
            if right:
                yield verdict(
                    f"{fault}: {right}", np.mean([right in one for one in found]), at_least=0.9
                )
            else:
                yield verdict(
                    f"{fault}: flat, but firm",
                    np.isin(found, ["growing", "shrinking"]).mean(),
                    at_most=0.05,
                )


if __name__ == "__main__":
    real = [*known_r(Path(sys.argv[1])), *late_reports(Path(sys.argv[1]))] if sys.argv[1:] else []
    finish(*real, *directions())

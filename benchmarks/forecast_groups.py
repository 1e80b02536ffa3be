"""--model auto on many groups: the FluSight contest, and Taiwan's counties.

    python -m benchmarks.forecast_groups FLUSIGHT_FOLDER TAIWAN_FOLDER

See docs/benchmarks.md for the files. Release 1.0.0's figures are from these same origins.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import finish, verdict
from gamma_macro import alert, forecast, read_dataset
from gamma_macro.core.calendars import lunar_new_year

FLUSIGHT = {"2023-24": (0.84, 0.62), "2024-25": (0.79, 0.42)}  # most error and interval score
COUNTIES = {
    "RODS influenza": ("rods_ili_weekly.csv", "類流感急診就診人次", []),
    "RODS enterovirus": ("rods_enterovirus_weekly.csv", "腸病毒急診就診人次", []),
    "NHI outpatients": ("nhi_ili_weekly_big5.csv", "類流感健保就診人次", ["就診類別=門診"]),
}
RELEASE_1_0_0 = {
    "RODS influenza": 0.674,
    "RODS enterovirus": 0.924,
    "NHI outpatients": 0.843,
    "Lunar New Year": 0.561,
}


def four_weeks(history):
    """From a table of weeks by groups: the median, low and high, each as group x horizon."""
    rows = history.rename_axis(index="date", columns="group").stack().rename("n").reset_index()
    result = forecast(rows, var="n", by="group").groupby("group").tail(4).set_index("group")
    columns = result.loc[history.columns, ["n_Forecast", "n_Low", "n_High"]]
    return columns.to_numpy().T.reshape(3, -1, 4)


def flusight(folder, seasons=FLUSIGHT):
    final = pd.read_csv(folder / "final.csv", index_col="date", parse_dates=True)
    known = pd.read_csv(folder / "as_known.csv", index_col="date", parse_dates=True)
    ours = []
    for origin, latest in known.groupby("origin"):
        if (season := "2023-24" if origin < "2024-08" else "2024-25") in seasons:
            earlier = final[final.index < latest.index.min()]
            history = pd.concat([earlier, latest[final.columns]]).interpolate()
            rows = pd.MultiIndex.from_product(
                [[origin], final.columns, range(1, 5)], names=["origin", "location", "h"]
            )
            found = four_weeks(history).reshape(3, -1).T
            truth = final[final.index > origin][:4].to_numpy().T.ravel()
            ours.append(
                pd.DataFrame(found, rows, ["ours_median", "ours_low", "ours_high"]).assign(
                    truth=truth, season=season
                )
            )
    peers = pd.read_csv(folder / "peers.csv", dtype={"location": str})
    both = pd.concat(ours).reset_index().merge(peers).dropna()
    for season, rows in both.groupby("season"):
        scores = pd.DataFrame(
            {name: scored(rows, name) for name in ("baseline", "ours", "ensemble", "flusion")},
            ["error", "interval", "coverage"],
        ).T
        scores[["error", "interval"]] /= scores.loc["baseline", ["error", "interval"]]
        print(f"FluSight {season}\n{scores.round(3)}")
        error, interval, coverage = scores.loc["ours"]
        yield verdict("error", error, at_most=FLUSIGHT[season][0])
        yield verdict("interval score", interval, at_most=FLUSIGHT[season][1])
        yield verdict("coverage", coverage, at_least=0.9)


def scored(rows, name):
    median, low, high = (rows[f"{name}_{part}"] for part in ("median", "low", "high"))
    outside = np.maximum(low - rows.truth, 0) + np.maximum(rows.truth - high, 0)
    return (
        (median - rows.truth).abs().sum(),
        (high - low + 40 * outside).sum(),
        (outside == 0).mean(),
    )


def county_weeks(path, count, where):
    rows = alert(read_dataset(path), var=count, by="縣市", sum=True, missing="zero", where=where)
    # The last week of one file is partial.
    return rows.pivot(index="week_start", columns="縣市", values=count)[:-1]


def counties(folder):
    """Every other origin of the last 100, and all that lie within reach of Lunar New Year."""
    totals = {name: np.zeros(2) for name in RELEASE_1_0_0}
    for name, (file, count, where) in COUNTIES.items():
        weeks = county_weeks(folder / file, count, where)
        new_year = lunar_new_year(weeks.index.to_numpy().astype("M8[D]"), weekly=True)
        for end in range(len(weeks) - 4, max(len(weeks) - 104, 52), -1):
            festive, regular = new_year[end - 1 : end + 4].any(), end % 2 == 0
            if festive or regular:
                truth, last = weeks[end : end + 4].to_numpy().T, weeks[end - 1 : end].to_numpy().T
                guesses = four_weeks(weeks[:end])[0], last
                errors = np.array([np.abs(guess - truth).sum() for guess in guesses])
                totals[name] += errors * regular
                totals["Lunar New Year"] += errors * festive / weeks.to_numpy().mean()
    gains = []
    for name, (ours, last_value) in totals.items():
        gains.append(RELEASE_1_0_0[name] - ours / last_value)
        yield verdict(f"{name}: error", ours / last_value, at_most=RELEASE_1_0_0[name])
    yield verdict("mean gain on release 1.0.0", np.mean(gains), at_least=0.03)


if __name__ == "__main__":
    finish(*flusight(Path(sys.argv[1])), *counties(Path(sys.argv[2])))

"""`report`'s nowcast and forecast of dengue by district, against the cases that were listed later.

    python -m benchmarks.nowcasts FOLDER

FOLDER holds the real files of docs/benchmarks.md.
"""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import finish, verdict
from benchmarks.replayed import EVERY_WEEK, record_of, report
from gamma_macro import read_dataset

WEEK = pd.Timedelta(days=7)


def run_week(folder, replay, saturday):
    """Each series' status of the trend, and its forecast's rows after that week."""
    found = {}
    with tempfile.TemporaryDirectory() as name:
        report(replay.line(folder, saturday), output := Path(name))
        for stem in ("x", "x_total"):
            if (path := output / f"{stem}_forecast.csv").exists():
                table = pd.read_csv(path, parse_dates=["發病日"], index_col="發病日")
                ahead = table[table.index > saturday]
                for status in record_of(output, f"{stem}_trend")["status"]:
                    found[status["series"]] = status, ahead[ahead["居住鄉鎮"] == status["series"]]
    return found


def late_reports(folder, replays):
    """The nowcast and the forecast of each district, against the cases that were listed later."""
    cases = read_dataset(folder / "dengue_line_list_big5.csv")
    rows, days = [], []
    for city, weeks in zip(("高雄市", "台南市"), replays, strict=True):
        own = cases[cases["居住縣市"] == city]
        onsets = pd.crosstab(own["發病日"], own["居住鄉鎮"]).asfreq("D", fill_value=0)
        onsets["合計"] = onsets.sum(axis=1)
        # The file's own last three weeks were still filling in.
        complete_to = cases["個案研判日"].max() - pd.Timedelta(days=7)
        for saturday, week in weeks.items():
            for district, (trend, ahead) in week.items():
                if district not in onsets or not trend["final"]:
                    continue
                truth = onsets[district][:complete_to]
                this, following = (truth[saturday + n * WEEK - 6 * WEEK / 7 :][:7] for n in (0, 1))
                if len(following) < 7 or len(ahead) < 7:
                    continue
                final, ahead = trend["final"], ahead[:7]
                rows.append(
                    {
                        "district": district,
                        "size": this.sum(),
                        "growing": trend["direction"] == "growing",
                        "ours": np.log1p(ahead.cases_Forecast.sum()) - np.log1p(following.sum()),
                        "nowcast": np.log1p(final["value"]) - np.log1p(following.sum()),
                        "final_covers": final["low"] <= this.sum() <= final["high"],
                    }
                )
                covered = (ahead.cases_Low.to_numpy() <= following) & (
                    following <= ahead.cases_High.to_numpy()
                )
                days += [(district, this.sum(), hit) for hit in covered]
    table, days = pd.DataFrame(rows), pd.DataFrame(days, columns=["district", "size", "covered"])
    large = table.query("size >= 15 and district != '合計'")
    growing = large[large.growing]
    print(f"{len(table)} rows with a nowcast, {len(large)} large, {len(growing)} of them growing")
    print(f"repeating the nowcast: error {large.nowcast.abs().mean():.3f}, ", end="")
    print(f"bias in growth {growing.nowcast.mean():+.3f}; ours {growing.ours.mean():+.3f}")
    yield verdict("next week's error, on the log scale", large.ours.abs().mean(), at_most=0.45)
    yield verdict("bias in growing districts", abs(growing.ours.mean()), at_most=0.25)
    for name, chosen in (("all", "size >= 0"), ("15 or more a week", "size >= 15")):
        yield verdict(
            f"{name}: forecast's coverage", days.query(chosen).covered.mean(), at_least=0.88
        )
        yield verdict(
            f"{name}: final's coverage", table.query(chosen).final_covers.mean(), at_least=0.88
        )


def main(folder):
    replays = []
    for replay in (EVERY_WEEK["kaohsiung"], EVERY_WEEK["tainan"]):
        with ProcessPoolExecutor() as pool:
            weeks = pool.map(partial(run_week, folder, replay), replay.last_days)
            replays.append(dict(zip(replay.last_days, weeks, strict=True)))
    totals = [week["合計"][0] for weeks in replays for week in weeks.values() if "合計" in week]
    withheld = sum(not status["final"] for status in totals)
    print(f"the total has no nowcast in {withheld} of {len(totals)} weeks")
    finish(*late_reports(folder, replays))


if __name__ == "__main__":
    main(Path(sys.argv[1]))

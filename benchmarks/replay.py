"""The bulletin's page, replayed week by week on real files, against a plain pandas reference.

    python -m benchmarks.replay FOLDER [NAME ...]

FOLDER holds the real files of docs/benchmarks.md, and NAME picks some of those in replayed.py.
The page does not depend on the models, so to save hours only the quickest alert rule is run.
"""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path
from unittest import mock

import pandas as pd
from epiweeks import Year

from benchmarks.measure import finish, verdict
from benchmarks.plain_page import PlainPage, differences
from benchmarks.replayed import EVERY_WEEK, OUTBREAKS, doubts_in, report
from gamma_macro.cli import report as command
from gamma_macro.core.counties import IN_ENGLISH

REPLAYS = EVERY_WEEK | OUTBREAKS


@cache
def official_weeks(folder):
    """The CDC's own table and then MMWR weeks, each with its Sunday."""
    weeks = pd.read_csv(folder / "taiwan_cdc_weeks.csv", parse_dates=["first_day"])
    later = [week for year in range(weeks.year.max() + 1, 2028) for week in Year(year).iterweeks()]
    rows = [(week.year, week.week, pd.Timestamp(week.startdate())) for week in later]
    weeks = pd.concat([weeks, pd.DataFrame(rows, columns=["year", "week", "first_day"])])
    weeks = weeks.reset_index(drop=True)
    back = pd.to_timedelta((weeks.first_day.dt.day_of_week + 1) % 7, "D")
    return weeks.assign(date=weeks.first_day - back)[["year", "week", "date"]]


def week_numbers(folder):
    weeks = official_weeks(folder).groupby("date").last()
    numbers = dict(zip(weeks.index + pd.Timedelta(days=6), map(tuple, weeks.values), strict=True))
    return numbers.__getitem__


@cache
def file_as_rows(folder, name):
    """The file's rows as the reference takes them, read without the package."""
    file, options = REPLAYS[name][:2]
    table = pd.read_csv(folder / file, encoding="cp950" if "big5" in file else "utf-8-sig")
    given = dict(pair.partition(" ")[::2] for pair in f" {options}".split(" --")[1:])
    rows = pd.DataFrame({"place": table[given["by"]] if "by" in given else "all"}, table.index)
    rows["n"] = table[given["var"]] if "var" in given else 1
    if "per" in given:
        rows["per"] = table[given["per"]]
    if "imported" in given:
        rows["imported"] = rows.n * (table[given["imported"].partition("=")[0]] == "是")
    if dated := [column for column in ("個案研判日", "week_start") if column in table]:
        rows["date"] = pd.to_datetime(table[dated[0]])
    else:
        weeks = table.filter(regex="^(發病)?[年週][份別]?$").set_axis(["year", "week"], axis=1)
        rows["date"] = weeks.merge(official_weeks(folder), how="left").date
    if "where" in given:
        column, value = given["where"].split("=")
        # A row that --where leaves out still shows when the file begins.
        start = table["發病日"].min() if "reported" in given else rows.date.min()
        rows = rows[table[column] == value]
        if "reported" in given or "missing" in given:
            first = rows.nsmallest(1, "date").assign(date=pd.Timestamp(start))
            rows = pd.concat([first.assign(**dict.fromkeys({"n", "imported"} & {*rows}, 0)), rows])
    return rows.dropna(subset="n"), given


def plain_page(folder, name, last_day, output):
    replay, (rows, given) = REPLAYS[name], file_as_rows(folder, name)
    step = 1 if "date" in given else 7
    rows = rows[rows.date + pd.Timedelta(days=step - 1) >= replay.first_day(last_day)]
    doubted, lacks = ({}, []) if "reported" in given else doubts_in(output, "alert")
    counted = given.get("var", "dengue")
    is_of_visits = "人次" in counted or "outpatient" in counted
    if "by" not in given:  # the counts end at the last week that has one
        last_day = rows.date[rows.date <= last_day].max() + pd.Timedelta(days=6)
    if "reported" in given:  # the day of the last report may be before --as-of
        last_day = last_report(folder, replay.file, last_day)
    return PlainPage(
        rows,
        last_day,
        step,
        noun="visit" if is_of_visits else "" if counted == "enterovirus" else "case",
        week_numbers=week_numbers(folder),
        absent_is_zero="missing" in given or "reported" in given,
        threshold=float(given["threshold"].strip("%")) if "threshold" in given else None,
        quiet_start=0 if replay.years_kept or not {"missing", "reported"} & {*given} else 31,
        english=IN_ENGLISH if given.get("by") == "縣市" else {},
        doubted=doubted,
        total_lacks=lacks,
    )


def last_report(folder, file, until):
    table = pd.read_csv(folder / file, encoding="cp950" if "big5" in file else "utf-8-sig")
    days = pd.to_datetime(table["個案研判日"])
    return days[days <= until].max()


def without_the_models(run_jobs=command._run_jobs):
    def only_alerts(jobs, progress):
        return run_jobs({kind: job for kind, job in jobs.items() if "alert" in kind}, progress)

    return mock.patch.object(command, "_run_jobs", only_alerts)


def check(folder, name, last_day):
    with (
        tempfile.TemporaryDirectory() as output,
        without_the_models(),
    ):
        report([*REPLAYS[name].line(folder, last_day), "--method", "ears-c1"], Path(output))
        page = (Path(output) / "x.html").read_text(encoding="utf-8")
        found = differences(page, plain_page(folder, name, last_day, Path(output)))
        return [f"{name}, {last_day:%Y-%m-%d}, {difference}" for difference in found]


def main(folder, names):
    verdicts = []
    for name in names or REPLAYS:
        with ProcessPoolExecutor() as pool:
            weeks = list(
                pool.map(partial(check, folder, name), REPLAYS[name].last_days, chunksize=4)
            )
        for found in list(filter(None, weeks))[:3]:
            print(*found, sep="\n")
        wrong = sum(map(bool, weeks))
        verdicts.append(verdict(f"{name}: pages of {len(weeks)} that differ", wrong, at_most=0))
    finish(*verdicts)


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])

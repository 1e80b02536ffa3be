"""The real weeks that are replayed, and how to run `report` on one and read what it wrote."""

import contextlib
import io
import json
from typing import NamedTuple

import pandas as pd

from gamma_macro.cli.main import main as command


class Replay(NamedTuple):
    file: str
    options: str
    last_days: list[pd.Timestamp]
    years_kept: int | None = None

    def line(self, folder, last_day):
        """A list of cases is cut with --as-of, so that it stands as it was known."""
        cut = "--as-of" if "--reported" in self.options else "--to"
        start = ["--from", f"{self.first_day(last_day):%Y-%m-%d}"] if self.years_kept else []
        return [
            *("--source", str(folder / self.file), *self.options.split()),
            *(*start, cut, f"{last_day:%Y-%m-%d}"),
        ]

    def first_day(self, last_day):
        return last_day - pd.Timedelta(weeks=52 * (self.years_kept or 50))


def every(step, *spans):
    """The last days of weeks, `step` days apart, within each span of "first last"."""
    return [day for span in spans for day in pd.date_range(*span.split(), freq=f"{step}D")]


BY_COUNTY = "--by 縣市 --sum --missing zero"
DENGUE = (
    "--line-list --date 發病日 --reported 個案研判日 --disease dengue --by 居住鄉鎮 "
    "--imported 是否境外移入=是 --where 居住縣市="
)
NATIONAL = "taiwan_national_weekly.csv"
EVERY_WEEK = {
    "rods": Replay(
        "rods_ili_weekly.csv",
        f"--var 類流感急診就診人次 {BY_COUNTY}",
        every(7, "2007-06-02 2015-12-26"),
    ),
    "nhi": Replay(
        "nhi_ili_weekly_big5.csv",
        "--var 類流感健保就診人次 --per 健保就診總人次 --by 縣市 --where 就診類別=門診 "
        "--threshold 1.5%",
        every(7, "2014-06-07 2016-12-24"),
    ),
    "outpatients": Replay(NATIONAL, "--var ili_outpatient", every(7, "2016-06-04 2026-09-26")),
    "enterovirus": Replay(
        NATIONAL, "--var enterovirus --disease ev", every(7, "2016-06-04 2026-10-03")
    ),
    "dengue": Replay(NATIONAL, "--var dengue --disease dengue", every(7, "2023-06-03 2026-10-03")),
    "kaohsiung": Replay(
        "dengue_line_list_big5.csv", DENGUE + "高雄市", every(7, "2014-06-07 2014-12-27")
    ),
    "tainan": Replay(
        "dengue_line_list_big5.csv", DENGUE + "台南市", every(7, "2015-06-06 2015-08-29")
    ),
}
# These 152 weeks are mostly of outbreaks.
OUTBREAKS = {
    "ili": Replay(
        "rods_ili_weekly_to_2023.csv",
        f"--var 類流感急診就診人次 {BY_COUNTY}",
        every(7, "2016-01-23 2016-03-19", "2021-05-08 2021-06-12", "2022-04-30 2022-06-25")
        + every(14, "2009-08-22 2009-11-28", "2011-01-08 2011-02-19", "2020-01-11 2020-05-30"),
        6,
    ),
    "ev": Replay(
        "nhi_enterovirus_weekly_big5.csv",
        "--var 腸病毒健保就診人次 --where 就診類別=門診 --by 縣市 --sum "
        "--disease ev --threshold 11000",
        every(14, "2010-03-27 2010-07-31", "2013-05-18 2013-07-13", "2016-04-23 2016-11-05"),
        6,
    ),
    "dengue-weekly": Replay(
        "dengue_weekly_big5.csv",
        f"--var 確定病例數 {BY_COUNTY} --disease dengue --imported 是否為境外移入=是",
        every(14, "2014-07-12 2014-12-27", "2015-07-18 2016-02-13")
        + every(28, "2016-05-07 2016-07-30"),
        6,
    ),
    "cluster": Replay(
        "dengue_line_list_2018.csv", DENGUE + "台中市", every(3, "2018-07-31 2018-09-02")
    ),
    "covid": Replay(
        "covid_daily_by_county.csv",
        f"--date 個案研判日 --var 確定病例數 --where 是否為境外移入=否 {BY_COUNTY}",
        every(7, "2021-05-03 2021-08-02", "2022-01-10 2022-04-11")
        + every(1, "2022-04-13 2022-04-14"),
    ),
}


def report(line, output):
    """Writes x.html, and results whose names start with x."""
    said = io.StringIO()
    saving = ["--output-dir", str(output), "--outdata", "x", "--format", "csv", "--lang", "en"]
    with contextlib.redirect_stdout(said), contextlib.redirect_stderr(said):
        try:
            command(["report", *line, *saving])
        except SystemExit as stop:
            assert not stop.code, said.getvalue()


def record_of(output, name):
    path = output / f"{name}.json"
    return json.loads(path.read_bytes()) if path.exists() else {"status": [], "partial": {}}


def doubts_in(output, part):
    """What the reference is told: each series' first row in doubt, and what the total lacks."""
    own, total = record_of(output, f"x_{part}"), record_of(output, f"x_total_{part}")
    doubted = {status["series"]: status["doubted_since"] for status in own["status"]}
    doubted["total"] = (total["status"] or own["status"])[0]["doubted_since"]
    runs = [run for runs in total["partial"].values() for run in runs]
    return doubted, [(run["first"], run["last"]) for run in runs if run["reason"] == "absent site"]

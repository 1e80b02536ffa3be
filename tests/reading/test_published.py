"""Files as agencies publish them: each is read rightly, or refused with advice that works."""

import json

import numpy as np
import pandas as pd
import pytest

from gamma_macro import InputError, alert, gamma, read_dataset
from tests.support import CASES, daily, external, read_csv, weekly

FILES = CASES / "files"


def read(desk, name, options=""):
    return desk.table(
        f"alert --method c1 {options} --source", FILES / name if isinstance(name, str) else name
    )


def said(desk):
    return desk.last.out + desk.last.err


def week(table, year, number):
    return table[(table.year == year) & (table.week == number)].iloc[0]


@pytest.mark.parametrize(
    ("name", "options", "column", "rows", "total"),
    [
        ("daily.zip", "--var _numeric_", None, 20, 430),
        ("daily.csv.gz", "--var _numeric_", None, 20, 430),
        ("daily.dta", "--var _numeric_", None, 20, 430),
        ("gb18030.csv", "--var 病例数 --encoding gb18030", "病例数", 20, 430),
        ("days_across.csv", "--where place=A", "cases", 20, 430),
        ("days_across.csv", "--where place=B --var n", "n", 20, 630),
        ("days_across.csv", "--sum --var _numeric_", "cases", 20, 1060),
        ("weeks_across_utf16.csv", "--where Erreger=Beta", "cases", 14, 147),
        ("html_weeks_across.xls", "--where 地區=甲區 --accept months", "cases", 12, 78),
        ("html_weeks_across.xls", "--sum --accept months", "cases", 12, 234),
        ("html_weeks_across.xls", "--by 地區 --accept months", "cases", 24, 234),
        ("records.json", "--var 人次", "人次", 12, 492),
        ("onset_year_week.csv", "--var 確定病例數", "確定病例數", 12, 72),
        ("year_dash_week.csv", "--var cases", "cases", 14, 85),
        ("iso_weeks.csv", "--var cases --calendar iso", "cases", 15, 1515),
        ("onset_words.csv", "--line-list --date onset --skip-undated", "cases", 15, 27),
    ],
)
def test_what_is_read(desk, name, options, column, rows, total):
    table = read(desk, name, options)
    assert (len(table), table[column or table.columns[1]].sum()) == (rows, total)


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("iso_weeks.csv", "--var cases", "add --calendar iso"),
        ("own_week_53.csv", "--var cases", "a date column"),
        ("own_week_53.csv", "--var cases --calendar iso", "no calendar fits"),
        ("months_as_weeks.csv", "--var 病例數", "holds months"),
        ("months_as_weeks.csv", "--var 病例數 --year 發病年份 --week 發病月份", "holds months"),
        ("monthly_one_year.csv", "--var n", "holds months"),
        ("total_rate_dropped.csv", "--var rate --sum", "not the sum of the others"),
        ("total_rate_dropped.csv", "--var rate --sum --where age!=total", "cannot be added"),
        ("total_rate_dropped.csv", "--var rate", "cannot be added"),
        ("onset_words.csv", "--line-list --date onset", "add --skip-undated"),
        ("one_typo_date.csv", "--line-list --date onset", "row 9 "),
        ("no_year.csv", "--var 新增", "have no year"),
        ("no_year.csv", "--var 新增 --date 日期", "have no year"),
        ("negative.csv", "--var new_cases", "--impute negative"),
        ("negative.csv", "--var new_cases --impute 2024-05-09", "row 11"),
        ("cumulative.csv", "--var 新增確診 --cumulative", "Leave out --cumulative"),
        ("cumulative.csv", "--var 新增確診 --across", "leave out --across"),
        ("html_weeks_across.xls", "--var 甲區 --sum", '--where "地區=甲區"'),
        ("days_across.csv", "--var Lat", "only gives the count a name"),
    ],
)
def test_what_is_refused(desk, name, options, cause):
    assert cause in desk.refused(f"alert {options} --source", FILES / name)


@pytest.mark.parametrize("first", [1, 5])
def test_running_totals(desk, first):
    file = read_csv(FILES / "cumulative.csv")
    since = f"--from {file.date[first]}" * (first > 1)
    table = read(desk, "cumulative.csv", f"--var 累計確診 --cumulative {since}")
    assert (
        table[["date", "累計確診"]].values.tolist()
        == file[["date", "新增確診"]][first:].values.tolist()
    )


@pytest.mark.parametrize(
    ("missing", "new"), [("zero", [10, 0, 0, 36, 4]), ("interpolate", [10, 12, 12, 12, 4])]
)
def test_a_gap_in_a_running_total_loses_no_case(missing, new):
    frame = daily([100, 110, np.nan, np.nan, 146, 150])
    assert gamma(frame, var="n", cumulative=True, missing=missing).n.tolist() == new


def test_a_correction_is_mended_in_its_own_series_only():
    frame = daily([0, 10, 20, 17, 47, 57], other=range(0, 12, 2))
    with pytest.raises(InputError, match=r"2009-01-04.*-3.*impute='negative'"):
        gamma(frame, var="n,other", cumulative=True)
    table = gamma(frame, var="n,other", cumulative=True, impute="negative")
    assert (table.n.tolist(), table.other.tolist()) == ([10, 10, 20, 30, 10], [2] * 5)


@pytest.mark.parametrize("what", ["2024-05-10", "negative"])
def test_a_negative_count_is_imputed(desk, what):
    around = read_csv(FILES / "negative.csv").new_cases[[8, 10]]
    assert (
        read(desk, "negative.csv", f"--var new_cases --impute {what}").new_cases[9] == around.mean()
    )


@pytest.mark.parametrize("time", ["--date end", "--date start", "--year Year --week Week"])
def test_a_files_own_week_numbers_are_kept(desk, time):
    table = read(desk, "week_ending_sunday.csv", f"--var cases {time}")
    assert week(table, 2019, 52).cases == 90


def test_week_numbers_that_fit_no_calendar_are_named():
    frame = weekly([5] * 20, "2019-03-03", year=2019, week=[*range(10, 29), 40])
    assert "in row 20" in " ".join(alert(frame, var="n", method="c1").attrs["notes"])


def test_a_week_in_an_option_is_not_read_by_the_wrong_calendar(desk):
    line = "forecast --var cases --date end --fit-to 2019-W52 --source"
    desk.table(line, FILES / "week_ending_sunday.csv")
    # Taiwan's week 52 would end on Saturday the 28th.
    assert json.loads(desk.files()["t.json"])["parameters"]["fit_to"] == "2019-12-29"


def test_bare_numbers_are_weeks_unless_the_header_says_months(desk):
    desk.put(
        "a.csv", (FILES / "monthly_one_year.csv").read_text("utf-8").replace("年月", "yearweek")
    )
    assert desk.table("alert --method c1 --source a --var n").week.tolist() == list(range(1, 13))


def test_rates_are_never_added(desk):
    joined = week(read(desk, "stub_week_rate.csv", "--var ili_percent"), 2009, 1)
    assert (joined.ili_percent, joined.ili_percent_Alert) == (pytest.approx(2.05), 0)
    frame = daily([2.5] * 70, "2012-01-01", pct=3, cases=3)
    table = alert(frame, var="n,pct,cases", weekly=True, method="c1")
    assert table.loc[0, ["n", "pct", "cases"]].tolist() == [2.5, 3, 21]


def test_small_things(desk):
    assert read(desk, "x_cells.csv", "--var visits --missing interpolate").visits[4] == 50.5
    assert read(desk, "utc.csv", "--var n").time[0] == "2026-10-20"
    assert read(desk, "mac1904_bare.xlsx", "--var _numeric_").iloc[0, 0] == "2026-10-20"
    read(desk, "onset_words.csv", "--line-list --date onset --skip-undated")
    assert "left out 3 rows" in said(desk)


@pytest.mark.parametrize(
    ("codec", "header"),
    [
        ("cp932", "日付,感染者数"),
        ("gb18030", "日期,确诊人数"),
        ("gb18030", "縣市,確診數"),
        ("cp950", "日期,鼯鼱"),
        ("cp950", "日期,病例數"),
    ],
)
def test_east_asian_encodings(desk, codec, header):
    path = desk.put("a.csv", f"{header}\n2024-05-01,1\n", codec)
    told = None if codec == "cp950" else codec
    assert ",".join(read_dataset(path, encoding=told)) == header


def test_a_name_fits_one_file_and_a_run_record_is_no_dataset(desk):
    desk.put("daily.csv.gz", (FILES / "daily.csv.gz").read_bytes())
    desk.ok("--source daily --var _numeric_")
    desk.put("daily.csv", daily([7] * 9))
    desk.put("r.json", desk.files()["daily_r0.json"])
    assert "fits several files" in desk.refused("--source daily --var n")
    assert "has no dataset" in desk.refused("--source r --var n")
    assert "run record" in desk.refused("--source r.json --var n")


def test_the_cdc_sites_export(desk):
    source = external("published/nidss_dengue_weeks_across.xls")
    table = read(desk, source, "--by 鄉鎮市別")
    assert (len(table), table.cases.sum(), table.cases[table.week == 45].sum()) == (
        38 * 47,
        12426,
        1475,
    )
    assert table.cases[table.鄉鎮市別 == "鳳山區"].sum() == 1827
    line = "trend --by 鄉鎮市別 --where 鄉鎮市別=鳳山區,桃源區 --mean 16 --std 4 --lag 30 --source"
    assert week(desk.table(line, source).query("鄉鎮市別 == '鳳山區'"), 2014, 35).cases_R > 1


def test_other_agencies_files(desk):
    covid = external("published/covid_weekly.json")
    table = desk.table("trend --var 確定病例數 --sum --missing zero --source", covid)
    assert table.確定病例數.tolist() == [1, 0, 9, 11, 7, 1, 1]
    column = "% WEIGHTED ILI"
    table = read(desk, external("published/ilinet.csv"), f"--var '{column}'")
    assert [len(table), week(table, 2008, 53)[column], week(table, 2009, 1)[column]] == [
        1238,
        2.12134,
        1.47138,
    ]
    for time in ("--date SDATE", "--date EDATE", "--year Year --week Week"):
        table = read(
            desk, external("published/flunet.csv"), f"--var ALL_INF --from 2015-01-01 {time}"
        )
        assert week(table, 2019, 52).ALL_INF == 1213
    jhu, options = (
        external("published/jhu_cumulative_days_across.csv"),
        "--cumulative --where Country/Region=Italy",
    )
    refusal = desk.refused(f"{options} --source", jhu)
    assert "2020-06-19" in refusal and "-148" in refusal and "--impute negative" in refusal
    assert (
        read(desk, jhu, f"{options} --impute negative").set_index("date").cases["2020-03-21"]
        == 6557
    )


def test_a_slip_in_a_running_total_makes_no_cases():
    slip = daily([50, 60, 70, 0, 90, 100])
    assert gamma(slip, var="n", cumulative=True, impute="negative").n.tolist() == [10] * 5
    sites = pd.concat([site := daily(range(1000, 1060, 10)), site.drop(3)])
    with pytest.raises(InputError, match="missing"):
        gamma(sites, var="n", cumulative=True, sum=True)
    assert (
        gamma(sites, var="n", cumulative=True, sum=True, missing="interpolate").n.tolist()
        == [20] * 5
    )


def test_time_across_refuses_what_it_cannot_know(desk):
    desk.put(
        "a.csv",
        ",,2024\nx,y,1,2,3,4,5,6,7,8,9,10,11,12\n"
        + "".join(f"{labels}{',5' * 12}\n" for labels in ("A,M", ",F")),
    )
    line = "alert --method c1 --source a --sum --by x"
    assert "may be months" in desk.refused(line)
    assert "--accept blank-labels" in desk.refused(f"{line} --accept months")
    assert desk.table(f"{line} --accept months,blank-labels").cases.tolist() == [5] * 24


def test_a_negative_count_is_imputed_under_sum_too():
    sites = pd.concat([daily([10, -3, 14]), daily([5, 5, 5])])
    assert gamma(sites, var="n", sum=True, impute="negative").n.tolist() == [15, 17, 19]

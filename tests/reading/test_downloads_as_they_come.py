"""Downloads: each case once, every row accounted for, and advice that leads to the right number."""

import io
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import xlsxwriter

from gamma_macro import InputError, gamma, read_dataset, trend
from tests.support import CASES, daily, external, read_csv

DOWNLOADS = CASES / "downloads"


def total(desk, name, options=""):
    """The cases that the main command counts in one of the cases' files."""
    table = desk.table(f"{options} --source", DOWNLOADS / name)
    return table.iloc[:, -3].sum()


def refusal(desk, name, options):
    return desk.refused(f"trend {options} --source", DOWNLOADS / name)


def direction(desk, name, options):
    said = desk.ok(f"trend {options} --source", DOWNLOADS / name).out
    return re.search(r": ([a-z ]+), R", said)[1]


# ---- Each case once


def test_rows_that_are_cases_with_other_dates_are_not_taken_for_versions(desk):
    said = refusal(desk, "three_dates.csv", "--var 確定病例數 --date 發病日")
    assert "--where" not in said and "--line-list" in said and "--sum --missing zero" in said
    assert (
        total(desk, "three_dates.csv", "--var 確定病例數 --date 發病日 --sum --missing zero") == 40
    )


def test_repeated_identifiers_are_refused_and_id_counts_each_once(desk):
    assert "--id 個案編號" in desk.refused("--line-list --source", DOWNLOADS / "repeated_ids.csv")
    assert total(desk, "repeated_ids.csv", "--line-list --id 個案編號") == 955
    assert "dropped 95 rows" in desk.last.err
    assert "growing" not in direction(desk, "repeated_ids.csv", "--line-list --id 個案編號")


def test_the_last_row_of_a_case_stands_after_as_of_and_before_where():
    cases = pd.DataFrame(
        [
            ("a1", "2019-06-01", "2019-06-02", "yes"),
            ("Ａ1 ", "2019-06-01", "2019-06-20", "no"),  # withdrawn later
            (None, "2019-06-02", "2019-06-03", "yes"),
            (None, "2019-06-02", "2019-06-03", "yes"),
            ("b", "2019-06-03", "2019-06-04", "no"),
            ("b", "2019-06-03", "2019-06-05", "yes"),
        ],
        columns=["id", "date", "told", "confirmed"],
    )
    options = {"date": "date", "line_list": True, "id": "id", "where": "confirmed=yes"}
    for as_of, wanted in (("2019-06-10", 4), (None, 3)):
        assert trend(cases, reported="told", as_of=as_of, **options).cases.sum() == wanted
    with pytest.raises(InputError, match="line_list=True or sum=True"):
        gamma(daily([1, 2], id=["a", "b"]), var="n", id="id")


def test_two_downloads_are_refused_and_id_counts_each_case_once(desk):
    said = refusal(desk, "again_*.csv", "--line-list --date date")
    assert "again_1.csv and again_2.csv" in said and "--id id" in said
    assert total(desk, "again_*.csv", "--line-list --date date --id id") == 1890


@pytest.mark.parametrize("columns", [["date"], ["date", "sex"], ["date", "sex", "age", "town"]])
@pytest.mark.parametrize("same", [True, False])
def test_downloads_without_an_identifier(desk, columns, same):
    def cases(seed):
        random = np.random.default_rng(seed)
        dates = pd.date_range("2019-06-01", periods=60).repeat(random.poisson(25, 60))
        levels = {"sex": 2, "age": 15, "town": 20}
        looks = {name: random.integers(most, size=len(dates)) for name, most in levels.items()}
        return pd.DataFrame({"date": dates, **looks})[columns]

    earlier = cases(0).query("date < '2019-07-15'").assign(下載時間="2019-07-15 09:00")
    later = (
        cases(0 if same else 1).sample(frac=1, random_state=0).assign(下載時間="2019-08-01 10:00")
    )
    for name, table in (("d_1.csv", earlier), ("d_2.csv", later)):
        desk.put(name, table.assign(序號=range(len(table))))
    line = "--source d_*.csv --line-list --date date"
    if same:
        assert "list the same cases" in desk.refused(line)
    else:
        assert desk.table(line).cases.sum() == len(earlier) + len(later)


def test_the_dengue_list_split_by_district_still_stacks(desk):
    cases = read_csv(external("surveillance/dengue_line_list_big5.csv"), encoding="cp950")
    for number, (_, own) in enumerate(cases.groupby(["居住縣市", "居住鄉鎮"], dropna=False)):
        desk.put(f"d_{number}.csv", own[["發病日", "性別", "年齡層"]])
    assert desk.table("--source d_*.csv --line-list").cases.sum() == len(cases)
    assert "file is missing" not in desk.last.err


def test_files_that_each_number_their_own_cases_are_not_advised_to_use_id(desk):
    for town, per_day in (("a", 3), ("b", 5)):
        dates = pd.date_range("2019-06-01", periods=40).repeat(per_day)
        desk.put(f"d_{town}.csv", pd.DataFrame({"編號": range(len(dates)), "date": dates}))
    assert "add --id 編號" not in desk.refused("--source d_*.csv --line-list --date date")


def test_a_missing_file_is_refused(desk):
    said = desk.refused("--line-list --date date --source", DOWNLOADS / "apart_*.csv")
    assert "no file has a row for 2026-10-22 to 2026-12-06" in said


def test_files_of_working_weeks_lack_no_file(desk):
    for week in range(4):
        dates = pd.date_range("2019-06-03", periods=10, freq="B") + pd.Timedelta(weeks=2 * week)
        desk.put(f"d_{week}.csv", pd.DataFrame({"date": dates.repeat(30)}))
    assert "missing" not in desk.ok("--source d_*.csv --line-list").err


def test_a_case_merged_over_rows_is_one_case(desk):
    assert total(desk, "merged_cases.xlsx", "--line-list") == 60
    assert total(desk, "merged_cases.xlsx", "--line-list --where 檢體=咽喉") == 60


def workbook(sheets, merge=None):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for place, row in enumerate(rows):
                sheet.write_row(place, 0, row)
            for column, top, bottom in merge or ():
                sheet.merge_range(top, column, bottom, column, rows[top][column])
    return content.getvalue()


@pytest.mark.parametrize(("merged", "wanted"), [([0], 5), ([0, 1], 3)], ids=["date", "whole row"])
def test_a_date_merged_over_different_cases_keeps_them(desk, merged, wanted):
    rows = [["date", "town"], ["2019-06-01", "a"], *[["2019-06-02", "b"]] * 3, ["2019-06-03", "a"]]
    desk.put("a.xlsx", workbook({"a": rows}, [(column, 2, 4) for column in merged]))
    assert desk.table("--source a.xlsx --line-list").cases.sum() == wanted


def test_sheets_are_stacked_like_files(desk):
    years = {
        str(year): [["date", "n"], [f"{year}-12-31", 1], [f"{year}-01-01", 2]]
        for year in (2018, 2019)
    }
    desk.put(
        "a.xlsx",
        workbook(
            {"說明": [["本檔案為合成資料"]], **years, "old": [["date", "n"], ["2019-06-01", 40]]}
        ),
    )
    line = "--source a.xlsx --var n --missing zero --from 2018-01-01 --to 2019-12-31 --sheet"
    assert desk.table(line, "20*").n.sum() == 6 and "stacked 2 sheets" in desk.last.err
    assert desk.table(line, "*").n.sum() == 46 and "passed over the sheets '說明'" in desk.last.err
    desk.put("b.xlsx", workbook({"2018": years["2018"], "2018 copy": years["2018"]}))
    assert "both hold" in desk.refused(line.replace("a.xlsx", "b.xlsx"), "*")


# ---- Labels


def test_labels_that_differ_in_spaces_are_one(desk):
    assert total(desk, "inner_space.csv", "--line-list --where 區別=北區") == 2252
    assert "taken as one group" in desk.last.err
    assert total(desk, "inner_space.csv", "--line-list --by 區別") == 3525
    assert desk.result("t").區別.nunique() == 3


@pytest.mark.parametrize("county", ["台北市", "1"])
def test_a_file_with_an_unlabelled_code_stacks_with_labelled_ones(desk, county):
    assert total(desk, "labels_*.sav", f"--line-list --where county={county}") == 919
    total(desk, "labels_*.sav", "--line-list --by county")
    assert set(desk.result("t").county) == {"台北市", "新北市", "9"}


@pytest.mark.parametrize("unlabelled", [[], [9.0]])
def test_a_code_that_shares_its_label_keeps_its_own_rows(desk, unlabelled):
    codes = [1.0] * 5 + [2.0] * 3 + [3.0] * 2 + unlabelled
    cases = pd.DataFrame({"date": "2019-06-01", "county": codes})
    labels = {"county": {1: "Tainan", 2: "Tainan", 3: "Taipei"}}
    pyreadstat.write_sav(cases, "Data/a.sav", variable_value_labels=labels)
    line = "--source a.sav --line-list --where county="
    assert [desk.table(line + own).cases.sum() for own in ("1", "2", "Tainan")] == [5, 3, 8]


def test_a_coding_that_changes_is_refused(desk):
    line = "trend --line-list --source"
    said = desk.refused(line, DOWNLOADS / "recoded.csv", "--imported", "是否為境外移入=是")
    assert "coded in two ways" in said and "'1'" in said
    run = desk.ok(line, DOWNLOADS / "recoded.csv", "--imported", "是否為境外移入=是,1")
    assert "two ways" not in run.err and float(re.search(r"R (0\S+)", run.out)[1]) < 0.3


def test_any_words_may_change_but_a_column_of_months_does_not():
    words = {"是": "境外", "否": "本土", "1": "abroad", "0": "home"}
    cases = read_csv(DOWNLOADS / "recoded.csv").set_axis(["date", "origin"], axis=1)
    cases = cases.assign(origin=cases.origin.map(words), part=np.arange(len(cases)) // 100)
    for test, warned in (("origin=本土", True), ("origin=本土,home", False), ("part=2", False)):
        notes = gamma(cases, date="date", line_list=True, where=test, accept="two-codings").attrs[
            "notes"
        ]
        assert ("two ways" in str(notes)) == warned


def test_a_total_that_holds_the_imports_is_refused(desk):
    line = "trend --imported imported --source"
    path = DOWNLOADS / "total_with_imports.csv"
    assert "'total' is 'local' plus 'imported'" in desk.refused(line, path, "--var", "total")
    assert "twice" not in desk.ok(line, path, "--var", "local").err


# ---- Shapes that must not be misread


@pytest.mark.parametrize(
    "header", ["2021,2022,2023", "2021-2022,2022-2023,2023/24", "110-111,111-112,112-113"]
)
def test_columns_of_seasons(desk, header):
    _, rows = (DOWNLOADS / "season_columns.csv").read_text("utf-8").split("\n", 1)
    desk.put("a.csv", f"週別,{header}\n{rows}")
    table = desk.table("trend --source a").set_index(["year", "week"]).cases
    assert table.index[[0, -1]].tolist() == [(2021, 40), (2024, 39)]
    assert (table[2022, 40], table[2022, 39]) == (100, 86)


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_excels_errors_are_refused_by_row(desk, kind):
    path = DOWNLOADS / "error_cells.xlsx"
    if kind != "xlsx":
        if not shutil.which("soffice"):
            pytest.skip("LibreOffice is not installed")
        profile = f"-env:UserInstallation={Path('profile').resolve().as_uri()}"
        convert = ["soffice", profile, "--headless", "--convert-to", kind, path]
        subprocess.run(convert, check=True, capture_output=True, timeout=120)
        path = Path(f"error_cells.{kind}").resolve()
        if not path.exists():
            pytest.skip("LibreOffice Calc is not installed")
    said = desk.refused("--var cases --sum --missing zero --source", path)
    assert "not a number in row 161 ('#REF!')" in said


@pytest.mark.parametrize("five_to_nine", ["46151", "5月9日", "9-May"])
def test_age_bands_that_excel_made_dates_are_refused(desk, five_to_nine):
    text = (DOWNLOADS / "age_excel_serial.csv").read_text("utf-8")
    desk.put("a.csv", text.replace("46151", five_to_nine).replace("46309", "10-14"))
    said = desk.refused("--source a --var cases --sum --date date --where 年齡層>=65")
    assert "Excel has turned bands" in said and five_to_nine in said


@pytest.mark.parametrize("missing", ["error", "interpolate"])
def test_days_that_become_weeks(desk, missing):
    said = refusal(desk, "daily_to_weekly.csv", f"--var cases --missing {missing}")
    assert "daily and weekly counts at 2026-11-28" in said and "--missing" not in said


def test_a_mistyped_running_total_is_named(desk):
    said = refusal(desk, "total_typo.csv", "--var cum --cumulative")
    assert "on 2026-12-12 is 188,100" in said and "season" not in said
    table = desk.table(
        "--var cum --cumulative --impute negative --source", DOWNLOADS / "total_typo.csv"
    )
    assert table.cum.max() < 60


def test_masked_counts_are_named_as_such(desk):
    assert "masked" in refusal(desk, "under_five.csv", "--var cases")


def test_a_far_cell_in_opendocument_is_refused_before_it_is_read():
    with pytest.raises(InputError, match="Too many cells in a sheet: 61,000,183"):
        read_dataset(DOWNLOADS / "far_cell.ods")

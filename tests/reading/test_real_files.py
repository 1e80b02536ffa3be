"""Files from SAS and from health departments, against figures computed apart from this code."""

import pandas as pd
import pytest

from gamma_macro import read_dataset
from tests.support import external


@pytest.mark.parametrize(
    ("name", "shape"),
    {
        "airline": (32, 6),
        "all_rand_normal_with_deleted2": (32, 8),
        "chinese_column_fails": (1, 1),
        "cp950": (1, 1),
        "date_formats": (1, 67),
        "datetime": (4, 5),
        "missing_test": (1, 9),
        "test14": (10, 100),
        "test2": (10, 100),
        "testbig5": (1, 1),
        "zero_rows": (0, 2),
    }.items(),
)
def test_sas_files_with_no_daily_series_are_read_but_refused(desk, name, shape):
    path = external(f"sas-read/{name}.sas7bdat")
    assert read_dataset(path).shape == shape
    assert name in desk.refused("--var _numeric_ --source", path)


def test_values_in_sas_files():
    def read(name):
        return read_dataset(external(f"sas-read/{name}.sas7bdat"))

    assert read("cp950").iloc[0, 0] == read("testbig5").iloc[0, 0] == "我愛你"
    assert list(read("chinese_column_fails")) == ["柯妮丝麗"]
    assert read("datetime")["Taiw"][2] == pd.Timestamp("2016-02-29")
    days = read("date_formats").drop(columns="tod").iloc[0]
    assert {str(day.date()) for day in days} == {"2017-03-14"}
    assert read("missing_test").iloc[0, :7].isna().all()
    assert read("test2").equals(read("test14"))


def test_daysales(desk):
    result = desk.table("--var saleamt --source", external("sas-read/daysales.sas7bdat"))
    assert result.iloc[[0, -1], 0].tolist() == ["2001-04-01", "2001-04-30"]
    assert result["SaleAmt"][0] == 498.49


@pytest.mark.parametrize(
    ("name", "options", "total", "group", "day", "cases"),
    [
        (
            "dengue_line_list_big5",
            "--line-list --date 發病日 --by 居住縣市",
            19453,
            "台南市",
            "2015-08-20",
            167,
        ),
        ("tainan_dengue_line_list_big5", "--line-list --by 區別", 22877, "北區", "2015-09-15", 124),
        (
            "covid_daily_by_county",
            "--var 確定病例數 --sum --missing zero --by 縣市",
            30420,
            "新北市",
            "2021-05-27",
            327,
        ),
    ],
)
def test_check_figures(desk, name, options, total, group, day, cases):
    result = desk.table(f"{options} --source", external(f"surveillance/{name}.csv"))
    counts = result.set_index(list(result)[:2]).iloc[:, 0]
    assert (counts.sum(), counts[group, day]) == (total, cases)


def test_new_york(desk):
    ili = ["--source", external("surveillance/nyc_ili_daily.csv")]
    citywide = "--var ili --where borough=Citywide --where agec=5"
    assert "2019-07-31 to 2019-08-06" in desk.refused(citywide, *ili)
    assert desk.table(f"{citywide} --missing skip", *ili)["ili"].sum() == 444838
    assert "counted twice" in desk.refused("--var ili --sum --to 2019-07-30", *ili)
    respiratory = ["--source", external("surveillance/nyc_respiratory_daily.csv")]
    everyone = "--var 'All age groups' --date date"
    assert "08-06, 2020-01-01 to 2020-01-28" in desk.refused(everyone, *respiratory)
    result = desk.table(f"{everyone} --to 2019-07-30", *respiratory).set_index("date")
    assert result["All age groups"]["2018-02-05"] == 2718


def test_date_ranges_are_named(desk):
    path = external("surveillance/covid_daily_wide.csv")
    message = desk.refused("--var 台北市 --date indigenous_case_county --sum --source", path)
    assert "10 rows" in message and message.count("~") == 10


@pytest.mark.parametrize("options", ["--var 新增個案數 --sum", "--var 每日小計 --missing zero"])
def test_the_hand_kept_workbook_is_refused_for_its_blank_dates(desk, options):
    path = external("surveillance/tainan_daily_report_roc.xlsx")
    assert "(blank)" in desk.refused(f"{options} --source", path)

"""--bands, --lookup, and diagnosis codes with and without their dot."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gamma_macro
from tests.support import CASES, daily, external, weekly

COUNTIES = {
    "臺北市": "台北區",
    "連江縣": "台北區",
    "桃園縣": "北區",
    "台中市": "中區",
    "臺南市": "南區",
    "澎湖縣": "高屏區",
    "臺東縣": "東區",
}
BANDS = ["0-4", "5-14", "15-64", "65+"]


def test_one_command_gives_r_for_four_age_bands_in_six_regions(desk):
    random, size = np.random.default_rng(0), 20_000
    dates = pd.Timestamp("2024-01-01") + pd.to_timedelta(random.integers(0, 30, size), "D")
    ages = random.choice([0, 4, 5, 14, 15, 64, 65, 90], size)
    visits = pd.DataFrame(
        {
            "就診日": dates,
            "生日": [f"{2023 - age}-07-01" for age in ages],
            "縣市": random.choice(list(COUNTIES), size),
            **{
                f"icd{n}": random.choice(["B08.4", "B084", "B085", "J10.1", ""], size)
                for n in "123"
            },
        }
    )
    desk.put("visits.csv", visits, "cp950")
    table = desk.table(
        "--source visits --date 就診日 --line-list --born 生日 --where icd1,icd2,icd3=B08.4 "
        "--lookup 縣市=regions --bands age=0-4,5-14,15-64,65+ --by region,age"
    )
    band = pd.cut(ages, [0, 5, 15, 65, 200], right=False, labels=BANDS).astype(str)
    chosen = visits.filter(like="icd").isin(["B08.4", "B084"]).any(axis=1)
    visits = visits.assign(region=visits.縣市.map(COUNTIES), age=band, day=dates.astype(str))
    wanted = visits[chosen].groupby(["region", "age", "day"]).size()
    assert table.set_index(["region", "age", "就診日"]).cases.to_dict() == wanted.to_dict()
    assert table.age.unique().tolist() == BANDS and table.region.nunique() == 6


def by_age(desk, ages):
    desk.put("a.csv", pd.concat([daily([10] * 20, age=age) for age in ages]))


def test_finer_bands_are_joined_and_what_lies_in_none_is_left_out_only_on_request(desk):
    by_age(desk, ["0-2", "3~4歲", "5-14", "70+", "", "不詳"])
    table = desk.table("--source a --var n --sum --by age --bands age=5-14,0-4 --accept no-band")
    assert table.groupby("age", sort=False).n.first().tolist() == [10, 20, 20]
    assert table.age.unique().tolist()[:2] == ["5-14", "0-4"]
    assert "leave out 200 cases" in desk.last.err


def test_where_sees_the_values_and_not_the_bands(desk):
    by_age(desk, [1, 3, 4.5])
    table = desk.table("--source a --var n --sum --by age --bands age=0-4 --where age>2")
    assert set(table.n) == {20}


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("--sum --by age --bands age=0-5,5-14", "overlap"),
        ("--sum --by age --bands age=0-3,4-14", "across an edge"),
        ("--sum --by age --bands age=young", "cannot be"),
        ("--sum --by age --bands age=30-40", "no value of 'age'"),
        ("--sum --bands age=0-14", "add that column to --by"),
        ("--by age --bands age=0-14", "--sum"),
    ],
)
def test_bands_that_cannot_be_right_are_refused(desk, options, said):
    by_age(desk, ["0-4", "5-14"])
    assert said in desk.refused(f"--source a --var n {options}")


def by_hospital(desk):
    names = {"台大": 1, "榮總": 10, "成大": 100}
    desk.put("h.csv", pd.concat([daily([n] * 20, 醫院=name) for name, n in names.items()]))
    return "--source h --var n --sum --lookup 醫院=kinds --by 區"


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("醫院,區\n台大,北\n榮總,北\n成大,南\n", "utf-8-sig"),
        ("醫院,區\r\n台大,北\r\n榮總,北\r\n成大,南\r\n", "cp950"),
        ("醫院對照表\n醫院,區\n台大,北\n榮總,北\n成大,南\n", "cp950"),
        ("醫院對照表,\n,\n名稱,區\n台大,北\n榮總,北\n成大,南\n", "utf-8"),
        ("醫院對照表,2026 年版\n醫院,區\n台大,北\n榮總,北\n成大,南\n", "utf-8"),
        ("醫院;區\n台大;北\n榮總;北\n成大;南\n", "utf-8"),
        ("對照表, 第二版\n名稱;區\n台大;北\n榮總;北\n成大;南\n", "cp950"),
        ("醫院\t區\n台大\t北\n榮總\t北\n成大\t南\n", "utf-16"),
        (" 醫院 , 區\n臺大 , 北\n 榮 總,北\u3000\n\n成大,南 \n台大,北\n", "utf-8"),
        ("醫院,區\n台大,北\n榮總,北\n成大,南\n註：每年更新\n", "utf-8"),
    ],
)
def test_a_table_gives_the_same_labels_however_it_was_saved(desk, text, encoding):
    Path("Data/kinds.csv").write_bytes(text.encode(encoding))
    table = desk.table(by_hospital(desk))
    assert table.groupby("區").n.first().to_dict() == {"北": 11, "南": 100}
    record = json.loads(desk.files()["t.json"])
    assert [one["file"] for one in record["inputs"]] == ["h.csv", "kinds.csv"]


def test_a_table_in_a_workbook(desk):
    rows = [["對照表", None], ["名稱", "區"], ["台大", "北"], ["榮總", "北"], ["成大", "南"]]
    pd.DataFrame(rows).to_excel("Data/kinds.xlsx", header=False, index=False, engine="xlsxwriter")
    assert desk.table(by_hospital(desk)).groupby("區").n.first().tolist() == [11, 100]


def test_a_value_that_the_table_lacks_is_kept_and_named(desk):
    desk.put("kinds.csv", "醫院,區\n台大,北\n成大,南\n")
    assert desk.table(by_hospital(desk)).n.sum() == 111 * 20
    assert "'榮總'" in desk.last.err
    assert "'榮總'" in desk.refused(by_hospital(desk) + " --where 區=北")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("醫院,區\n台大,北\n臺大,南\n", "more than one label"),
        ("醫院,區,n\n台大,北,1\n", "that name is taken"),
        ("醫院\n台大\n", "a column of labels"),
    ],
)
def test_a_table_that_cannot_be_right_is_refused(desk, text, said):
    desk.put("kinds.csv", text)
    assert said in desk.refused(by_hospital(desk))


def test_python_reads_no_lookup_file():
    counts = pd.concat([daily([5] * 20, county=name) for name in ("台北市", "基隆市")])
    found = gamma_macro.gamma(counts, var="n", sum=True, by="region", lookup="county=regions")
    assert set(found.region) == {"台北區"} and set(found.n) == {10}
    with pytest.raises(gamma_macro.InputError, match="DataFrame"):
        gamma_macro.gamma(counts, var="n", sum=True, lookup="county=other.csv")


GROUPINGS = ["--lookup county=regions --by region", "--bands age=0-14,15+ --by age", "--by age"]


@pytest.mark.parametrize("grouping", GROUPINGS)
def test_a_county_without_its_last_week_is_no_fall(desk, grouping):
    random = np.random.default_rng(0)
    counts = pd.concat(
        weekly(random.poisson(400, 60), county=county, age=age)
        for county in ("台北市", "新北市", "台中市")
        for age in ("0-4", "5-14", "15+")
    )
    desk.put("w.csv", counts[(counts.county != "新北市") | (counts.date < counts.date.max())])
    said = desk.ok(f"report --source w --var n --sum {grouping} --lang en")
    assert "shrinking" not in said.out and "新北市" in said.err


@pytest.mark.parametrize(
    "grouping", ["--lookup 縣市=regions --by region", "--bands 年齡別=0-6,7-15,16+ --by 年齡別"]
)
def test_the_same_in_the_real_county_file(desk, grouping):
    counts = pd.read_csv(external("surveillance/rods_enterovirus_weekly.csv"))
    week = 100 * counts.年 + counts.週
    last = 201820  # amid the rise of that spring
    kept = week.between(201601, last) & ((week < last) | (counts.縣市 != "新北市"))
    desk.put("w.csv", counts[kept])
    options = "--var 腸病毒急診就診人次 --sum --missing zero --disease ev --lang en"
    said = desk.ok(f"report --source w {options} {grouping}")
    assert "shrinking" not in said.out and "新北市" in said.err


def test_a_code_is_one_with_and_without_its_dot(desk):
    source = ["--source", str(CASES / "reading" / "icd_dots.csv")]
    table = desk.table("trend --line-list --where icd1=B08.4 --disease ev", *source)
    assert table.cases.sum() == 1015 and "shrinking" not in desk.last.out


@pytest.mark.parametrize(
    ("column", "cells", "test", "wanted"),
    [
        ("x", ["B08.4", "b084", "B08.5"], "B084", 2),
        ("x", ["B08.4", "B084", "B08.5", "B09"], "B08.*", 3),
        ("x", ["074.3", "0743", "487.0"], "074.3", 2),
        ("診斷碼", ["487.0", "4870", "487.1"], "487.0", 2),
        ("weight", ["123.4", "1234", "487.0"], "123.4", 1),
    ],
)
def test_dots_matter_only_in_measurements(desk, column, cells, test, wanted):
    desk.put("c.csv", pd.concat([daily([1] * 20, **{column: cell}) for cell in cells]))
    assert set(desk.table(f"--source c --var n --sum --where {column}={test}").n) == {wanted}
    groups = desk.table(f"--source c --var n --sum --by {column}")[column].nunique()
    assert groups == len(cells) - (column != "weight")


@pytest.mark.parametrize(
    ("column", "cells", "tests", "wanted"),
    [
        ("icd", [487.0, 4870.0, 487.1, 486.0], ["icd=4870"], 2),
        ("icd", ["487.0", "4871", "4659", "488"], ["icd>=487", "icd<488"], 2),
        ("icd", ["B08.4", "B084", "B08.5"], ["icd=*.4"], 2),
        ("主診", ["487.0", "4870", "487.1"], ["主診=487.0"], 2),
        ("dx_weight", ["123.4", "1234"], ["dx_weight=1234"], 1),
    ],
)
def test_codes_in_numbers_ranges_and_patterns(column, cells, tests, wanted):
    table = pd.concat([daily([1] * 20, **{column: cell}) for cell in cells])
    assert set(gamma_macro.gamma(table, var="n", sum=True, where=tests).n) == {wanted}


@pytest.mark.parametrize("total", ["00+", "合計", "不分年齡"])
def test_a_total_among_the_bands_is_set_aside(desk, total):
    by_age(desk, ["0-2", "3-4", "5+", total])
    table = desk.table("--source a --var n --sum --by age --bands age=0-4,5+")
    assert table.groupby("age").n.first().tolist() == [20, 10] and "left out" not in desk.last.err


def test_a_total_among_the_counties_is_no_region():
    counts = pd.concat([daily([5] * 20, county=name) for name in ("台北市", "基隆市", "全國")])
    found = gamma_macro.gamma(counts, var="n", sum=True, by="region", lookup="county=regions")
    assert set(found.region) == {"台北區"} and set(found.n) == {10}


def test_a_band_beside_its_own_parts_is_refused_unless_it_is_of_other_dates(desk):
    line = "--source a --var n --sum --by age --bands age=0-4"
    bands = {"0-2": 4, "3-4": 6, "0-4": 10}
    desk.put("a.csv", pd.concat([daily([n] * 20, age=age) for age, n in bands.items()]))
    assert "would be counted twice" in desk.refused(line)
    later = [daily([5] * 20, "2009-01-21", age=age) for age in ("0-2", "3-4")]
    desk.put("a.csv", pd.concat([daily([10] * 20, age="0-4"), *later]))
    assert set(desk.table(line).n) == {10}

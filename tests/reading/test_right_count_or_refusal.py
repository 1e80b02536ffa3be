"""Files that invite a wrong count. Each is read rightly, or refused with advice that works.

The expected counts are those from which the invented files in cases/suspicions were made.
"""

import json
import re
import shutil

import numpy as np
import pandas as pd
import pytest

from gamma_macro.words.suspicions import Suspicion
from tests.support import CASES, ROOT, TODAY, daily, weekly

BANDS = "--bands 年齡=0-4,5-64,65+ --by 年齡"
BORN = "--line-list --date date --born born --bands age=0-4,5-64,65+ --by age"


@pytest.fixture
def desk(desk):
    shutil.copytree(CASES / "suspicions", "Data", dirs_exist_ok=True)
    return desk


def total(desk, line, column="cases"):
    return desk.table(f"--source {line}")[column].sum()


def code_of(refusal):
    return re.search(r"--accept ([\w-]+)", refusal)[1]


def visits(days=42, each=6, end="2025-11-22", **columns):
    dates = pd.date_range(end=end, periods=days).repeat(each)
    return pd.DataFrame(
        {"date": dates, **{n: np.resize(v, len(dates)) for n, v in columns.items()}}
    )


@pytest.mark.parametrize(
    ("line", "code", "as_it_stands", "advice", "right"),
    [
        ("summary_rows --var cases --sum", "total-rows", 9982, '--where "county!="', 4991),
        (
            "subtotal --var cases --sum --bands age=0-4,5+ --by age",
            "total-rows",
            8227,
            '--where "age!=0-4"',
            4485,
        ),
        ("two_specimens --line-list", "repeated-id", 422, "--id 編號", 211),
        (
            "row_per_diagnosis --line-list --id 編號 --where icd=J1*",
            "id-disagrees",
            72,
            "--keep any",
            125,
        ),
        ("typed_a_month_late --line-list", "late-date", 291, "--to 2025-11-22", 290),
    ],
)
def test_the_option_that_a_refusal_names_gives_the_right_count(
    desk, line, code, as_it_stands, advice, right
):
    refusal = desk.refused(f"--source {line}")
    assert code_of(refusal) == code and advice in refusal
    assert total(desk, f"{line} {advice}") == right
    assert total(desk, f"{line} --accept {code}") == as_it_stands


@pytest.mark.parametrize(
    ("line", "code", "named", "as_it_stands"),
    [
        ("counted_rows --line-list", "count-column", "--var 確定病例數 --sum", 232),
        ("numbered_by_county --line-list --id 編號", "id-disagrees", "add columns to --id", 85),
        ("placeholder --line-list --id 編號", "id-disagrees", "rows 7 and 191", 203),
        ("pasted_twice --line-list", "pasted-twice", "rows 213 to 272", 271),
        ("look_alike --line-list --where county=台北市,新北巿", "unknown-value", "新北巿", 63),
        ("coded_two_ways --line-list --where 確診=是", "two-codings", "'1'", 117),
        ("one_page --line-list", "one-page", "200 of 291", 200),
    ],
)
def test_an_accepted_suspicion_gives_the_rows_as_they_stand(desk, line, code, named, as_it_stands):
    refusal = desk.refused(f"--source {line}")
    assert code_of(refusal) == code and named in refusal
    assert total(desk, f"{line} --accept {code}") == as_it_stands


@pytest.mark.parametrize(
    ("line", "code", "named"),
    [
        ("--source running_total --var cases", "running-total", "--cumulative"),
        ("--source thousands --var cases", "thousands", "row 9 ('1.011')"),
        ("--source short_row --var local", "short-row", "row 41"),
        ("--source month_*.csv --line-list", "missing-file", "2025-10-01 to 2025-10-31"),
        ("--source blank_ages_lately --line-list --where 年齡<5", "rising-blanks", "2025-11-08"),
        (
            "--source by_hospital --line-list --lookup hospital=hospitals.csv --where area=north",
            "no-label",
            "'B'",
        ),
        (
            "trend --source imported_twice --var total --imported imported",
            "imported-twice",
            "--var local",
        ),
        (
            "alert --source share_over_100 --var cases --per all --threshold 11%",
            "share-over-100",
            "row 71",
        ),
    ],
)
def test_a_code_accepts_its_own_suspicion_and_no_other(desk, line, code, named):
    refusal = desk.refused(line)
    assert code_of(refusal) == code and named in refusal
    assert desk.refused(f"{line} --accept far-value") == refusal
    run = desk.ok(f"{line} --accept {code}")
    assert f"accepted {code}" in run.out + run.err


@pytest.mark.parametrize(
    ("line", "right"),
    [
        ("numbered_by_county --line-list --id county,編號", 211),
        ("date_in_id --line-list --id county,編號,date", 211),
        ("placeholder --line-list --id 編號,date", 211),
        ("code_plain_name --line-list --where code=487.0", 211),
        ("coded_two_ways --line-list --where 確診=是,1", 159),
        ("codes_in_one_cell --line-list --where icd=B08.4,B08.5", 141),
        ("ages_in_months --line-list --where 年齡<5", 106),
        ("age_and_unit --line-list --where 年齡<5", 106),
    ],
)
def test_ordinary_files_give_the_right_count(desk, line, right):
    assert total(desk, line) == right


def test_advice_for_counts_that_mean_something_else(desk):
    rows = pd.read_csv("Data/counted_rows.csv")
    line = "counted_rows --var 確定病例數 --sum --missing zero"
    assert total(desk, line, "確定病例數") == rows["確定病例數"].sum()
    climb = pd.read_csv("Data/running_total.csv").cases
    assert total(desk, "running_total --var cases --cumulative") == climb.iloc[-1] - climb.iloc[0]
    assert "R 0.26" in desk.ok("trend --source imported_twice --var local --imported imported").out


@pytest.mark.parametrize(
    ("line", "right"),
    [
        (f"ages_in_months --line-list {BANDS}", [106, 80, 25]),
        (f"age_and_unit --line-list {BANDS}", [106, 80, 25]),
        (f"age_999 --line-list {BANDS}", [104, 79, 25, 3]),
        (f"born_1900 {BORN}", [104, 79, 25, 3]),
        (f"born_month {BORN}", [106, 80, 25]),
        (f"born_roc_9 {BORN}", [104, 79, 28]),
    ],
)
def test_ages_fall_into_their_bands(desk, line, right):
    table = desk.table(f"--source {line}")
    assert table.groupby(table.columns[0], sort=False).cases.sum().tolist() == right


@pytest.mark.parametrize(
    ("age", "band"),
    [
        *[(age, "0-4") for age in ("3個月", "20天", "1歲6個月", "10M", "59 months", "未滿1歲")],
        *[(age, "5-64") for age in ("5至64歲", "60個月", "5歲", "64Y")],
        *[(age, "65+") for age in (">=65", "65歲以上", "119")],
        *[(age, "(blank)") for age in ("120", "999")],
    ],
)
def test_each_spelling_of_an_age(desk, age, band):
    desk.put("a.csv", visits(each=4, 年齡=["2", "30", "70", age]))
    counts = desk.table(f"--source a --line-list {BANDS}").groupby("年齡").cases.sum()
    assert counts[band] == (42 if band == "(blank)" else 84) and counts.sum() == 168


def test_a_time_in_utc_is_on_taiwans_day(desk):
    last = desk.table("--source utc --line-list").iloc[-1]
    assert (last.iloc[0], last.cases) == ("2025-11-22", 5)
    days = [f"2025-03-{day:02}T" for day in range(1, 21)]
    for time, first in {"15:59:59Z": 1, "16:00:00+00:00": 2, "23:00:00+08:00": 1}.items():
        desk.put("a.csv", pd.DataFrame({"date": [day + time for day in days], "n": 5}))
        assert desk.table("--source a --var n").date[0] == f"2025-03-{first:02}"


def test_a_case_after_tomorrow_is_refused(desk):
    for ahead, is_refused in {1: False, 2: True}.items():
        desk.put("a.csv", visits(end=TODAY + pd.Timedelta(days=ahead)))
        assert desk.run("--source a --line-list").status == 2 * is_refused
    assert code_of(desk.refused("--source a --line-list")) == "future-date"
    assert total(desk, f"a --line-list --to {TODAY}") == 240
    assert total(desk, "a --line-list --accept future-date") == 252


@pytest.mark.parametrize(
    "counts",
    [[*np.linspace(30, 1, 60).astype(int), *[0] * 20, 1], [1, 0, 0, 2, 1, *[0] * 280, 1]],
    ids=["the tail of an outbreak", "a rare disease"],
)
def test_a_late_case_may_be_true(desk, counts):
    desk.put("a.csv", pd.DataFrame({"date": daily(counts).date.repeat(counts), "sex": "F"}))
    assert total(desk, "a --line-list") == sum(counts)


def test_ages_in_no_band_are_not_left_out_unasked(desk):
    desk.put("a.csv", visits(age=[2, 9, 40]))
    line = "a --line-list --bands age=0-4,5-14 --by age"
    assert code_of(desk.refused(f"--source {line}")) == "no-band"
    assert total(desk, f"{line} --where age<15") == total(desk, f"{line} --accept no-band") == 168


def test_a_diagnosis_that_nobody_had_is_no_fault(desk):
    desk.put("a.csv", visits(icd=["B08.4", "J11.1"]))
    assert total(desk, "a --line-list --where icd=B08.4,B08.5") == 126


def test_a_hospitals_number_may_repeat(desk):
    desk.put("a.csv", visits(hospital_id=["H101", "H102", "H103"]))
    assert total(desk, "a --line-list") == 252


def test_keep_any_counts_a_case_on_its_first_passing_date(desk):
    rows = (
        "1,2025-01-03,J11\n1,2025-01-02,J10\n1,2025-01-01,R50\n2,2025-01-20,J11\n2,2025-01-20,R05\n"
    )
    desk.put("a.csv", f"id,date,icd\n{rows}")
    table = desk.table("--source a --line-list --id id --where icd=J1* --keep any")
    assert table.date[table.cases > 0].tolist() == ["2025-01-02", "2025-01-20"]
    assert "--keep needs --id" in desk.refused("--source a --line-list --keep any")


@pytest.mark.parametrize(
    "table",
    [
        "icd,kind\nB08*,EV\n*,other\n",
        "kind,icd\nEV,B08.4\nother,*\n",
        "kind,codes\nEV,B08.4\nother,J11.1\nother,R50.9\n",
        "icd,kind,"
        + ",".join(f"c{n}" for n in range(1100))
        + f"\nB08.4,EV{',x' * 1100}\n*,other{',y' * 1100}\n",
    ],
    ids=["a last row for all others", "values second", "values under another name", "wide"],
)
def test_lookup_tables_as_they_come(desk, table):
    desk.put("a.csv", visits(icd=["B08.4", "J11.1", "R50.9"]))
    desk.put("kinds.csv", table)
    found = desk.table("--source a --line-list --lookup icd=kinds.csv --by kind")
    assert found.groupby("kind").cases.sum().to_dict() == {"EV": 84, "other": 168}


def test_a_count_beyond_any_population_is_refused(desk):
    desk.put("a.csv", daily([5] * 40 + [2e12, 1e300] + [5] * 10))
    for command in ("", "trend", "report"):
        assert "row 42" in desk.refused(f"{command} --source a --var n")


def test_a_weekly_season_under_one_year(desk):
    weeks = [*range(40, 53), *range(1, 21)]
    desk.put("a.csv", pd.DataFrame({"year": 2023, "week": weeks, "n": [50, 60, 55] * 11}))
    assert code_of(desk.refused("trend --source a --var n --missing zero")) == "season"


def test_totals_that_exceed_their_parts(desk):
    counts = np.random.default_rng(1).poisson(50, (2, 30))
    parts = [weekly(counts[0], place="A"), weekly(counts[1], place="B")]
    desk.put("a.csv", pd.concat([*parts, weekly(counts.sum(axis=0) + 40, place="Total")]))
    line = "trend --source a --var n --sum"
    assert code_of(desk.refused(line)) == "total-rows"
    assert desk.table(f"{line} --where place=Total").n.sum() == counts.sum() + 1200


def test_the_accepted_codes_are_in_the_run_record(desk):
    total(desk, "pasted_twice --line-list --accept pasted-twice")
    assert "pasted-twice" in json.loads(desk.files()["t.json"])["reading"]["accept"]


def test_the_manual_explains_every_code():
    manual = (ROOT / "docs" / "input.md").read_text("utf-8")
    section = manual.partition("## Suspicions")[2].partition("\n## ")[0]
    assert sorted(re.findall(r"^\| `([\w-]+)` \|", section, re.M)) == sorted(Suspicion)

"""Nothing is dropped or added in silence, and advice never leads to a wrong number."""

import io
import json
import shutil
import zipfile
from pathlib import Path

import pandas as pd
import pyreadstat
import pytest

from gamma_macro import read_dataset
from gamma_macro.reading import limits
from tests.support import CASES, daily, external, weekly

RISE = [20, 25, 31, 39, 49, 61, 76, 95, 119, 149, 186, 233]
DAYS = list(range(10, 50, 2))


@pytest.fixture(autouse=True)
def files(desk):
    shutil.copytree(CASES / "files", "Data", dirs_exist_ok=True)


def counts(desk, line, *more):
    table = desk.table(f"alert --method c1 --baseline 2 --source {line}", *more)
    return table[table.filter(like="_Alert").columns[0].removesuffix("_Alert")].tolist()


@pytest.mark.parametrize(
    ("line", "expected", "said"),
    [
        ("under_weeks.csv --where 縣市=甲縣 --where group=本土", RISE, ""),
        ("under_weeks.xlsx --where 縣市=甲縣 --where group=境外", RISE[::-1], ""),
        ("two_header_rows.csv --var north_local", RISE, ""),
        ("two_header_rows.xlsx --var south_local", [2 * n for n in RISE], ""),
        ("trailing_blanks --var n --missing zero", RISE[:8], "Warning: 4 weeks have a blank 'n'"),
        ("roc_year_week --var n", RISE[:9], "2024-W11 to 2024-W19"),
        ("merged_year --var n", RISE, "2024-W20 to 2024-W31"),
        ("merged_county --var n --where county=A", RISE, ""),
        ("week_only --var n --year 2024", RISE, "2024-W20 to 2024-W31"),
        ("week_only --var n --year 113 --week week", RISE, "2024-W20 to 2024-W31"),
        ("year_columns", [y + w for y in (100, 200, 300) for w in range(1, 53)], "to 2024-W52"),
        ("part_*.csv --var n", DAYS, "stacked 3 files"),
        ("with_manifest --var n", DAYS, "read 'data.csv'"),
        ("envelope --var n", DAYS, "'result.records'"),
        ("labelled --var n --where county=63", DAYS, ""),
        ("labelled --var n --where county!=64 --sum", DAYS, ""),
        ("labelled --var n --where county=Taipei", DAYS, ""),
    ],
)
def test_shapes(desk, line, expected, said):
    assert counts(desk, line) == expected and said in desk.last.out + desk.last.err


@pytest.mark.parametrize(
    ("line", "said"),
    [
        (
            "blank_denominator --var ili --per visits",
            "Warning: 3 weeks have a blank 'visits' (2024-W29",
        ),
        (
            "zeros_lost --var n --where code=09020",
            "end on 2026-12-11, but the file runs to 2026-12-19",
        ),
        ("season_year_one --var n --accept season", "week 1 follows week 52 within 2024"),
    ],
)
def test_what_is_told(desk, line, said):
    counts(desk, line)
    assert said in desk.last.err


def test_dashes_are_zeros_only_when_told(desk):
    found = counts(desk, "dashes --var n --missing zero")
    assert (len(found), sum(found)) == (12, 19) and "blank" in desk.refused(
        "trend --source dashes --var n"
    )
    desk.put("a.csv", daily(DAYS, none="－"))
    assert "leaves out none" in desk.ok("--source a --var _numeric_").err


def test_a_running_total_that_restarts(desk):
    assert counts(desk, "ytd --var ytd --cumulative")[52:54] == [400, 420]
    desk.put("a.csv", weekly([*range(100, 1100, 100), 30, 70, 120], "2024-05-05"))
    problem = desk.refused("trend --source a --var n --cumulative")
    assert "start again" in problem and "--impute" not in problem


def test_nine_rows_twice_or_identical_cases_are_no_paste(desk):
    cases = daily(range(30))
    for rows in (pd.concat([cases, cases[-9:]]), cases.loc[cases.index.repeat(12)]):
        desk.put("a.csv", rows.rename(columns={"n": "age"}))
        assert "twice" not in desk.ok("--source a --line-list").err


TWO = pd.concat([daily(DAYS, town="a"), daily([1] * 20, town="b")])
SUM = [n + 1 for n in DAYS]
GAP = daily(DAYS).drop(5)


# The file, the options, what the refusal advises, and the counts that following it gives.
ADVICE = [
    (
        "under_weeks.csv",
        "--where 縣市=甲縣",
        "--sum",
        [a + b for a, b in zip(RISE, RISE[::-1], strict=True)],
    ),
    ("under_weeks.xlsx", "--where 縣市=甲縣", "--by group", RISE[::-1] + RISE),
    ("two_header_rows.csv", "--var north", "--var north_local", RISE),
    ("week_only", "--var n", "--year 2024", RISE),
    (TWO, "--var n", "--sum", SUM),
    (TWO, "--var n", "--where town=a", DAYS),
    (TWO.replace({"town": {"a": 1, "b": 2}}), "--var n", "--sum", SUM),
    (pd.concat([TWO, daily(SUM, town="合計")]), "--var n", "--sum", SUM),
    (
        TWO.assign(as_of=["2009-02-02"] * 20 + ["2009-02-01"] * 20),
        "--var n --date date",
        '--where "as_of=2009-02-02"',
        DAYS,
    ),
    (GAP, "--var n", "--missing interpolate", DAYS),
    (GAP, "--var n", "--missing zero", [*DAYS[:5], 0, *DAYS[6:]]),
    (daily(DAYS).replace(20, -3), "--var n", "--impute negative", DAYS),
    (
        daily(DAYS).rename(columns={"n": "cases"}),
        "--line-list --var cases",
        "--sum --missing zero",
        None,
    ),
    (daily(DAYS, told="2009-03-01"), "--var n", "--date date", DAYS),
    (
        daily(DAYS).assign(date=lambda f: f.date.dt.strftime("98/%m/%d")),
        "--var n",
        "--date-format roc",
        DAYS,
    ),
    (
        pd.concat([daily(DAYS), daily([7]).assign(date=None)]),
        "--var n --sum",
        "--skip-undated",
        DAYS,
    ),
]


@pytest.mark.parametrize(("file", "options", "advice", "expected"), ADVICE)
def test_following_the_advice_gives_the_right_counts_or_a_further_refusal(
    desk, file, options, advice, expected
):
    line = f"{file if isinstance(file, str) else desk.put('a.csv', file).name} {options}"
    problem = desk.refused(f"alert --source {line}")
    assert advice.split()[0] in problem or advice.split()[1] in problem
    if advice.startswith("--var"):
        line = line.removesuffix(options)
    if expected is None:
        desk.refused(f"alert --source {line} {advice}")
    else:
        assert counts(desk, f"{line} {advice}") == expected


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        ("vintages --date date", '--where "as_of=2026-12-16"'),
        (
            pd.concat([daily(DAYS, visits=range(20)), daily(DAYS, visits=range(50, 70))[-2:]]),
            "rows 20, 22",
        ),
        (pd.concat([daily(DAYS, state="final"), daily(DAYS, state="draft")[-3:]]), "'state'"),
        (pd.concat([TWO, TWO[-1:]]), "differ in 'town'"),
        (TWO.replace({"town": {"a": "cases", "b": "rate"}}), "differ in 'town'"),
    ],
)
def test_sum_is_not_offered_for_rows_that_are_no_parts(desk, file, cause):
    problem = desk.refused(
        f"trend --var n --source {file if isinstance(file, str) else desk.put('a.csv', file).name}"
    )
    assert cause in problem and "--sum" not in problem


@pytest.mark.parametrize("told", ["", "--date-format dmy"])
def test_dates_that_excel_half_swapped_are_refused(desk, told):
    assert "swapped" in desk.refused(f"trend --source half_swapped --line-list --date onset {told}")


def test_a_count_in_a_nameless_column_between_weeks_is_not_dropped(desk):
    lines = Path("Data/under_weeks.csv").read_text(encoding="utf-8").splitlines()
    desk.put("a.csv", "\n".join([lines[0], lines[2]]))
    assert "no name" in desk.refused("trend --source a")


def test_a_name_in_the_lower_header_row_alone_still_works(desk):
    rows = [f"2024-01-{day + 1:02},{n},1,2" for day, n in enumerate(DAYS)]
    desk.put("a.csv", "\n".join(["when,north,,", "date,flu,x,x", *rows]))
    assert counts(desk, "a --var flu --date date") == counts(desk, "a --var north_flu") == DAYS


def test_a_stack_may_mix_encodings_column_orders_and_formats(desk):
    frame = daily([1000 + n for n in DAYS], 縣市="甲縣", extra=1)
    desk.put("s_1.csv", frame[:5], "cp950")
    desk.put("S_2.txt", frame[5:10].iloc[:, ::-1].to_csv(sep=";", index=False), "utf-16")
    frame[10:15].drop(columns="extra").to_excel("Data/s_3.xlsx", index=False)
    desk.put("s_4.json", frame[15:].astype(str).to_json(orient="records"))
    desk.put("~$s_3.xlsx", b"lock")
    assert counts(desk, "'*s_?.*' --var n --where 縣市=甲縣") == frame.n.tolist()
    assert "left out 'extra'" in desk.last.err
    assert len(json.loads(desk.files()["t.json"])["inputs"]) == 4
    assert "s_3.xlsx has no column 'extra'" in desk.refused("--source s_* --var extra")
    desk.put("s_5.csv", daily(["many"], "2009-01-21"))
    assert "row 2 of s_5.csv ('many')" in desk.refused("--source Data/s_* --var n")


def test_stacked_files_may_overlap_only_as_line_lists(desk):
    problem = desk.refused("--source overlap_*.csv --var n --sum")
    assert "overlap_1.csv and overlap_2.csv both hold 2024-08-11 to 2024-08-12" in problem
    for name in "ab":
        desk.put(
            f"l_{name}.csv", daily(name).reindex([0] * 3).assign(date=daily(range(3)).date.values)
        )
    desk.ok("--source l_*.csv --line-list --format csv")
    assert desk.result("l_r0").cases.tolist() == [2, 2, 2]


@pytest.mark.parametrize(("limit", "most"), [("FILE_BYTES", 250), ("ROWS", 15)])
def test_a_stack_shares_the_limits(desk, monkeypatch, limit, most):
    monkeypatch.setattr(limits, limit, most)
    desk.ok("--source part_1 --var n")
    assert "Too many" in desk.refused("--source part_*.csv --var n")


def test_a_pattern_in_a_plan(desk):
    Path("p.ini").write_text("[a]\nsource = part_*.csv\nvar = n\n", "utf-8")
    desk.ok("report --plan p.ini")
    assert desk.result("part_trend").n.tolist() == DAYS


def test_one_page_of_a_web_service_and_two_fitting_tables_are_refused(desk):
    envelope = json.loads(Path("Data/envelope.json").read_text(encoding="utf-8"))
    envelope["result"]["total"] = 500
    desk.put("a.json", json.dumps(envelope))
    assert "20 of 500 records" in desk.refused("--source a --var n")
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as both:
        for name in ("part_1.csv", "part_2.csv"):
            both.write(f"Data/{name}", name)
    desk.put("b.zip", packed.getvalue())
    assert "several tables" in desk.refused("--source b --var n")


def test_chinese_in_a_long_stata_string(desk):
    frame = daily(DAYS, place="台北市").astype({"date": str})
    frame.to_stata("Data/a.dta", version=118, convert_strl=["place"], write_index=False)
    assert counts(desk, "a --var n --where place=台北市") == DAYS


def test_a_partly_labelled_column_matches_its_labels_too(desk):
    frame = TWO.replace({"town": {"a": 1, "b": 2}}).astype({"date": str, "town": float})
    pyreadstat.write_sav(frame, "Data/a.sav", variable_value_labels={"town": {1: "North"}})
    assert counts(desk, "a --var n --where town=north") == DAYS


def test_the_published_files(desk):
    found = counts(desk, "", external("published/nidss_enterovirus_years_across.csv"))
    assert (len(found), sum(found)) == (539, 5_629_414)
    assert desk.result("t").query("year == 2014 and week == 53").cases.tolist() == [3944]
    line = ["--var", "no._of_cases", "--where", "disease=Dengue Fever"]
    found = counts(desk, "", external("published/singapore_bulletin.zip"), *line)
    assert (len(found), sum(found)) == (313, 72_212)
    ckan = external("published/singapore_covid_ckan.json")
    found = counts(desk, "", ckan, "--var", "count_of_case", "--sum")
    assert (found[0], sum(found), len(read_dataset(ckan))) == (1266, 12_132, 168)


def test_a_stack_keeps_each_files_decimal_mark(desk):
    desk.put("s_1.csv", daily([1.5, 2.5, 3.5]).to_csv(sep=";", decimal=",", index=False))
    desk.put("s_2.csv", daily(["1,200", "4.5"], "2009-01-04"))
    assert counts(desk, "s_* --var n") == [1.5, 2.5, 3.5, 1200, 4.5]


def test_a_season_under_one_year_is_not_advised_to_be_filled_with_zeros(desk):
    desk.put("a.csv", pd.DataFrame({"week": [*range(40, 53), *range(1, 21)], "n": 5}))
    problem = desk.refused("trend --source a --var n --year 2024")
    assert "season that spans two" in problem and "--missing" not in problem


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("same_case_twice --line-list --date onset", "so a case may count twice"),
        ("appended_twice_sparse --var n --sum", "pasted twice"),
        ("part_1 --source part_2 --var n", "--source was given more than once"),
    ],
)
def test_what_would_count_twice_or_be_dropped_is_refused(desk, line, cause):
    assert cause in desk.refused(f"--source {line}")

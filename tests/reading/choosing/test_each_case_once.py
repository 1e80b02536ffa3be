"""--id drops rows, so it must be sure."""

import json

import numpy as np
import pandas as pd
import pytest

import gamma_macro
from tests.support import CASES

READING = CASES / "reading"
DAYS = pd.date_range("2024-03-01", periods=50)


def cases(identifiers, seed=0, **others):
    dates = np.sort(np.random.default_rng(seed).choice(DAYS, len(identifiers)))
    return pd.DataFrame({"id": identifiers, "date": dates, **others})


def counted(desk, source, options=""):
    return desk.table(f"--line-list {options} --source", source).cases.sum()


def test_files_that_each_number_their_own_cases(desk):
    source = READING / "district_*.csv"
    assert "add columns to --id" in desk.refused("--line-list --id 編號 --source", source)
    assert counted(desk, source, "--id 發病地,編號") == 480


def test_nor_is_a_bare_id_advised_where_such_files_have_repeats(desk):
    for seed, name in enumerate("ab"):
        desk.put(f"d_{name}.csv", cases([*range(1, 100 + 60 * seed), 5], seed))
    assert "add --id id" not in desk.refused("--source d_*.csv --line-list")


def test_one_renumbered_sheet_among_overlapping_ones(desk):
    whole = cases(range(300))
    sheets = [whole[:200], whole[50:250], whole[100:], cases(range(20), 1)]
    with pd.ExcelWriter("Data/w.xlsx", engine="xlsxwriter") as book:
        for name, sheet in zip(["a1", "a2", "a3", "b"], sheets, strict=True):
            sheet.to_excel(book, sheet_name=name, index=False)
    assert counted(desk, "w", "--id id --sheet a*") == 300
    assert " of b do" in desk.refused("--source w --line-list --id id --sheet *")


def test_overlapping_downloads_with_several_rows_a_case_and_other_spellings_of_dates(desk):
    first = cases(range(100))
    rows = pd.concat([first, first.assign(date=first.date + pd.Timedelta(days=2))])
    desk.put("d_1.csv", rows)
    desk.put("d_2.csv", rows.assign(date=rows.date.dt.strftime("%Y/%m/%d")))
    assert counted(desk, "d_*.csv", "--id id --keep last") == 100


def test_the_cases_with_placeholders_rounded_numbers_and_lost_zeros(desk):
    assert counted(desk, READING / "unknown_ids.csv", "--id 病歷號") == 304
    assert "45 rows" in desk.last.err and "不詳" in desk.last.err
    assert counted(desk, READING / "zeros_*.csv", "--id 編號") == 224
    assert "Excel" in desk.refused("--line-list --id 編號 --source", READING / "excel_ids.csv")
    counted(desk, READING / "unknown_ids.csv")
    assert "--id" not in desk.last.err


@pytest.mark.parametrize(
    ("repeated", "extra_cases"),
    [
        (["無"] * 2, 2),
        (["999999"] * 3, 3),
        (["real"] * 6, 1),
    ],
)
def test_a_placeholder_joins_no_rows_and_a_real_case_still_does(desk, repeated, extra_cases):
    desk.put("a.csv", cases([*(f"P{n}" for n in [*range(100), 1, 2]), *repeated]))
    assert counted(desk, "a", "--id id --keep last") == 100 + extra_cases
    assert ("a case of its own" in desk.last.err) == (extra_cases > 1)


def test_many_downloads_of_a_case_make_it_no_placeholder(desk):
    whole = cases(range(200))
    for number in range(12):
        desk.put(f"d_{number:02}.csv", whole[:1] if number else whole)
    assert counted(desk, "d_*.csv", "--id id") == 200


def test_of_two_columns_a_blank_in_either_is_no_identity(desk):
    table = cases([1, 1, 1, "", "", 2, 2, 2] * 3, place=list("AABAA  C" * 3))
    desk.put("a.csv", table)
    assert counted(desk, "a", "--id place,id --keep last") == 3 + 4 * 3
    frame = gamma_macro.gamma(table, line_list=True, id="place,id", keep="last")
    assert frame.cases.sum() == 3 + 4 * 3


def test_zeros_count_in_an_identifier_that_is_no_number(desk):
    desk.put("a.csv", cases(["0A1", "A1", "A01", "07", "7", "7.0", "70", "0"]))
    assert counted(desk, "a", "--id id --keep last") == 6


def test_a_workbooks_numbers_of_16_digits_are_refused(desk):
    cases(1e15 + 10.0 * np.arange(40)).to_excel("Data/w.xlsx", index=False, engine="xlsxwriter")
    assert "Excel" in desk.refused("--source w --line-list --id id")


def test_identifiers_of_18_digits_stay_whole_in_python(desk):
    table = cases([110101199003070000 + n for n in range(60)])
    from_file = gamma_macro.read_dataset(desk.put("a.csv", table))
    for frame in (table, from_file):
        assert gamma_macro.gamma(frame, line_list=True, id="id").cases.sum() == 60
    with pytest.raises(gamma_macro.InputError, match="rounded"):
        gamma_macro.gamma(table.astype({"id": float}), line_list=True, id="id")


def test_report_says_how_many_rows_were_left_out(desk):
    desk.put("a.csv", cases([*range(200), 3, 4, 5], age=[70] * 7 + [3] * 196))
    said = desk.ok(
        "report --source a --line-list --id id --by age --bands age=0-4 --accept no-band"
    )
    assert said.err.count("--id dropped 3 rows") == 1
    assert "leave out 4 cases" in str(json.loads(desk.files()["a_trend.json"])["notes"])


@pytest.mark.parametrize("first", [1_151_000_000_000, 110_101_199_003_070_000])
def test_rounded_numbers_that_are_written_out(desk, first):
    step = 10 ** (7 if first < 1e15 else 3)
    desk.put("a.csv", cases([first + step * (n // 50) for n in range(150)]))
    assert "Excel" in desk.refused("--source a --line-list --id id")
    desk.put("a.csv", cases([first, *range(first, first + 150)]))
    assert counted(desk, "a", "--id id") == 150


def test_rounded_numbers_are_refused_in_python_too():
    frame = gamma_macro.read_dataset(READING / "excel_ids.csv")
    with pytest.raises(gamma_macro.InputError, match="rounded"):
        gamma_macro.gamma(frame, line_list=True, id="編號")


def test_patients_who_come_back_in_a_later_file_need_a_decision(desk):
    desk.put("v_1.csv", cases(range(150)))
    desk.put("v_2.csv", cases([*range(150, 300), *range(10)]))
    assert "disagree in their date" in desk.refused("--source v_*.csv --line-list --id id")
    assert counted(desk, "v_*.csv", "--id id --keep any") == 300

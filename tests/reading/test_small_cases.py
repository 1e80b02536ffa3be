"""Small inputs whose right result is known."""

import numpy as np
import pandas as pd
import pytest

from gamma_macro import gamma
from tests.support import daily, weekly

RUN = "--source a --var n"


def r_of(desk, values):
    desk.put("a.csv", daily(values))
    return desk.table(RUN)["n_R_7"].to_numpy()


def test_a_flat_series(desk):
    r = r_of(desk, [100] * 30)
    np.testing.assert_allclose(r[:3], [2.84, 1.43, 1.15], atol=0.005)
    np.testing.assert_allclose(r[7:-7], 1, atol=1e-12)
    np.testing.assert_allclose(r[-7:], [0.969, 0.9, 0.768, 0.549, 0.271, 0.053, 0], atol=0.0005)
    assert "first 7 days" in desk.last.err and "last 7 days" in desk.last.err


def test_cases_with_no_infector(desk):
    assert r_of(desk, [2, 3, *[0] * 10, 4, 1])[12] == pytest.approx(0.25)
    assert "4 cases after the first day had no possible infector" in desk.last.err


def test_leading_zeros_are_kept(desk):
    r = r_of(desk, [0, 0, 3, 4, 5, 6, 7])
    assert len(r) == 7 and r[:3] == pytest.approx([0, 0, 3.917516], abs=1e-6)


def test_too_few_cases(desk):
    assert r_of(desk, [1, *[0] * 6, 20])[0] == pytest.approx(20)
    assert "too few" in desk.last.err


def test_a_column_of_zeros_beside_a_normal_one(desk):
    alone = r_of(desk, [100] * 30)
    desk.put("a.csv", daily([100] * 30, z=0))
    both = desk.table(RUN, "--var", "z")
    assert both["n_R_7"].tolist() == alone.tolist() and not both["z_R_7"].any()
    assert "all counts are zero in z" in desk.last.err


def test_three_rows(desk):
    assert len(r_of(desk, [5, 6, 7])) == 3
    assert "is too short" in desk.last.err


@pytest.mark.parametrize("missing", ["error", "zero", "skip"])
def test_weekly_rows_are_refused(desk, missing):
    desk.put("a.csv", weekly([5] * 20))
    assert "rows are weekly, and R needs daily" in desk.refused(RUN, "--missing", missing)


@pytest.mark.parametrize(
    ("frame", "words"),
    [
        (daily([100, 100, None, 100]), ["2009-01-03", "blank", "--missing"]),
        (daily([100] * 4).drop(2), ["2009-01-03", "no row", "--missing"]),
        (daily([1, 2, 3]).iloc[[0, 1, 1, 2]], ["2009-01-02", "rows 3, 4", "No other column"]),
        (daily([1, -2, 3]), ["row 3 ('-2')", "negative"]),
        (daily([1, "abc", 3]), ["row 3 ('abc')"]),
        (daily([1, "inf", 3]), ["row 3 ('inf')"]),
        (daily([1, "<5", 3]), ["row 3 ('<5')"]),
        ("date,n\n1/2/2020,1\n2/2/2020,1\n3/2/2020,1\n", ["--date-format dmy", "2020-02-01"]),
        ("date,n\n98/01/24,1\n98/01/25,1\n", ["--date-format roc", "1998-01-24"]),
        ("date,n\n2009-01-01,1\n2009-02-30,1\n2009-01-03,1\n", ["row 3 ('2009-02-30')"]),
        ("date,n\n2009-01-01,1,234\n2009-01-02,1\n", ["row 2 has 3 cells"]),
        ('date,n,x\n2009-01-01,1,"a\n2009-01-02,1,b\n', ["quotation mark"]),
        ("date,n\n2009-01-01,1\n2009-01-02,1\n2009-01-0", ["cut short"]),
        ("date,n\n2009-01-01,1\n2009-01-02,1\n,2\n", ["blank", "row 4"]),
        ("date,n,n\n2009-01-01,1,2\n", ["2 columns named 'n'"]),
        ("date;n\n2009-01-01;1.234\n2009-01-02;987\n", ["row 2 ('1.234')", "unclear"]),
        ("2009-01-01,1\n2009-01-02,1\n", ["no header row"]),
        ("date,n\n2009-01-01,1\n2009-02-01,1\n2009-03-01,1\n", ["a month apart"]),
        ("date,n\n", ["no rows"]),
    ],
)
def test_refusals_name_the_place_and_the_way_out(desk, frame, words):
    desk.put("a.csv", frame)
    message = desk.refused(RUN)
    assert [word for word in ["a.csv", *words] if word not in message] == []


@pytest.mark.parametrize("missing", ["error", "zero", "interpolate", "skip"])
@pytest.mark.parametrize("typo", ["2090-01-05", "2010-01-05", "1909-01-05"])
def test_a_mistyped_year_is_named_whatever_missing_says(desk, missing, typo):
    desk.put("a.csv", daily([5] * 20).astype(str).replace("2009-01-05", typo))
    assert f"row 6 ('{typo}')" in desk.refused(RUN, "--missing", missing)


@pytest.mark.parametrize(
    ("option", "expected"),
    [
        ("--missing zero", [10, 0, 0, 40]),
        ("--missing interpolate", [10, 20, 30, 40]),
        ("--missing skip", [10, 40]),
        ("--impute 2009-01-03,2009-01-04", [10, 25, 25, 40]),
    ],
)
def test_gaps_are_filled_as_asked_and_blank_ends_are_no_gaps(desk, option, expected):
    desk.put("a.csv", daily([None, 10, ".", 5, 40, "NA"]).drop(3))
    assert desk.table(f"{RUN} {option}")["n"].tolist() == expected
    assert "2009-01-03 to 2009-01-04" in desk.last.err


def test_series_of_different_lengths_each_get_their_own_result(desk):
    alone = r_of(desk, [3, 4, 5, 6])
    desk.put("a.csv", daily([None, 3, 4, 5, 6, None], other=9))
    both = desk.table(RUN, "--var", "other")
    np.testing.assert_array_equal(both["n_R_7"], [np.nan, *alone, np.nan])


@pytest.mark.parametrize("how", ["--line-list", "--missing zero"])
@pytest.mark.parametrize("which", ["--by county", "--by county --where county=b"])
def test_a_group_that_ends_early_runs_on_in_zeros(desk, how, which):
    desk.put("a.csv", pd.concat([daily([1] * 30, county="a"), daily([1] * 8, county="b")[1:]]))
    result = desk.table(f"{RUN} {how} {which}")
    assert result[result["county"] == "b"]["n"].tolist() == [0] + [1] * 7 + [0] * 22


def test_a_blank_among_summed_rows_is_a_gap(desk):
    desk.put("a.csv", pd.concat([daily([1, 1, 1]), daily([2, None, 2])]))
    assert "2009-01-02" in desk.refused(RUN, "--sum")
    assert desk.table(f"{RUN} --sum --missing zero")["n"].tolist() == [3, 1, 3]


def test_dated_totals_rows_are_not_added_to_their_parts(desk):
    parts = {"台北": 1, "高雄": 2, "合計": 3}
    desk.put("a.csv", pd.concat([daily([n] * 4, 縣市=name) for name, n in parts.items()]))
    assert desk.table(RUN, "--sum")["n"].tolist() == [3] * 4
    assert "4 totals rows" in desk.last.err


def test_per_divides_sums(desk):
    desk.put("a.csv", pd.concat([daily([1, 2], doctors=1), daily([5, 10], doctors=3)]))
    assert desk.table(f"{RUN} --per doctors --accept share-over-100")["n"].tolist() == [1.5, 3]
    desk.put("a.csv", daily([1, 2, 3], doctors=[5, 0, 5]))
    assert "cases but no 'doctors' (2009-01-02)" in desk.refused(RUN, "--per", "doctors")


def test_from_and_to(desk):
    desk.put("a.csv", daily([1, "abc", 3, 4, 5]))
    assert desk.table(f"{RUN} --from 2009-01-03 --to 098/01/04")["n"].tolist() == [3, 4]
    assert "It runs from 2009-01-01 to 2009-01-05" in desk.refused(RUN, "--from", "2010-01-01")


@pytest.mark.parametrize(
    ("cells", "warned"),
    [
        (["980", "1.200", ""], True),
        (["980", "1.200", "0.500"], False),
        (["1980", "1.200", "1.300"], False),
        ([1.234, 1.345, 1.456], False),
    ],
)
def test_a_point_that_may_mark_thousands_is_named(cells, warned):
    result = gamma(daily(cells).rename(columns={"n": "cases"}), var="cases", accept="thousands")
    assert ("may mark thousands" in str(result.attrs["notes"])) is warned


def test_a_negative_running_total_is_not_told_to_use_an_option_that_cannot_mend_it(desk):
    desk.put("a.csv", daily([1, 4, -9, 12, 15]))
    error = desk.refused("--source a --var n --cumulative")
    assert "correct it in the file" in error and "--impute" not in error

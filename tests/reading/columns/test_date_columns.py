"""Numbers that look like weeks or dates do not pass for the time."""

import pandas as pd
import pytest

from tests.support import CASES, daily


def test_real_dates_win_over_counts_that_look_like_weeks(desk):
    table = desk.table("--var n --source", CASES / "wrong" / "counts_like_weeks.csv")
    assert (table.date[0], len(table)) == ("2024-01-01", 20)
    assert "not from the numbers in 'visits'" in desk.last.err


@pytest.mark.parametrize("number", [1_120_315, 20_240_101, 202_401])
def test_a_population_is_no_date_in_the_input_or_in_the_result(desk, number):
    desk.put("a.csv", daily(range(20), people=number))
    assert desk.table("--source a --var n").n.tolist() == list(range(20))
    desk.ok("--source a --var people --outdata r")
    assert desk.table("summary r --var people")["max"][0] == number


def test_named_years_and_weeks_win_too(desk):
    weeks = range(1, 13)
    frame = {"year": 2024, "week": weeks, "n": 5, "visits": [201900 + week for week in weeks]}
    desk.put("a.csv", pd.DataFrame(frame))
    assert set(desk.table("alert --method c1 --source a --var n").year) == {2024}


def test_two_columns_of_real_dates_still_need_a_choice(desk):
    desk.put("a.csv", daily([1, 2, 3], reported="2009-02-01", visits=201901))
    assert "'date', 'reported'. Choose one" in desk.refused("--source a --var n")


@pytest.mark.parametrize(
    ("name", "first"), [("onset", 20240101), ("d1", 1130101), ("yearweek", 202401)]
)
def test_numbers_that_are_plainly_dates_do_not_lose_to_other_dates(desk, name, first):
    desk.put("a.csv", daily([1] * 9, **{name: range(first, first + 9)}))
    assert "several date columns" in desk.refused("--source a --var n")

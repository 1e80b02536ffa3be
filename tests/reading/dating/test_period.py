"""Where no row means no case, the file's other rows show which days were watched."""

import pandas as pd
import pytest

from tests.support import CASES, daily, weekly

WAVE = CASES / "wrong" / "wave_then_quiet.csv"


@pytest.mark.parametrize("cut", ["--to 2021-07-31", "--where onset<=2021-07-31"])
@pytest.mark.parametrize("how", ["--line-list --var n", "--var n --missing zero"])
def test_the_quiet_days_after_a_wave_are_kept(desk, how, cut):
    cases = pd.read_csv(WAVE)
    totals = cases.groupby("onset").size().rename("n").reset_index()
    desk.put("a.csv", cases if "line-list" in how else totals)
    table = desk.table(f"--source a {how} {cut} --realtime --accept late-date")
    assert len(table) == 92 and not table.n[40:].any() and table.n[39] > 0
    assert "growing" not in desk.last.out
    assert (
        "ALERT" not in desk.ok(f"alert --method c1 --source a {how} {cut} --accept late-date").out
    )


def test_the_quiet_days_after_from_are_kept(desk):
    table = desk.table("--line-list --from 2021-07-01 --accept late-date --source", WAVE)
    assert table.onset[0] == "2021-07-01" and table.cases.tolist()[:46] == [0] * 45 + [2]


@pytest.mark.parametrize(
    ("cut", "first", "last"),
    [
        ("--from 2012-W06 --to 2013-W20", (2012, 6), (2013, 20)),
        ("--where year=2013", (2013, 1), (2013, 52)),
    ],
)
def test_quiet_weeks_are_kept_for_every_group(desk, cut, first, last):
    rows = [(2012, 1), *((2013, week) for week in range(5, 15)), (2014, 2), (2014, 3)]
    rows += [(2012, 2), (2012, 3), (2012, 4), (2014, 4), (2014, 5)]
    frame = pd.DataFrame(rows, columns=["year", "week"]).assign(n=4)
    desk.put("a.csv", pd.concat([frame.assign(g="a"), frame[3:8].assign(g="b")]))
    table = desk.table(f"alert --method c1 --source a --var n --by g --missing zero {cut}")
    for _, own in table.groupby("g"):
        assert [tuple(own[["year", "week"]].iloc[at]) for at in (0, -1)] == [first, last]
    assert table.n.sum() == 4 * 15


@pytest.mark.parametrize("typo", [[], ["2090-01-01"]])
def test_no_zeros_are_made_up_beyond_the_file(desk, typo):
    desk.put("a.csv", pd.DataFrame({"d": [*daily([1] * 20).date.astype(str), *typo]}))
    assert len(desk.table("--source a --line-list --from 2008-01-01 --to 2009-03-01")) == 20
    assert "end on 2009-01-20, before --to" in desk.last.err


def test_lost_reports_are_not_zeros(desk):
    desk.put("a.csv", weekly([5] * 30).drop(range(15, 25)))
    assert (
        len(desk.table("alert --method c1 --source a --var n --missing interpolate --to 2012-W20"))
        == 15
    )


def test_a_period_wholly_within_the_quiet_spell(desk):
    table = desk.table(
        "--line-list --from 2021-07-01 --to 2021-07-31 --accept late-date --source",
        WAVE,
    )
    assert (table.onset[0], table.cases.tolist()) == ("2021-07-01", [0] * 31)
    assert "no row is within" in desk.refused(
        "--line-list --from 2022-01-01 --accept late-date --source", WAVE
    )


def wave(first, days):
    return list(pd.date_range(first, periods=days).repeat(2))


TAIL = list(pd.Timestamp("2015-10-30") + pd.to_timedelta([3, 7, 12, 20, 31], "D"))


@pytest.mark.parametrize(
    "dates",
    [
        [pd.Timestamp("2020-03-26"), *wave("2021-05-12", 50)],
        [pd.Timestamp("2014-08-11"), *wave("2015-08-10", 3)],
        [*wave("2015-08-01", 90), *TAIL, pd.Timestamp("2017-09-09")],
    ],
    ids=["before a wave", "a rare disease", "after a tail"],
)
def test_a_rare_case_beyond_a_quiet_year_is_counted(desk, dates):
    desk.put("a.csv", pd.DataFrame({"date": dates}))
    table = desk.table("--source a --line-list")
    assert (len(table), table.cases.sum()) == ((dates[-1] - dates[0]).days + 1, len(dates))


@pytest.mark.parametrize(
    ("stray", "days"),
    [("2020-05-20", 50), ("2022-05-20", 12), ("2019-02-03", 200), ("2001-02-03", 3)],
)
def test_a_date_that_is_a_year_from_steady_cases_is_refused(desk, stray, days):
    desk.put("a.csv", pd.DataFrame({"date": [pd.Timestamp(stray), *wave("2021-05-12", days)]}))
    assert f"far from the other dates: row 2 ('{stray}')" in desk.refused("--source a --line-list")


def test_the_rows_of_other_places_vouch_for_an_early_date(desk):
    own = pd.DataFrame({"date": [pd.Timestamp("2020-05-20"), *wave("2021-05-12", 50)], "g": "a"})
    desk.put("a.csv", pd.concat([own, pd.DataFrame({"date": wave("2020-05-01", 420), "g": "b"})]))
    assert desk.table("--source a --line-list --where g=a").cases.sum() == 101

"""Files as staff download them: still filling in, published now and then, or stuck."""

import datetime
import json

import numpy as np
import pandas as pd
import pytest

from benchmarks.downloads import published_irregularly
from gamma_macro import InputError, alert, forecast, gamma, trend
from tests.support import CASES, bulletin_rows, daily, read_csv, weekly

TODAY = pd.Timestamp("2019-08-20")
LATE = {"date": "onset", "reported": "reported", "sum": True, "var": "n"}
BY_ONSET = {"date": "onset", "line_list": True}


def case(name):
    return read_csv(CASES / "downloads" / f"{name}.csv")


def status_of(result):
    return result.attrs["status"][0]


def downloaded(mean):
    """A line list whose cases are told of after two days and confirmed two days after that."""
    random = np.random.default_rng(0)
    onset = pd.date_range(end=TODAY, periods=len(mean)).repeat(random.poisson(mean))
    told, checking = (pd.to_timedelta(random.poisson(2, len(onset)), unit="D") for _ in range(2))
    cases = pd.DataFrame({"onset": onset, "told": onset + told, "sure": onset + told + checking})
    return cases[cases.sure <= TODAY].assign(exported=TODAY, born=pd.Timestamp("1990-01-01"))


@pytest.mark.parametrize(
    ("growth", "directions"),
    [(0.04, {"growing"}), (-0.05, {"shrinking"}), (0, {"unclear", "likely growing"})],
)
def test_the_last_week_by_onset_is_no_decline(growth, directions):
    cases = downloaded(150 * np.exp(growth * np.maximum(np.arange(-50, 30), 0)))
    result = trend(cases, **BY_ONSET)
    assert status_of(result)["direction"] in directions and status_of(result)["doubts"] == []
    assert (result.cases_Flag == "provisional").tolist() == [False] * (len(result) - 7) + [True] * 7
    if growth >= 0:
        assert status_of(gamma(cases, realtime=True, **BY_ONSET))["direction"] != "shrinking"


def test_lower_bounds_can_show_growth_and_raise_an_alert():
    cases = downloaded(np.r_[np.full(73, 30), 90, 130, 180, 250, 350, 500, 700])
    assert status_of(trend(cases, **BY_ONSET))["direction"] == "growing"
    assert status_of(alert(cases, method="auto", **BY_ONSET))["alert"]


def test_the_routine_reads_no_calm_and_no_decline_into_them(desk):
    desk.put("a.csv", downloaded(20 * np.exp(0.09 * np.maximum(np.arange(-70, 25), 0))))
    run = desk.ok("report --source a --line-list --date onset")
    assert "For staff: growing" in run.out and "ALERT in cases." in run.out
    assert "--reported sure (the later dates are in 'sure', 'told')" in run.err
    assert not (desk.result("a_alert").cases_Alert[-7:] == 0).any()
    ahead = desk.result("a_forecast")
    assert ahead.cases_Forecast[-14:-7].mean() > 0.9 * ahead.cases[-28:-21].mean()


def test_rows_cut_off_well_before_the_end_are_complete():
    cases = downloaded(np.full(80, 50))
    for end, provisional in (("2019-08-01", 0), ("2019-08-15", 2)):
        result = trend(cases.assign(onset=[*cases.onset[:-1], TODAY]), end=end, **BY_ONSET)
        assert (result.cases_Flag == "provisional").sum() == provisional
        assert ("under-reported" in str(result.attrs["notes"])) == bool(provisional)


def test_the_last_of_weekly_rows_by_onset():
    frame = weekly([500] * 30 + [350], "2019-01-06").rename(columns={"date": "發病週"})
    assert status_of(trend(frame, var="n", holidays="none"))["direction"] == "unclear"
    frame = frame.rename(columns={"發病週": "就診週"})
    whole = trend(frame, var="n", holidays="none", complete="100%")
    assert "shrinking" in status_of(whole)["direction"]


def test_a_still_later_column_and_a_late_as_of_are_told():
    cases = downloaded(np.full(40, 20))
    notes = str(
        trend(cases, reported="told", as_of="2019-09-01", accept="later-report", **BY_ONSET).attrs[
            "notes"
        ]
    )
    assert "give --reported sure" in notes and "before --as-of" in notes
    assert "--" not in str(trend(cases, reported="sure", as_of=TODAY, **BY_ONSET).attrs["notes"])
    cases.loc[5, "sure"] = pd.NaT
    assert "--reported" not in str(trend(cases, reported="told", **BY_ONSET).attrs["notes"])


def test_each_group_has_its_own_delays():
    frame = case("two_delays")
    rare = frame.query("county == 'slow'")[::40].assign(county="rare", n=1)
    result = trend(pd.concat([frame, rare]), by="county", **LATE)
    quick, _, slow = result.attrs["status"]
    assert [quick["r"]["value"], slow["r"]["value"]] == pytest.approx([1, 1], abs=0.05)
    assert quick["doubts"] == slow["doubts"] == []
    latest = result.groupby("county").tail(4).groupby("county").n_Final.mean()
    usual = result.groupby("county").head(40).groupby("county").n.mean()
    assert latest[["quick", "slow"]].tolist() == pytest.approx(usual[["quick", "slow"]], rel=0.12)


@pytest.mark.parametrize("early", [0, 25, 100])
def test_a_delay_never_seen_before_explodes_nothing(early):
    frame = case("unseen_delay")
    frame.loc[len(frame)] = "2024-11-22", "2024-11-22", early
    result = trend(frame, **LATE)
    assert status_of(result)["r"]["value"] == pytest.approx(1, abs=0.1)
    assert result.n_Final[-5:].between(80, 130 + early).all()


def test_irregular_batches_are_no_spikes():
    status = status_of(trend(case("irregular_batches"), var="n"))
    assert (status["direction"], status["doubts"]) == ("growing", ["batch"])


@pytest.mark.parametrize("seed", range(6))
def test_irregular_reports_give_their_growth(seed):
    growth = 0.04 if seed % 2 else -0.04
    counts = published_irregularly(growth, np.random.default_rng(seed))
    status = status_of(trend(daily(counts, "2019-06-15"), var="n"))
    assert status["growth"] == pytest.approx(100 * np.expm1(7 * growth), abs=15)


def test_days_that_are_lost_at_random_are_not_taken_for_batches():
    random = np.random.default_rng(0)
    counts = random.poisson(200, 84) * (random.random(84) < 0.6)
    result = trend(daily([*counts, 200], "2019-06-15"), var="n")
    assert status_of(result)["doubts"] == ["closed-days"]
    assert status_of(result)["r"]["value"] == pytest.approx(1, abs=0.04)


@pytest.mark.parametrize("command", [trend, alert, forecast])
def test_a_season_that_is_over_is_no_dead_feed(command):
    assert status_of(command(case("off_season"), var="n"))["doubts"] == []
    for end, doubts in (([200, 90, 40, 15, 3, 0, 0], []), ([200, 210, 190, 0, 0], ["no-reports"])):
        frame = weekly([300] * 20 + end, "2019-02-17")
        assert status_of(command(frame, var="n"))["doubts"] == doubts


@pytest.mark.parametrize(
    ("end", "doubts"),
    [
        ([1933, 3132, 3859, 3754, 2346, 944], []),  # New York's influenza, to 2026-01-17
        ([3800, 3800, 3000, 2000, 1100, 450], []),
        ([1933, 3132, 3859, 3754, 3700, 944], ["under-reported"]),
    ],
)
def test_a_fall_that_was_under_way_is_believed(end, doubts):
    frame = pd.concat(weekly([900] * 20 + end, "2019-02-17", g=name) for name in "abcdef")
    assert status_of(alert(frame, var="n", by="g"))["doubts"] == doubts


def test_a_frozen_feed_gets_no_verdict():
    frame = case("frozen")
    for command in (trend, alert):
        status = status_of(result := command(frame, var="n"))
        assert (status["doubts"], status["direction"], status["alert"]) == (["frozen"], None, None)
        assert "add --to 2026-12-09" in str(result.attrs["notes"])
    assert status_of(trend(frame, var="n", end="2026-12-09"))["direction"] == "growing"


@pytest.mark.parametrize(
    "counts",
    [[505] * 60, [100] * 30 + [300] * 30, [3, 1, 0, 2, 4, 1] * 9 + [2] * 7, [*range(60), 59, 59]],
    ids=["constant", "two constants", "sparse", "two repeats"],
)
def test_what_is_not_frozen(counts):
    assert "frozen" not in status_of(alert(daily(counts, "2019-06-15"), var="n"))["doubts"]


def test_a_mistyped_year_is_refused_only_while_it_is_to_come(desk):
    days = pd.date_range(end=TODAY, periods=40).repeat(
        np.round(9 * 1.06 ** np.arange(40)).astype(int)
    )
    cases = pd.DataFrame({"date": [*days, pd.Timestamp("2020-03-01")]})
    desk.set_clock(datetime.date(2019, 8, 22))
    with pytest.raises(InputError, match=f"after tomorrow in row {len(cases)}"):
        trend(cases, line_list=True)
    result = trend(cases, line_list=True, end=TODAY)
    assert (len(result), status_of(result)["direction"]) == (40, "growing")
    desk.set_clock(datetime.date(2020, 3, 15))
    assert trend(cases, line_list=True, accept="late-date").date.iloc[-1] == pd.Timestamp(
        "2020-03-01"
    )


@pytest.mark.parametrize(("chance", "r", "growth"), [(0.95, 1.1, -5), (0.2, 0.9, 5)])
def test_a_direction_never_opposes_its_growth(desk, chance, r, growth):
    columns = {"n_R": r, "n_R_Low": 0.8, "n_R_High": 1.2, "n_P_Growing": chance, "n_Growth": growth}
    desk.put("a.csv", daily([80] * 30, "2019-07-01", **columns))
    desk.ok("report a --lang en")
    assert "unclear" in bulletin_rows()[0]


def test_cases_that_rise_through_imports(desk):
    imports = np.random.default_rng(0).poisson(20 * 1.04 ** np.arange(70))
    desk.put("a.csv", daily(imports // 3, "2019-06-15", abroad=imports))
    desk.ok("report --source a --var n --imported abroad --lang en")
    (status,) = json.loads(desk.files()["a_trend.json"])["status"]
    assert (status["direction"], status["through_imports"]) == ("unclear", True)
    assert "rising through imports" in bulletin_rows()[0]


@pytest.mark.parametrize(
    ("last", "stopped"), [([108, 77, 42, 34, 16, 3, 2, 0], False), ([108, 77, 42, 34, 0, 0], True)]
)
def test_a_season_that_tapers_off_is_no_dead_feed(last, stopped):
    result = trend(weekly([300, 290, 310, 240, 160, *last], "2019-05-05"), var="n")
    assert ("no-reports" in status_of(result)["doubts"]) == stopped

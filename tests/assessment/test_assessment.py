"""How high and which way: episodes, epidemic periods, holidays, and the measure that leads."""

import json
import re

import numpy as np
import pandas as pd
import pytest

from gamma_macro import alert, forecast, trend
from gamma_macro.core.arrays import runs
from tests.support import daily, external, printed_text, read_csv, staff_text, weekly

SUMMER = "2018-03-04"  # 30 weeks from here end before any long break
QUIET = [300, 310, 290, 305, 295] * 8


def status_of(frame):
    return frame.attrs["status"][0]


def episode(counts, **options):
    options = {"holidays": "none"} | options
    found = alert(weekly(QUIET + counts, SUMMER), var="n", method="auto", **options)
    return found.n_Episode[len(QUIET) :].tolist()


@pytest.mark.parametrize(
    ("counts", "wanted"),
    [
        ([600, 300, 290, 280], [1, 1, 0, 0]),
        ([600, 290, 300, 310], [1, 1, 0, 0]),
        ([600, 300, 900, 300, 290], [1, 1, 1, 1, 0]),
    ],
)
def test_an_episode_ends_after_two_weeks_with_no_alert(counts, wanted):
    assert episode(counts) == wanted


def test_an_episode_ends_though_the_counts_stay_high_and_the_line_says_so(desk):
    desk.put("a.csv", weekly([*QUIET * 2, *[900] * 9, 880, 870, 860], SUMMER))
    said = desk.ok("alert --source a --var n --holidays none").out
    assert (
        "no alert (860" in said
        and re.search("level: (raised|high)", said)
        and "episode" not in said
    )


def test_a_last_week_that_is_far_too_low_ends_no_epidemic_period():
    counts = weekly([*QUIET, 600, 300, 40], SUMMER)
    found = alert(counts, var="n", method="auto", holidays="none", threshold=500)
    own = status_of(found)
    assert own["epidemic_since"] == "2018-12-09"


def test_days_are_judged_by_the_week():
    counts = daily([*[95, 105] * 45, 200, *[105, 95] * 10], SUMMER)
    found = alert(counts, var="n", method="auto", holidays="none", threshold=110)
    assert found.n_Episode.sum() == 14 and status_of(found)["epidemic_since"] is None
    own = status_of(alert(counts[:-7], var="n", threshold=110, holidays="none"))
    assert (own["epidemic"], own["epidemic_since"]) == (False, "2018-06-02")


def seasonal(seed, series, step=1):
    random, weeks = np.random.default_rng(seed), np.arange(260)[:, None]
    mean = 300 * np.exp(0.4 * np.sin(2 * np.pi * weeks / 52.18 + random.uniform(0, 6, series)))
    mean = mean * random.lognormal(0, 0.11, mean.shape) * np.where(weeks >= 190, step, 1)
    frame = pd.DataFrame(random.poisson(mean), pd.date_range("2012-01-01", periods=260, freq="7D"))
    found = alert(frame.add_prefix("s"), var="_numeric_", method="auto")
    return found.filter(like="_Episode").to_numpy()


def test_quiet_series_are_seldom_in_an_episode():
    assert 0.01 < np.nanmean(seasonal(0, 60)) <= 0.05


def test_an_episode_that_a_step_began_ends():
    lengths = [runs(own[190:] == 1)[0].stop for own in seasonal(1, 60, step=2).T if own[190]]
    assert len(lengths) > 50 and np.mean(np.array(lengths) <= 16) >= 0.95


def test_no_episode_looks_at_a_later_row():
    counts = weekly([*QUIET, 600, 700, 650, 640, 660, 650, 655, 645, 650, 640, 630, 300], SUMMER)
    whole = alert(counts, var="n", method="auto").n_Episode
    for end in range(38, len(counts)):
        assert alert(counts[:end], var="n", method="auto").n_Episode.equals(whole[:end])


@pytest.mark.parametrize(
    ("counts", "holidays", "since"),
    [
        ([400, 390], "none", "2018-12-09"),
        ([400, 390, 380], "none", None),
        ([400, 390, 410, 390], "none", "2018-12-09"),
        ([400, 390, 380], "none,2018-12-24:2018-12-27", "2018-12-09"),
        ([380, 390, 420], "none,2018-12-24:2018-12-27", None),
    ],
)
def test_an_epidemic_period(counts, holidays, since):
    found = alert(weekly(QUIET + counts, SUMMER), var="n", threshold=400, holidays=holidays)
    assert status_of(found)["epidemic_since"] == since


def test_the_outpatients_epidemic_period_of_2016():
    table = read_csv(external("surveillance/nhi_ili_weekly_big5.csv"), encoding="cp950")
    options = {"var": "類流感健保就診人次", "per": "健保就診總人次", "where": "就診類別=門診"}
    since = {
        week: status_of(alert(table, threshold="1.5%", end=week, **options))["epidemic_since"]
        for week in ("2015-W07", "2016-W03", "2016-W04", "2016-W15", "2016-W16")
    }
    assert list(since.values()) == [None, None, "2016-01-24", "2016-01-24", None]


RISING = [round(1000 * 1.15**week) for week in range(20)]


@pytest.mark.parametrize(("last", "direction"), [(0.98, "growing"), (0.96, "unclear")])
def test_no_direction_opposes_the_weeks_own_change(desk, last, direction):
    columns = {"n_Level": 1, "n_R": 1.1, "n_R_Low": 1.05, "n_R_High": 1.2, "n_P_Growing": 0.99}
    counts = [1000, 1050, 980, 1020] * 5 + [1000, 1000 * last]
    desk.put("t.csv", weekly(counts, "2018-04-15", n_Growth=9, **columns))
    desk.ok("report t --lang en")
    assert json.loads(desk.files()["report.json"])["status"][0]["direction"] == direction


def test_nothing_is_steady_beside_a_large_change():
    noisy = (5000 * np.random.default_rng(0).lognormal(0, 0.06, 150)).round()
    before = noisy[-1] = 4700
    found = {
        last: status_of(trend(weekly([*noisy, last]), var="n", holidays="none"))["steady"]
        for last in (before * 1.09, before * 1.11)
    }
    assert list(found.values()) == [True, False]


def new_year_share(weeks):
    """Visits rise to 2016-W05. Lunar New Year then closes the clinics in W06."""
    visits = np.r_[[1000] * 30, 1200, 1450, 1750, 2100, 1100, 2300][:weeks]
    everyone = np.r_[[100_000] * 34, 30_000, 100_000][:weeks]
    noise = np.random.default_rng(0).normal(1, 0.02, 36)[:weeks]
    return weekly((visits * noise).round(), "2015-06-14", all=everyone).rename(
        columns={"n": "visits"}
    )


def test_a_long_break_is_not_compared_and_keeps_the_direction_under_way(desk):
    desk.put("a.csv", new_year_share(35))
    said = desk.ok("report --source a --var visits --per all --lang en").out
    page = printed_text()
    assert re.search("growing; .* a week; as it was before the break", said)
    assert "Lunar New Year" in page and "week before" not in page + said and "growing" not in page


def test_the_week_after_a_break_is_compared_with_the_last_ordinary_one(desk):
    table = new_year_share(36)
    desk.put("a.csv", table)
    desk.ok("report --source a --var visits --per all --lang en")
    before, now = (float(f"{visits / 1000:.2f}") for visits in table.visits[[33, 35]])
    said = f"{now:.2f}%, up {now - before:.2f} percentage points on week 5, before the holiday"
    assert said in printed_text()
    own = json.loads(desk.files()["a_trend.json"])["status"][0]
    assert own["previous"] == table.visits[34]


def test_a_denominator_that_doubles_raises_no_alert(desk):
    visits = np.random.default_rng(0).poisson([1000] * 29 + [2000])
    desk.put("a.csv", weekly(visits, SUMMER, all=[50_000] * 29 + [100_000]))
    desk.ok("report --source a --var n --per all")
    last = desk.result("a_alert").iloc[-1]
    assert last.n_Alert == 0 and last.n_Expected == pytest.approx(2000, rel=0.03)


def late_reports(growth=1.08):
    random, onsets = np.random.default_rng(0), pd.date_range("2019-06-02", periods=105)
    mean = 3 * growth ** np.maximum(np.arange(105) - 60, 0)
    parts = [
        pd.DataFrame({"date": onsets, "told": onsets + pd.Timedelta(days=delay)}).assign(
            cases=random.poisson(mean / 4)
        )
        for delay in range(0, 8, 2)
    ]
    return pd.concat(parts)


@pytest.mark.parametrize(("day_off", "is_ahead"), [("2019-09-03", False), ("2019-09-10", True)])
def test_a_holiday_among_the_late_days_does_not_lie_ahead(desk, day_off, is_ahead):
    desk.put("a.csv", late_reports())
    line = "report --source a --var cases --sum --reported told --as-of 2019-09-07 --lang en"
    desk.ok(f"{line} --holidays none,{day_off}")
    assert ("holiday lies ahead" in staff_text()) == is_ahead


def test_an_incomplete_week_is_told_and_forecast_by_its_nowcast(desk):
    rows = late_reports()
    desk.put("a.csv", rows)
    desk.ok("report --source a --var cases --sum --reported told --as-of 2019-09-07 --lang en")
    truth = rows.groupby("date").cases.sum()
    own = json.loads(desk.files()["a_trend.json"])["status"][0]
    final, nowcasts = own["final"], desk.result("a_trend").cases_Final
    assert own["count"] < final["low"] <= truth["2019-09-01":"2019-09-07"].sum() <= final["high"]
    now = nowcasts[-7:].sum()
    assert f"about {now:,.0f} in the end" in staff_text() and final["value"] == now
    next_week = desk.result("a_forecast").cases_Forecast[-14:-7].sum()
    assert next_week == pytest.approx(truth["2019-09-08":].sum(), rel=0.25)


def test_a_count_that_cannot_be_completed_has_no_change(desk):
    rows = late_reports().query("told <= '2019-09-07'").rename(columns={"date": "onset"})
    desk.put("a.csv", rows.drop(columns="told"))
    desk.ok("report --source a --var cases --sum --lang en")
    so_far = rows[rows.onset >= "2019-09-01"].cases.sum()
    assert f"at least {so_far} cases" in printed_text() and "week before" not in printed_text()


def test_a_first_wave_is_not_forecast_to_feed_on_itself():
    wave = np.round(2500 * np.exp(-(((np.arange(60) - 38) / 6.5) ** 2)))
    wave = np.random.default_rng(0).poisson(wave * np.random.default_rng(1).lognormal(0, 0.15, 60))
    errors = np.zeros(2)
    for end in range(22, 56):
        ahead = forecast(weekly(wave[:end]), var="n", holidays="none").n_Forecast[-4:].to_numpy()
        errors += [np.abs(guess - wave[end : end + 4]).sum() for guess in (ahead, wave[end - 1])]
        path = np.r_[wave[end - 1], ahead]
        assert (path[1:-1] <= 2 * np.maximum(path[:-2], path[2:]) + 1).all()
    assert errors[0] < 1.15 * errors[1]

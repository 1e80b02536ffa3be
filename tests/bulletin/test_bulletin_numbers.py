"""What the bulletin says: the total, steady, thresholds and holidays."""

import json
import re

import numpy as np
import pandas as pd
import pytest

from gamma_macro import alert, trend
from tests.support import (
    bulletin_rows,
    bulletin_text,
    daily,
    external,
    printed_text,
    weekly,
)

LINE = "report --source a --var n --by g --lang en --format csv"
SUMMER = "2018-03-04"  # 30 weeks from here end before any long break


def status(desk, name):
    return json.loads(desk.files()[f"{name}.json"])["status"][0]


def put(desk, rows=daily, start=SUMMER, **groups):
    frames = [rows(values, start, g=name, all=5000) for name, values in groups.items()]
    desk.put("a.csv", pd.concat(frames))


def noisy(mean, rows, seed=0):
    return np.random.default_rng(seed).poisson(mean, rows)


def test_the_total_leads_and_is_saved_apart(desk):
    a, b = noisy(50, 140), noisy(np.linspace(100, 400, 140), 140)
    put(desk, a=a, b=b)
    now, before = (a + b)[-7:].sum(), (a + b)[-14:-7].sum()
    said = f"The last 7 days: {now:,}, up {now / before - 1:.0%} on the week before"
    assert said in desk.ok(LINE).out and said in bulletin_text()
    assert set(desk.result("a_trend").g) == {"a", "b"}
    assert desk.result("a_total_alert").n.tolist() == (a + b).tolist()
    own = status(desk, "a_total_trend")
    assert (own["count"], own["previous"]) == (now, before)
    next_week = desk.result("a_total_forecast").n_Forecast[-14:-7].sum()
    assert f": {next_week:,.0f} (" in bulletin_rows()[0]


@pytest.mark.parametrize("name", ["總計", "Citywide"])
def test_a_group_that_is_the_total_is_not_added_again(desk, name):
    parts = {g: noisy(100, 30, seed) for seed, g in enumerate("abc")}
    put(desk, weekly, **parts, **{name: sum(parts.values())})
    desk.ok(LINE)
    assert f"Week 39: {sum(parts.values())[-1]}, " in bulletin_text()
    assert len(bulletin_rows()) == 4 and "a_total_trend.csv" not in desk.files()


def test_rates_and_several_columns_are_never_added(desk):
    put(desk, weekly, a=noisy(100, 30) / 97, b=noisy(100, 30, 1) / 97)
    desk.ok(LINE)
    desk.put("b.csv", weekly(noisy(100, 30), m=noisy(100, 30, 1)))
    desk.ok("report --source b --var n,m --lang en")
    assert not [name for name in desk.files() if "total" in name] and len(bulletin_rows()) == 2


@pytest.mark.parametrize("missing", ["error", "zero"])
@pytest.mark.parametrize("weeks", [1, 3])
def test_a_group_that_has_not_reported_is_no_fall(desk, missing, weeks):
    put(desk, weekly, a=noisy(900, 30), b=noisy(500, 30, 1), late=noisy(800, 30 - weeks, 2))
    desk.ok(f"{LINE} --missing {missing}")
    when = "for week 39" if weeks == 1 else "since week 37"
    assert f"The total lacks reports from late {when}." in bulletin_text()
    assert "Week 39: at least 1," in printed_text() and "down" not in printed_text()
    own = status(desk, "a_total_trend")
    assert own["direction"] == "unclear" and not own["steady"]
    assert status(desk, "a_total_forecast")["forecast"][0]["value"] > 2000


@pytest.mark.parametrize(("usual", "is_a_bound"), [(10, False), (30, True), (150, True)])
def test_the_total_is_only_a_lower_bound_if_it_lacks_two_per_cent(desk, usual, is_a_bound):
    """The group that has not reported usually has 1%, 3% or 13% of the cases."""
    put(desk, weekly, a=noisy(600, 30), b=noisy(400, 30, 1), late=noisy(usual, 29, 2))
    desk.ok(LINE)
    own = status(desk, "a_total_trend")
    assert own["incomplete"] == is_a_bound
    assert own["measure"]["kind"] == ("at least" if is_a_bound else "count")


def test_a_weeks_interval_from_daily_forecasts_holds_95_per_cent_of_weeks(desk):
    """The days share an error in their level, and each has Poisson noise of its own."""
    random = np.random.default_rng(0)
    days = random.poisson(200 * random.lognormal(0, 0.2, (100_000, 1)), (100_000, 7))
    low, high = np.percentile(days, [2.5, 97.5])
    counts = [*noisy(200, 28), *[np.nan] * 7]
    desk.put("f.csv", daily(counts, SUMMER, n_Forecast=200, n_Low=low, n_High=high))
    desk.ok("report f --lang en")
    said = re.search(r"\(([\d,]+) to ([\d,]+)\)", bulletin_text())
    shown = [int(end.replace(",", "")) for end in said.groups()]
    assert shown == pytest.approx(np.percentile(days.sum(axis=1), [2.5, 97.5]), rel=0.02)


def test_a_group_that_joins_is_no_growth(desk):
    put(desk, weekly, a=noisy(900, 30), b=noisy(500, 30, 1), new=[np.nan] * 28 + [800, 810])
    desk.ok(LINE)
    assert status(desk, "a_total_trend")["direction"] == "unclear"


def test_the_total_of_late_reports_is_completed_too(desk):
    onsets = pd.date_range("2019-06-02", periods=84)
    rows = pd.concat(
        pd.DataFrame({"date": onsets, "told": onsets + pd.Timedelta(days=d), "n": 25, "g": g})
        for d in range(4)
        for g in "ab"
    )
    desk.put("a.csv", rows[rows.told <= onsets.max()])
    desk.ok(f"{LINE} --sum --reported told")
    assert desk.result("a_total_trend").n_Final.iloc[-1] == pytest.approx(200, rel=0.1)
    assert "1,100 so far this week, about 1," in bulletin_text()
    next_week = [int(n.replace(",", "")) for n in re.findall(r"-25: ([\d,]+) ", bulletin_text())]
    assert next_week == pytest.approx([1400, 700, 700], rel=0.05)
    solid = re.search('class="now-shape" d="(.*?)"', desk.files()["report.html"].decode())[1]
    assert len(set(re.findall(r",([\d.]+)", solid)[3:])) == 1  # by report date, there is no fall


def test_the_totals_delays_are_those_of_its_cases_and_not_of_its_rows(desk):
    onsets = pd.date_range("2019-06-02", periods=84)
    rows = pd.concat(
        pd.DataFrame({"date": onsets, "told": onsets + pd.Timedelta(days=d), "n": n, "g": g})
        for d, n in enumerate([70, 10, 10, 10])
        for g in "ab"
    )
    desk.put("a.csv", rows[rows.told <= onsets.max()])
    desk.ok(f"{LINE} --sum --reported told")
    assert desk.result("a_total_trend").n_Final.iloc[-1] == pytest.approx(200, rel=0.05)


def test_flat_counts_are_steady_and_growing_ones_are_not():
    random = np.random.default_rng(0)
    noise = random.lognormal(0, 0.03, (60, 40))
    grown = 1.2 ** np.maximum(np.arange(60) - 52, 0)[:, None]
    dates = pd.date_range(end="2019-08-18", periods=60, freq="7D")
    flat, growing = (
        trend(pd.DataFrame(random.poisson(means), dates).add_prefix("s"), var="_numeric_")
        for means in (800 * noise, 800 * (noise * grown)[:, :15])
    )
    assert np.mean([one["steady"] for one in flat.attrs["status"]]) > 0.7
    assert all(one["direction"] == "unclear" for one in flat.attrs["status"] if one["steady"])
    assert not any(one["steady"] for one in growing.attrs["status"])


@pytest.mark.parametrize(
    "counts", [[800] * 29 + [150], [9, 14, 6, 11, 8, 15, 7, 10] * 4], ids=["doubted", "few"]
)
def test_what_cannot_be_told_is_not_steady(counts):
    (own,) = trend(weekly(counts, SUMMER), var="n").attrs["status"]
    assert own["direction"] == "unclear" and not own["steady"]
    assert own["through_imports"] is False


def test_a_threshold_in_per_cent_is_of_the_share(desk):
    counts = [74, 75, 76, 30] * 7 + [74, 75]  # of 5,000
    put(desk, weekly, a=counts)
    wanted = [int(count >= 75) for count in counts]
    desk.ok(f"{LINE} --per all --threshold 1.5%")
    assert desk.result("a_alert").n_Epidemic.tolist() == wanted
    assert "the share is 1.50%, up 0.02 percentage points on the week before" in bulletin_text()
    assert "The latest week is at or above the epidemic threshold of 1.5%." in bulletin_text()
    line = "alert --source a --var n --threshold"
    assert desk.table(f"{line} 1.5% --per all --plot").n_Epidemic.tolist() == wanted
    shares = weekly(np.array(counts) / 50)
    assert alert(shares, var="n", threshold="1.5%").n_Epidemic.tolist() == wanted
    assert "holds counts" in desk.refused("alert --source a --var all --threshold 1.5%")
    assert "not a valid number" in desk.refused(f"{line} many")


def test_the_share_of_outpatients_passes_its_threshold_in_27_weeks(desk):
    source = external("surveillance/nhi_ili_weekly_big5.csv")
    line = "--var 類流感健保就診人次 --per 健保就診總人次 --where 就診類別=門診"
    line += " --threshold 1.5% --source"
    assert desk.table(f"alert {line}", source).類流感健保就診人次_Epidemic.sum() == 27
    desk.ok(f"report --outdata x {line}", source)
    assert desk.result("x_alert").類流感健保就診人次_Epidemic.sum() == 27


def test_a_holiday_alone_is_no_forecast_rise(desk):
    frame = weekly([600] * 4 + [np.nan], "2015-01-18", n_Forecast=1200, n_Low=1100, n_High=1300)
    desk.put("f.csv", frame)  # the week from February 15 held Lunar New Year
    desk.ok("report f --lang en")
    assert "rise is forecast" not in bulletin_text() and "holiday lies ahead" in bulletin_text()


def test_subtotals_are_not_added_and_the_largest_come_first(desk):
    parts = {"a": [500] * 28 + [497, 500], "b": [500] * 28 + [495, 503]}
    parts = {g: np.r_[noisy(500, 28, 3), own[-2:]] for g, own in parts.items()}
    rows = [weekly(n, SUMMER, g=g, age=age) for g, n in parts.items() for age in "xy"]
    desk.put("a.csv", pd.concat([*rows, weekly(2 * parts["a"], SUMMER, g="a", age="小計")]))
    desk.ok(f"{LINE} --by age")
    names = [row.split()[0] for row in bulletin_rows()]
    assert "Week 39: 2,006, " in printed_text() and names.index("b/x") < names.index("a/x")


@pytest.mark.parametrize("blank", ["all", "both"])
def test_the_totals_share_is_of_a_week_that_all_have_reported(desk, blank):
    a, b = noisy(500, 30), noisy(400, 30, 1)
    a[-1] = 700  # 14% of its own visits
    last = weekly(b, SUMMER, g="b", all=[5000] * 29 + [np.nan])
    desk.put(
        "a.csv", pd.concat([weekly(a, SUMMER, g="a", all=5000), last[: 30 - (blank == "both")]])
    )
    desk.ok(f"{LINE} --per all --threshold 11%")
    share = (a + b)[-2] / 100
    assert f"is week 38, with {share:.2f}%" in printed_text()
    assert "The epidemic threshold is 11%." in printed_text()
    assert desk.result("a_total_alert").n_Share.iloc[-1] == 14
    assert "lacks reports from b" in bulletin_text()


@pytest.mark.parametrize("absent", [[28], range(29)], ids=["lost", "joined"])
def test_a_week_that_lacked_a_group_makes_the_next_no_rise(desk, absent):
    late = weekly(noisy(900, 30, 1), SUMMER, g="b").drop(absent)
    desk.put("a.csv", pd.concat([weekly(noisy(300, 30), SUMMER, g="a"), late]))
    assert " up " not in desk.ok(f"{LINE} --missing skip").out
    assert "week before lacks reports from b" in bulletin_text()
    if len(absent) == 1:
        assert status(desk, "a_total_trend")["direction"] == "unclear"
        assert desk.result("a_total_forecast").n_Forecast[-4:].between(1100, 1300).all()


@pytest.mark.parametrize(("rows", "step", "days"), [(daily, 1, 3), (weekly, 7, 10)])
@pytest.mark.parametrize("over", [0, 1])
def test_old_counts_are_told_at_the_top(desk, rows, step, days, over):
    start = pd.Timestamp("2019-03-03")
    desk.set_clock((start + pd.Timedelta(days=20 * step - 1 + days + over)).date())
    put(desk, rows, start, a=noisy(50, 20))
    desk.ok("alert --source a --var n --method c1")
    desk.ok("report a_alert --lang en")
    assert (f"are {days + over} days old" in bulletin_text()) == bool(over)

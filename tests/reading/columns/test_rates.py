"""R does not depend on the unit, so a rate must give what its counts give."""

import numpy as np
import pytest

from gamma_macro import alert, forecast, gamma, trend
from tests.support import CASES, daily, read_csv


def test_per_gives_the_r_of_the_counts(desk):
    source = CASES / "wrong" / "per_visits.csv"
    last = desk.table("--var ili,flat --per visits --realtime --cori --source", source).iloc[-1]
    assert [last.flat_Rt, last.flat_R_7_Now] == pytest.approx([1, 1], abs=0.005)
    assert [last.ili_Rt, last.ili_R_7_Now] == pytest.approx([1.17, 1.17], abs=0.015)
    assert np.isnan(last.flat_Rt_Low) and "no interval" in desk.last.err
    assert "too few" not in desk.last.out + desk.last.err and last.ili_Flag == "provisional"
    desk.ok("--var ili --per visits --outdata r --source", source)
    desk.ok("report r --lang en")
    assert b"too few" not in desk.files()["report.html"]


@pytest.mark.parametrize("unit", [1e-6, 1e-4, 1 / 77])
def test_a_column_of_rates_gives_the_r_of_its_counts(unit):
    counts = np.random.default_rng(0).poisson(3000 * 0.97 ** np.arange(60))
    whole, rate = (
        gamma(daily(values, "2009-06-01"), var="n", realtime=True, cori=True).iloc[-1]
        for values in (counts, counts * unit)
    )
    assert [rate.n_Rt, rate.n_R_7_Now] == pytest.approx([whole.n_Rt, whole.n_R_7_Now], abs=0.01)


def test_a_large_rate_of_few_cases_is_still_few_cases(desk):
    desk.put("a.csv", daily([1, 0, 0, 1, 0] * 8, "2009-06-01", people=0.001))
    assert "too few cases" in desk.ok("--source a --var n --per people --accept share-over-100").out


@pytest.mark.parametrize("command", [trend, alert, forecast])
def test_weighted_cases_are_counts(command):
    result = command(read_csv(CASES / "observed" / "weighted_cases.csv"), var="_numeric_")
    assert [status["doubts"] for status in result.attrs["status"]] == [[]] * 6


@pytest.mark.parametrize(
    ("name", "values", "is_rate"),
    [
        ("cases", [2.5, 3.25], False),
        ("就診人次", [2.5, 3.25], False),
        ("cases", [0.025, 0.032], True),
        ("visit_share", [2.5, 3.25], True),
        ("county_ili", [2.5, 3.25], True),
        ("每十萬人口病例數", [2.5, 3.25], True),
        ("incidence", [2, 3], False),
        ("ili_rate", [2, 3], True),
    ],
)
def test_one_decision_serves_the_doubt_and_the_weekly_sum(name, values, is_rate):
    frame = daily(values * 35, "2019-06-30").rename(columns={"n": name})
    result = alert(frame, var=name, weekly=True, method="c1")
    assert (result.attrs["status"][0]["doubts"] == ["rate"]) == is_rate
    assert result[name][0] == pytest.approx(sum((values * 4)[:7]) / (7 if is_rate else 1))


def test_the_level_of_a_rate_is_a_rate():
    rates = (np.random.default_rng(0).poisson(500, 60) / 200).round(2)
    assert trend(daily(rates, "2019-07-01"), var="n").n_Level.iloc[-1] == pytest.approx(2.5, 0.05)

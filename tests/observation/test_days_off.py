"""Holidays: which rows they cover, and that no part takes one for an outbreak or a fault."""

import json

import numpy as np
import pandas as pd
import pandas.tseries.holiday
import pytest

from benchmarks.days_off import FIRM, visits
from gamma_macro import alert, forecast, gamma, trend
from gamma_macro.commands import inputs
from gamma_macro.observation import faults
from gamma_macro.observation.days_off import DaysOff, kinds_of_day
from tests.support import CASES, daily, weekly

TAIWAN = DaysOff(("TW",))


def days_marked(first, days, kind, days_off=TAIWAN):
    marked = getattr(kinds_of_day(np.datetime64(first), days, 1, days_off), kind)
    return [day.strftime("%m-%d") for day in pd.date_range(first, periods=days)[marked > 0]]


def statuses(desk, name):
    return json.loads(desk.files()[f"{name}.json"])["status"]


def test_a_friday_holiday_covers_friday_to_monday():
    assert days_marked("2026-12-20", 11, "day_off") == ["12-25", "12-26", "12-27"]
    assert days_marked("2026-12-20", 11, "holiday") == ["12-25", "12-26", "12-27", "12-28"]
    assert days_marked("2026-12-20", 11, "long_break") == []


def test_a_make_up_saturday_is_a_working_day():
    assert days_marked("2005-02-05", 2, "day_off") == ["02-06"]


def test_a_closure_joins_the_weekend_like_a_holiday():
    typhoon = inputs.days_off_of("none,2024-10-03:2024-10-04", "taiwan")
    assert days_marked("2024-09-30", 14, "first_day_back", typhoon) == ["10-07"]
    with_taiwans = inputs.days_off_of("113/10/03:113/10/04", "taiwan")
    assert days_marked("2024-09-30", 14, "first_day_back", with_taiwans) == ["10-07", "10-11"]


@pytest.mark.parametrize(
    ("last_week", "doubts"),
    [("2026-06-14", []), ("2026-06-21", []), ("2026-09-20", ["holiday"]), ("2026-10-04", [])],
)
def test_a_week_is_a_holiday_only_for_a_break_of_four_days(last_week, doubts):
    first = pd.Timestamp(last_week) - pd.Timedelta(weeks=29)
    assert alert(weekly([500] * 30, first), var="n").attrs["status"][0]["doubts"] == doubts


@pytest.mark.parametrize(
    ("name", "holidays"),
    [
        ("friday_holiday", "TW"),
        ("four_days_off", "TW"),
        ("typhoon", "TW,2024-07-24:2024-07-25"),
        ("us_holiday", "US"),
    ],
)
def test_every_part_knows_of_the_holiday(desk, name, holidays):
    line = f"--var er,clinic --holidays {holidays} --format csv --source"
    for command in ("report --outdata r", "--realtime --outdata r_now"):
        desk.ok(f"{command} {line}", CASES / "observed" / f"{name}.csv")
    for part in ("trend", "alert", "forecast", "now"):
        for status in statuses(desk, f"r_{part}"):
            assert status["doubts"] == ["holiday"] and status["direction"] not in FIRM, part
    assert desk.result("r_forecast").clinic_Forecast[-7:].mean() == pytest.approx(400, rel=0.12)


@pytest.mark.parametrize("last", ["2024-02-13", "2025-04-07", "2025-10-10", "2026-12-28"])
def test_a_holiday_gives_no_direction_and_hides_no_growth(last):
    random = np.random.default_rng(0)
    flat, growing = (visits(pd.Timestamp(last), growth, random) for growth in (0, 0.05))
    for result in (trend(flat, var="_numeric_"), gamma(flat, var="_numeric_", realtime=True)):
        assert not any(status["direction"] in FIRM for status in result.attrs["status"])
    for status in trend(growing, var="_numeric_").attrs["status"]:
        assert (status["direction"], status["doubts"]) == ("growing", ["holiday"])


def test_realtime_still_sees_growth_on_a_holiday():
    frame = daily((100 * 1.05 ** np.arange(60)).round(), "2026-04-21")  # to Friday, June 19
    status = gamma(frame, var="n", realtime=True).attrs["status"][0]
    assert (status["direction"], status["doubts"]) == ("growing", ["holiday"])


@pytest.mark.parametrize(
    ("end", "doubt"),
    [([400, 90], []), ([400, 0], []), ([90, 90], ["under-reported"]), ([400, 4000], ["spike"])],
)
def test_a_fault_at_a_holiday_is_what_the_holiday_cannot_explain(end, doubt):
    frame = daily([400] * 58 + end, "2026-04-21")  # to Friday, June 19
    assert alert(frame, var="n").attrs["status"][0]["doubts"] == [*doubt, "holiday"]


def test_the_forecast_expects_the_holidays_that_it_is_given():
    days = pd.date_range("2023-01-01", "2024-07-02")
    federal = pd.tseries.holiday.USFederalHolidayCalendar().holidays(days[0], days[-1])
    frame = daily(
        np.random.default_rng(0).poisson(np.where(days.isin(federal), 200, 1000)), days[0]
    )
    ahead = forecast(frame, var="n", holidays="US", horizon=3).n_Forecast[-3:]
    assert ahead.tolist() == pytest.approx([1000, 200, 1000], rel=0.1)


@pytest.mark.parametrize(
    ("holidays", "cause"),
    [("Mars", "does not know 'Mars'"), ("TW,2024-02-30", "cannot be '2024-02-30'")],
)
def test_refusals(desk, holidays, cause):
    assert cause in desk.refused(f"alert --source EV_weekly --var total --holidays {holidays}")


def test_the_routine_observes_and_screens_once(desk, monkeypatch):
    screened, odd_rows = [], faults.odd_rows
    monkeypatch.setattr(faults, "odd_rows", lambda *given: screened.append(1) or odd_rows(*given))
    desk.put("a.csv", daily(np.random.default_rng(0).poisson(100, 70), all=900, abroad=3))
    desk.ok("report --source a --var n --per all --imported abroad --format csv")
    assert len(screened) == 1


def test_a_short_break_only_adds_noise_to_a_week():
    frame = weekly([20_000] * 29 + [17_000, 17_000], "2025-11-23")
    until = "2026-06-20"  # the week of Friday, June 19
    known, unknown = (
        trend(frame, var="n", holidays=h, end=until).attrs["status"][0] for h in ("TW", "none")
    )
    assert (known["direction"], known["doubts"]) == ("unclear", [])
    assert unknown["direction"] == "shrinking"

"""Without any option, what is derived from the counts is right, withheld or refused."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from gamma_macro import InputError, alert, compare, forecast, gamma, sensitivity, summary
from tests.support import CASES, daily, external, weekly

RESULTS = CASES / "results"


def noise(mean, rows, seed=0):
    return np.random.default_rng(seed).poisson(mean, rows).astype(float)


def test_two_series_of_noise_do_not_correlate(desk):
    desk.ok("--var a,b --outdata r --source", RESULTS / "two_unrelated.csv")
    assert desk.table("compare r").p_adjusted[0] == pytest.approx(0.82, abs=0.005)
    table = desk.table("summary r")
    assert (round(table["min"][0], 2), round(table["max"][0], 2)) == (0.91, 1.06)
    assert desk.table("compare r --all-days").r[0] == pytest.approx(0.975, abs=0.0005)
    assert desk.table("summary r --all-days")["min"].min() == 0


def test_the_lead_is_found(desk):
    desk.ok("--var a,b --outdata r --source", RESULTS / "a_leads_5.csv")
    assert [desk.table(f"compare r {days}").lead[0] for days in ("", "--all-days")] == [5, 0]


def test_counts_have_no_biased_days_and_the_cases_are_those_of_the_whole_period():
    counts = [20] * 39 + [90]
    result = gamma(daily(counts), var="n")
    assert summary(result, var="n")["max"][0] == 90
    assert summary(result)[["cases", "n"]].to_numpy().tolist() == [[sum(counts), 40 - 2 * 7]]
    assert summary(result, settled=False).n[0] == summary(result, all_days=True).n[0] == 40


def test_closed_sundays_give_no_smoothed_r_and_leave_the_four_columns(desk):
    table = desk.table("--var cases --realtime --source", RESULTS / "closed_sundays.csv")
    assert "smoothed" not in desk.last.out and "days without cases" in desk.last.out
    assert table.cases_R_7_Smoothing[20:-10].mean() == pytest.approx(6 / 7, abs=0.01)
    assert table.cases_R_7_Now[7:].isna().all()
    assert json.loads(desk.files()["t.json"])["status"][0]["r"] is None
    assert "--empty-day" in desk.ok("summary t --smoothed").err
    assert desk.result("summary").n[0] == 0


@pytest.mark.parametrize(("empty_day", "left_out"), [("zero", 1), ("formula", 0), ("missing", 0)])
def test_only_the_windows_that_hold_an_empty_day_are_left_out(empty_day, left_out):
    counts = noise(50, 80)
    counts[40] = 0
    frame = daily(counts, "2009-06-01", m=noise(50, 80, 1))
    result = gamma(frame, var="n,m", empty_day=empty_day, realtime=True)
    settled = 80 - 13 - 7
    assert summary(result, smoothed=True).n.tolist() == [settled - 7 * left_out, settled]
    assert compare(result, smoothed=True, max_lag=0).n[0] == settled - 7 * left_out
    assert np.flatnonzero(result.n_R_7_Now[7:].isna()).tolist() == [*range(33, 40)] * left_out
    gaps = sensitivity(frame, var="n", lags=[4, 7], empty_day=empty_day).attrs["differences"]
    assert gaps[0]["n"] == settled - 7 * left_out


def test_the_screen_passes_over_a_settled_day_with_no_case():
    counts = [30] * 22 + [0] + [30] * 7
    (line,) = gamma(daily(counts, "2009-06-01"), var="n").attrs["findings"]
    assert "on 2009-06-22" in line and "0.00" not in line


def test_alert_uses_the_model_unless_a_rule_is_named(desk):
    desk.ok("alert --source EV_weekly --var total --to 2013-W30")
    assert "by auto" in desk.ok("alert --source EV_weekly --var total --to 2013-W30").out
    assert "--method c1" in desk.refused("alert --source EV_weekly --var total --k 1")


@pytest.mark.parametrize(("baseline", "per"), [(2, None), (3, "all")])
def test_rows_older_than_the_baseline_change_nothing(baseline, per):
    season = 200 * np.exp(np.sin(np.arange(260) / 8.3))
    frame = weekly(np.random.default_rng(0).poisson(season), all=noise(9000, 260))
    judged = slice(-30, None)
    old = 260 - 30 - round(baseline * 52.18)
    changed = frame.assign(n=frame.n * np.where(frame.index < old, 9, 1))
    first, *others = (
        alert(own, var="n", baseline=baseline, per=per).iloc[judged].reset_index(drop=True)
        for own in (frame, frame[1:], frame[old:], changed)
    )
    assert first.n_Limit.notna().all()
    for other in others:
        pd.testing.assert_frame_equal(first, other, check_exact=True)


def test_the_first_week_of_a_real_file_changes_no_later_verdict(desk):
    line = "alert --var 類流感急診就診人次 --by 縣市 --sum --missing zero --to 2019-W52 --source"
    path = external("surveillance/rods_ili_weekly_to_2023.csv")
    one, other = (desk.table(line, path, "--from", week) for week in ("2011-W01", "2011-W02"))
    assert one[one.year > 2016].to_numpy().tolist() == other[other.year > 2016].to_numpy().tolist()


@pytest.mark.parametrize(
    ("given", "lag"),
    [  # R's qgamma(0.95, ...) is 23.1 for the first, 8.7 for the second and 4.1 for the third
        ({"mean": 16, "std": 4}, 24),
        ({"mean": 3.7, "std": 2.6}, 9),
        ({"mean": 2, "std": 1.1}, 7),
        ({"mean": 3.6, "std": 1.6}, 7),
        ({"disease": "dengue", "mean": 15}, 30),
        ({"mean": 16, "std": 4, "lag": 7}, 7),
    ],
)
def test_the_lag_holds_the_serial_interval(given, lag):
    assert f"n_R_{lag}" in gamma(daily([9] * 60), var="n", **given)


def test_a_long_interval_gives_the_r_of_its_growth():
    """For growth at the rate r, R = (1 + r sd^2 / mean) ^ (mean^2 / sd^2)."""
    frame = daily(np.round(1000 * np.exp(0.032 * np.arange(150))))
    r = gamma(frame, var="n", mean=16, std=4).iloc[75, 2]
    assert r == pytest.approx(1.032**16, rel=0.03)
    assert "n_R_24" in sensitivity(frame, var="n", mean=16, std=4)


def test_coris_rt_waits_for_the_mean_serial_interval():
    rt = gamma(daily([40] * 60), var="n", disease="dengue", cori=True).n_Rt
    assert rt.first_valid_index() == 15  # day 16 is the first after a mean of just under 16


def test_a_bare_threshold_is_a_count_in_alert_and_in_report(desk):
    desk.put("a.csv", weekly([140, 160] * 15, "2018-03-04", all=[1000, 2000] * 15))
    options = "--source a --var n --per all --threshold"
    assert desk.table(f"alert {options} 150").n_Epidemic.tolist() == [0, 1] * 15
    desk.ok(f"report {options} 150")
    assert desk.result("a_alert").n_Epidemic.tolist() == [0, 1] * 15
    assert desk.table(f"alert {options} 11%").n_Epidemic.tolist() == [1, 0] * 15
    for command in ("alert", "report"):
        assert "a share or a count" in desk.refused(f"{command} {options} 1.5")


def test_a_per_cent_on_a_column_of_fractions_is_refused():
    frame = weekly([0.011, 0.021] * 15).rename(columns={"n": "rate"})
    with pytest.raises(InputError, match=r"0.015 for fractions"):
        alert(frame, var="rate", threshold="1.5%")
    assert alert(frame, var="rate", threshold=0.015).rate_Epidemic.tolist() == [0, 1] * 15


def test_a_model_without_differences_has_a_mean():
    counts = noise(300, 80)
    ahead = forecast(weekly(counts), var="n", ma=1, horizon=6).n_Forecast.iloc[-1]
    assert ahead == pytest.approx(counts.mean(), rel=0.005)


@pytest.mark.parametrize("mark", [-99.8, -9.8, -9999, 999.9, 25_000])
@pytest.mark.parametrize("from_its_own_file", [False, True])
def test_a_mark_for_a_missing_covariate_is_refused(desk, mark, from_its_own_file):
    heat = 22 + 8 * np.sin(np.arange(80) / 8).round(2)
    heat[30] = mark
    desk.put("a.csv", weekly(noise(300, 80), heat=heat))
    line = "forecast --source a --var n --diff 1 --covariate heat"
    line += " --covariate-source a.csv" * from_its_own_file
    assert "far outside its other values in row 32" in desk.refused(line)
    assert "accepted far-value" in desk.ok(line, "--accept", "far-value").err
    assert json.loads(desk.files()["a_forecast.json"])["reading"]["accept"] == ["far-value"]


def test_a_typhoons_rain_and_a_frost_are_no_marks(desk):
    rain, heat = noise(3, 80) ** 2, 12 * np.sin(np.arange(80) / 8).round(2) + 5
    rain[30], heat[40] = 640, -9.8
    desk.put("a.csv", weekly(noise(300, 80), rain=rain, heat=heat))
    for name in ("rain", "heat"):
        desk.ok("forecast --source a --var n --diff 1 --covariate", name)


def test_there_is_no_code_for_everything(desk):
    assert "--accept cannot be 'all'" in desk.refused("--source EV_weekly --var n --accept all")


@pytest.mark.parametrize(
    "other", ["Data/ILI_RODS_all.csv", "ILI_RODS_all.sas7bdat", "Data/ili_rods_all.zip"]
)
def test_a_name_that_fits_two_files_is_refused(desk, other):
    Path(other).write_text("date,taipei\n2009-01-01,1\n")
    said = desk.refused("--source ILI_RODS_all --var taipei")
    assert str(Path(other)) in said and str(Path("Data/ILI_RODS_all.sas7bdat")) in said
    assert len(desk.table("--source Data/ILI_RODS_all.sas7bdat --var taipei")) == 365


def test_a_results_own_formats_are_one_file(desk):
    desk.ok("--source ILI_RODS_all --var taipei --outdata r --format csv,xlsx,sas7bdat")
    assert len(desk.table("--source r --var taipei --data-dir Output")) == 365


def test_a_second_source_is_refused(desk):
    said = desk.refused("--source ILI_RODS_all --source ILI_NHI_all --var taipei")
    assert "--source was given more than once" in said

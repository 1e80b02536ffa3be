import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gamma_macro import gamma
from tests.support import GOLDEN, daily, external, read_csv

NOW = ["n_R_7_Now", "n_R_7_NowLow", "n_R_7_NowHigh"]
CLINIC = np.array([1.3, 1.1, 1, 1, 1.1, 0.9, 0.4])


def today(values, start="2009-07-01", **options):
    return gamma(daily(values, start), var="n", realtime=True, **options)


def noisy(days, seed=0):
    return np.random.default_rng(seed).poisson(200 * np.resize(CLINIC, days))


@pytest.mark.parametrize("path", sorted(GOLDEN.glob("wt/epiestim_cori_*")), ids=lambda p: p.stem)
def test_cori_equals_epiestim(path):
    expected = read_csv(path)
    ours = gamma(expected, var="count", disease=path.stem.split("_")[-1], cori=True)
    theirs = expected[["R", "q025", "q975"]].to_numpy(copy=True)
    blank = ours["count_Rt"].isna().to_numpy() & (expected.index >= 7)
    # With no infector, EpiEstim's mean is its prior's 5 times (1 + cases).
    prior_only = np.isclose(expected["R"], 5 * (1 + expected["count"].rolling(7).sum()), rtol=1e-12)
    assert (blank == prior_only).all()
    theirs[blank] = np.nan
    np.testing.assert_allclose(ours.iloc[:, -3:], theirs, rtol=0, atol=1e-8)


@pytest.mark.parametrize("start", ["2009-07-01", "2009-01-01", "2008-12-26"])
def test_a_flat_series_gives_one_to_the_last_day(start):
    result = today([100] * 30, start)
    np.testing.assert_allclose(result["n_R_7_Now"][13:], 1, atol=1e-9)
    assert result["n_R_7_NowLow"].iloc[-1] < 1 < result["n_R_7_NowHigh"].iloc[-1]


def test_the_macros_columns_stay_and_settled_days_have_no_width():
    result = today(noisy(60), cori=True)
    assert list(result)[4:] == [*NOW, "n_Flag", "n_Rt", "n_Rt_Low", "n_Rt_High"]
    assert result.iloc[:, :4].equals(gamma(daily(noisy(60), "2009-07-01"), var="n"))
    for name in NOW:
        assert result[name][:-7].equals(result["n_R_7_Smoothing"][:-7])


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"smooth": 0},
        {"smooth": 3, "disease": "ev"},
        {"empty_day": "missing"},
        {"empty_day": "formula"},
    ],
    ids=str,
)
def test_a_repeating_week_is_foreseen(options):
    week = np.array([1300, 1100, 1000, 1000, 1100, 900, 0]) * 100
    settled = gamma(daily(np.resize(week, 90)), var="n", **options).iloc[:60, 3]
    np.testing.assert_allclose(
        today(np.resize(week, 60), **options).iloc[:, 4][-9:].fillna(settled),
        settled[-9:],
        atol=1e-3,
    )


def test_steady_growth_is_foreseen():
    counts = 100 * np.exp(0.05 * np.arange(70))
    settled = gamma(daily(counts), var="n")["n_R_7_Smoothing"][59]
    now, low, high = today(counts[:60])[NOW].iloc[-1]
    assert now == pytest.approx(settled, abs=0.03) and 1 < low < settled < high


def test_the_interval_covers_about_95_percent():
    frame = pd.DataFrame({f"s{seed}": noisy(67, seed) for seed in range(300)})
    frame.index = pd.date_range("2009-07-01", periods=67)
    truth = gamma(frame, var="_numeric_").filter(like="Smoothing").iloc[59].to_numpy()
    last = gamma(frame[:60], var="_numeric_", realtime=True).iloc[-1]
    covered = (last.filter(like="NowLow") <= truth) & (last.filter(like="NowHigh") >= truth).values
    assert 0.92 <= covered.mean() < 1


def test_a_series_does_not_depend_on_its_neighbours_or_the_run():
    together = gamma(daily(noisy(40), "2009-07-01", m=noisy(40, 1)), var=["m", "n"], realtime=True)
    np.testing.assert_allclose(together[NOW], today(noisy(40))[NOW], rtol=1e-12)


def test_lunar_new_year_is_flagged_and_teaches_no_trend():
    counts = np.full(94, 400.0)  # to 2009-02-02, the first working day after the break
    counts[84:93] = 1200
    settled = gamma(daily([*counts, *[400] * 7]), var="n")["n_R_7_Smoothing"][93]
    known, unknown = (today(counts, "2008-11-01", holidays=h) for h in ("TW", "none"))
    assert known["n_R_7_Now"][93] == pytest.approx(settled, abs=0.01)
    assert "holiday" in known["n_Flag"][86] and known["n_Flag"][30] == ""
    assert not unknown["n_Flag"].str.contains("holiday").any()


@given(st.lists(st.sampled_from([0, 0, 0, 0, 1, 2, 10**6]), min_size=1, max_size=40))
def test_sparse_series_give_flags_or_blanks(values):
    result = today(values, cori=True)
    assert not np.isinf(result.select_dtypes("number")).any().any()
    few = pd.Series(values).rolling(7, min_periods=1).sum() < 12
    assert result["n_Flag"].str.contains("few-cases").equals(few)
    now, low, high = result[NOW].iloc[-1]
    assert np.isnan(now) if len(values) < 14 or not all(values[-7:]) else 0 <= low <= now <= high


@pytest.mark.parametrize(
    ("values", "reading"),
    [
        (100 * 1.06 ** np.arange(40), "growing"),
        (9000 * 0.94 ** np.arange(40), "shrinking"),
        ([100] * 40, "unclear"),
        ([0] * 40, "too few cases"),
        ([100] * 13, "too few days"),
    ],
)
def test_the_plain_reading(desk, values, reading):
    desk.put("a.csv", daily(values, "2009-07-01"))
    run = desk.ok("--source a --var n --realtime")
    assert reading in run.out and "under-reported" not in run.err


def test_under_reporting_is_told_from_a_quiet_sunday(desk):
    desk.put("a.csv", daily(noisy(42), "2009-07-06"))
    assert "under-reported" not in desk.ok("--source a --var n --realtime").err
    desk.put("a.csv", daily([*noisy(42), 120, 20], "2009-07-06"))
    assert "--to 2009-08-16" in desk.ok("--source a --var n --realtime").err
    assert "add --realtime" in desk.ok("--source a --var n").err
    assert "--holidays" in desk.refused("--source a --var n --realtime --holidays Mars")


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("covid_daily_by_county", "--var 確定病例數 --sum --missing zero"),
        ("dengue_line_list_big5", "--line-list --date 發病日"),
    ],
)
def test_real_files_that_end_under_reported(desk, name, options):
    run = desk.ok(f"{options} --realtime --source", external(f"surveillance/{name}.csv"))
    assert "can show growth" in run.err and "shrinking" not in run.out


@pytest.mark.parametrize(("last", "no_r"), [(5, "too few cases"), (6, None)])
def test_twelve_cases_in_the_last_week_are_enough_for_todays_r(last, no_r):
    (status,) = today([2, 1, 3, 2] * 9 + [1] * 6 + [last]).attrs["status"]
    assert status["no_r"] == no_r and (status["r"] is None) == bool(no_r)

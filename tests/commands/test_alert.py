import datetime

import numpy as np
import pandas as pd
import pytest

from gamma_macro import InputError, alert
from gamma_macro.published.detectors import METHODS
from tests.support import GOLDEN, TODAY, daily, external, read_csv, weekly


def run(values, method, **settings):
    return alert(weekly(values), var="n", method=method, **settings)


def close(ours, theirs, tolerance=1e-9):
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=tolerance)


def test_short_cusum_gives_table_25():
    compared = 0
    for half, moments, cusum in (("forecast", 0.001, 0.001), ("observed", 0.003, 0.12)):
        table = read_csv(GOLDEN / "published" / f"table25_{half}.csv")
        ours, table = run(table.value, "short-cusum")[6:], table[6:]
        close(ours[["n_Expected", "n_SD"]], table[["cmean", "cstd"]], moments)
        close(ours.n_Statistic, table.cusum, cusum)
        assert ours.n_Alert.tolist() == table.flag.tolist()
        compared += len(table)
    assert compared == 86


@pytest.mark.parametrize("series", ["agona", "campy"])
def test_ears_and_historical_limits_agree_with_r(series):
    ears, c3, cdc = (
        read_csv(GOLDEN / "detect" / f"{kind}_{series}.csv")
        for kind in ("ears", "c3_documented", "cdc")
    )
    for name in ("C1", "C2"):
        ours = run(ears.cases, f"ears-{name.lower()}")
        np.testing.assert_allclose(ours.n_Limit, ears[f"{name}_upper"], rtol=1e-6)
        close(ours.n_Alert, ears[f"{name}_alarm"])
    close(run(c3.cases, "ears-c3")[["n_Statistic", "n_Alert"]], c3.iloc[:, 2:])
    ours = run(ears.cases, "historical-limits").iloc[cdc.t - 1, 4:]
    close(ours, cdc[["hand_mean", "hand_sd", "sum4", "hand_upper_2sd", "hand_alarm_2sd"]])
    ours = run(ears.cases, "historical-limits", h=2.314911).iloc[cdc.t - 1]
    np.testing.assert_allclose(ours[["n_Limit", "n_Alert"]], cdc[["upper", "alarm"]], rtol=1e-6)


# Any seven in a row of 8, 12, 8, 12, 8, 12, 10 have a mean of 10 and an SD of 2.
CYCLE = [8, 12, 8, 12, 8, 12, 10] * 2


def test_c1_by_hand():
    # 12 - 10 - 1 = 1. Then 8, 12, 8, 12, 10, 8, 12 again: 1 + 14 - 10 - 1 = 4, which is 2 s.
    ours = run([*CYCLE[:9], 14], "c1")
    assert ours.n_Alert[:7].isna().all()
    assert ours.iloc[7:, 4:].to_numpy().tolist() == [
        [10, 2, 0, 4, 0],
        [10, 2, 1, 4, 0],
        [10, 2, 4, 4, 1],
    ]


def test_c2_and_c3_by_hand():
    # The gap of two rows keeps the rise out of the baseline.
    values = [*CYCLE[:9], 13, 14, 11]
    c2, c3 = run(values, "c2"), run(values, "c3")
    close(c2.n_Statistic[8:], [np.nan, 1.6, 4.2, 3.8])  # adding x - 10 - 1.4
    close(c2.n_Alert[8:], [np.nan, 0, 1, 0])
    close(c3.n_Statistic[10:], [np.nan, 0.8 + 2.6 + 1.4])  # adding x - 10 - 2.2
    assert c3.n_Alert[11] == 1


def test_long_cusum_by_hand():
    # Three years of 8, 10 and 12 give every week a mean of 10 and an SD of 2.
    ours = run([8] * 52 + [10] * 52 + [12] * 52 + [12, 13, 16, 11, 0, 30, 0], "long-cusum")
    close(ours.n_Statistic[155:], [np.nan, 0, 0.5, 2.5, 2, 0, 9, 3])
    close(ours.n_Alert[155:], [np.nan, 0, 1, 1, 1, 0, 1, 0])  # no cases, no alert


def test_long_baselines_reach_back_five_years_unless_told():
    values = np.repeat([100, 1, 2, 3, 4, 5, 6], 52)
    assert run(values, "long-cusum").n_Expected.iloc[-1] == 3
    assert run(values, "long-cusum", baseline=3).n_Expected.iloc[-1] == 4


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("level", [0, 0.1, 7])
def test_over_a_flat_baseline_only_a_rise_alerts(method, level):
    for last, expected in ((level + 9, 1), (level, 0), (0, 0)):
        ours = run([level] * 170 + [last], method)
        assert ours.n_Alert.dropna().tolist()[-2:] == [0, expected]
        assert ours.n_Alert.sum() == expected
        assert np.isfinite(ours.iloc[-1, 4:].to_numpy(float)).all()


@pytest.mark.parametrize(
    ("method", "needed"), list(zip(METHODS, (8, 10, 12, 7, 157, 164, 8, 10, 12), strict=True))
)
def test_too_little_history(method, needed):
    assert run(np.arange(needed), method).n_Alert.count() == 1
    with pytest.raises(InputError, match=f"at least {needed} weeks"):
        run(np.arange(needed - 1), method)


def test_the_summary_says_who_alerts_since_when_and_how_old_the_data_are(desk):
    start = TODAY - datetime.timedelta(days=20)
    calm, rising, new = (
        daily([*CYCLE, 8, 9], start),
        daily([*CYCLE, 30, 40], start),
        daily([1], start + datetime.timedelta(days=15)),
    )
    desk.put("a.csv", pd.concat([calm.assign(g="a"), rising.assign(g="b"), new.assign(g="c")]))
    table = desk.table("alert --source a --var n --by g --method c1")
    assert list(table) == [
        "g",
        "date",
        "n",
        "n_Expected",
        "n_SD",
        "n_Statistic",
        "n_Limit",
        "n_Alert",
    ]
    lines = desk.last.out.splitlines()
    assert "1 of 3 series alerting" in lines[1] and "ended 5 days ago" in lines[1]
    assert lines[2].startswith(f"b: ALERT since {start + datetime.timedelta(days=14)}")
    assert lines[3].startswith("a: no alert") and lines[4] == "c: too little history"


def test_a_calm_series_gives_its_latest_alert_and_a_week_ends_on_saturday(desk):
    today = TODAY
    sunday = today - datetime.timedelta(days=today.isoweekday() % 7 + 14)
    values = [*CYCLE, 40, *CYCLE, 40, *CYCLE]
    desk.put("a.csv", weekly(values, sunday - datetime.timedelta(weeks=len(values) - 1)))
    table = desk.table("alert --source a --var n --method ears-c1")
    assert table.n_Alert.sum() == 2
    assert f"last alert {table.year[29]}-W{table.week[29]:02}" in desk.last.out
    assert f"ended {(today - sunday).days - 6} days ago" in desk.last.out


def test_a_last_week_that_looks_cut_short_is_pointed_out():
    assert "--to 2012-W09" in " ".join(run([400] * 9 + [150], "c1").attrs["notes"])
    assert not run([400] * 6 + [800, 400, 200, 100], "c1").attrs["notes"][:-1]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--method long-cusum", "--weekly"),
        ("--method ears-c1 --k 1", "no k"),
        ("--h 0", "--h"),
        ("--k nan", "--k"),
        ("--baseline 1", "--baseline"),
        ("--weekly --method historical-limits", "Too little history"),
    ],
)
def test_refusals(desk, flags, cause):
    assert cause in desk.refused(f"alert --source ILI_RODS_all --var taipei {flags}")


@pytest.mark.parametrize(("flags", "winter"), [("", 7), ("--impute lunar-new-year", 10)])
def test_the_2009_waves_in_the_real_file_as_the_docs_give_them(desk, flags, winter):
    source = external("surveillance/rods_ili_weekly.csv")
    table = desk.table(f"alert --var 類流感急診就診人次 --sum --method c1 {flags} --source", source)
    weeks = table.week[(table.year == 2009) & (table.iloc[:, -1] == 1)]
    assert weeks.tolist() == [*range(1, winter + 1), 19, 20, *range(30, 51)]


def test_since_is_the_start_of_this_run_of_alerts():
    frame = daily([0] * 10 + [9] + [0] * 20 + [9, 30], "2019-07-01")
    assert alert(frame, var="n", method="ears-c1").attrs["status"][0]["since"] == "2019-08-01"

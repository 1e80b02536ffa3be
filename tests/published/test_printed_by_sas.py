"""Figures that SAS printed, for the macro's building blocks. Origins are in golden/README.md."""

import numpy as np
import pytest
from scipy import stats

from gamma_macro.published.correlation import p_value
from gamma_macro.published.wallinga_teunis import moving_average, serial_interval
from tests.support import GOLDEN, read_csv, weekly

FOLDER = GOLDEN / "sas-printed"


def printed(name):
    return read_csv(FOLDER / f"{name}_sas.csv")


def given(name):
    return FOLDER / f"{name}_input.csv"


def close(ours, theirs, tolerance):
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=tolerance)


def test_probgam_and_gaminv():
    for row in printed("gamma_cdf").itertuples():
        scale = 1 / row.x  # so that x falls on day 1
        weights = serial_interval(row.shape * scale, row.shape**0.5 * scale, 1, "interval")
        close(weights[0], row.cdf, 3e-11)


def test_proc_expands_moving_average():
    table = printed("movave")
    close(moving_average(table.x.to_numpy(float), 3, "partial"), table.movave3, 0.005)


def test_proc_means(desk):
    theirs = printed("means_cars").set_index("series")
    ours = desk.table("summary --var", ",".join(theirs.index), given("means_cars"))
    assert theirs.size == 64
    close(ours[list(theirs)], theirs, 5e-7)


def test_proc_univariates_quartile(desk):
    assert desk.table("summary --var aval", given("quartile")).q1[0] == printed("quartile").q1[0]


def test_proc_corr(desk):
    ours = desk.table("compare --var age,mealcal --max-lag 0", given("corr_lung")).iloc[0]
    theirs = printed("corr_lung").iloc[0]
    assert (round(ours.r, 5), round(ours.p, 4), ours.n) == (theirs.r, theirs.p, theirs.n)


def test_proc_arimas_fitted_values(desk):
    table = desk.table(
        "forecast --var cpi --diff 1 --ma 1 --constant --source", given("arima_uscpi")
    )
    theirs = printed("arima_uscpi")
    ours, n = table.iloc[theirs.obs - 1], table.cpi.count() - 1
    close(ours.cpi_Forecast, theirs.forecast, 0.001)
    close(ours.cpi_SE * np.sqrt(n / (n - 2)), theirs["std"], 5e-6)


@pytest.mark.parametrize(
    ("name", "model", "others"),
    [
        ("nile", "--var level --diff 1 --ma 1", 0),
        ("airline", "--var logair --diff 1 --seasonal-diff 1 --ma 1 --sma 1 --period 12", 3),
    ],
)
def test_proc_arimas_outliers(desk, name, model, others):
    table = desk.table(f"forecast {model} --outliers --source", given(f"outlier_{name}"))
    dates, theirs = table.admit_date.tolist(), printed(f"outlier_{name}")
    ours = {
        (dates.index(row.admit_date) + 1, row.type)
        for row in desk.result("t_outliers").itertuples()
    }
    assert ours >= set(zip(theirs.obs, theirs.type, strict=True))
    assert len(ours) == len(theirs) + others


@pytest.mark.parametrize("seed", [1, 2, 3, 4])
def test_a_shift_in_white_noise_is_found_under_a_needless_difference(desk, seed):
    values = np.random.default_rng(seed).normal(500, 20, 80) - 150 * (np.arange(80) >= 30)
    desk.put("a.csv", weekly(values))
    table = desk.table("forecast --source a --var n --diff 1 --ma 1 --outliers")
    assert [31, "LS"] in desk.result("t_outliers")[["week", "type"]].to_numpy().tolist()
    assert table.n_Forecast.iloc[-1] == pytest.approx(350, abs=40)


def test_the_2010_reports_p_values_are_t_densities_and_ours_are_not():
    table = read_csv(FOLDER / "report2010_pvalues.csv")
    close(stats.t.pdf(table.r * 365**0.5, 364), table.p, 1e-4)
    assert p_value(np.array(0.05521), np.array(365)) == pytest.approx(0.29, abs=0.005)

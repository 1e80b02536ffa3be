"""Against R's arima, tsoutliers and the 2005 report. Origins are in golden/README.md."""

import numpy as np
import pytest

from gamma_macro.models.forecast import prediction
from gamma_macro.published import alignment, outliers
from gamma_macro.published.sarima import Model, fit, psi_weights
from tests.support import GOLDEN, read_csv

MODELS = {
    "subset_ma_campy": Model(ma=(1, 2, 5), sma=1, diff=1, seasonal_diff=1),
    "airline_campy": Model(ma=(1,), sma=1, diff=1, seasonal_diff=1),
    "steps_campy": Model(ar=(1,), ma=(1,), sma=1, seasonal_diff=1),
    "transfer_campy": Model(ar=(1,), sar=1, seasonal_diff=1, constant=True),
}


@pytest.mark.parametrize("name", MODELS)
def test_equals_r(name):
    data = read_csv(GOLDEN / "arima" / f"input_{name}.csv").drop(columns="drift", errors="ignore")
    theirs, ahead = (
        read_csv(GOLDEN / "arima" / f"{file}.csv").query(
            "model == @name and method == 'CSS'", local_dict={"name": name}
        )
        for file in ("coefficients", "forecasts")
    )
    x = data.iloc[:, 2:].to_numpy(float).T
    ours = fit(MODELS[name], data.y.to_numpy()[:312], x[:, :312])
    signs = np.where(theirs.term.str.contains("ma"), -1, 1)
    assert np.r_[ours.arma, ours.beta] == pytest.approx(signs * theirs.estimate, abs=1e-4)
    assert ours.standard_errors() == pytest.approx(theirs.se.to_numpy(), abs=1e-3)
    mean, se = ours.forecast(x[:, 312:])
    assert (abs(mean - ahead["mean"]) < 0.1 * ahead.se).all()
    assert se == pytest.approx(ahead.se.to_numpy(), rel=0.02)


def test_the_studys_coefficients_give_its_104_standard_errors():
    ours, printed = [], []
    tables = read_csv(GOLDEN / "published" / "coefficients.csv").groupby(
        ["forecast_table", "region"]
    )
    for (number, region), rows in tables:
        rows = rows.sort_values(["kind", "lag"])
        ar, ma = (tuple(rows.lag[rows.kind == kind]) for kind in ("ar", "ma"))
        psi = psi_weights(
            Model(ar, ma, sma=1, diff=1, seasonal_diff=1), rows.estimate.to_numpy(), 26
        )
        ours += list(rows.sigma.iloc[0] * np.sqrt(np.cumsum(psi**2)))
        printed += list(read_csv(GOLDEN / "published" / f"table{number}_{region}.csv").se)
    assert len(printed) == 104 and ours == pytest.approx(printed, abs=0.001)


def test_table_25_shifts_by_four_weeks():
    seen, expected = (
        read_csv(GOLDEN / "published" / f"table25_{half}.csv").value.to_numpy()
        for half in ("observed", "forecast")
    )
    weeks = [alignment.onset(np.zeros(0), values) + 1 for values in (seen, expected)]
    assert weeks == [14, 10]
    errors = [np.abs(seen - alignment.delayed(expected, by)[:46])[13:].mean() for by in (0, 4)]
    assert errors == pytest.approx([1.617, 0.857], abs=0.001)


def test_a_run_of_alerts_that_began_in_the_history_is_no_onset():
    history = np.array([5.0, 6, 5, 6, 5, 6, 20])
    assert alignment.onset(history, np.r_[40, [6, 5] * 5, 30]) == 11


def found_in(y, model, critical):
    return outliers.with_outliers(fit(model, y, np.zeros((0, len(y)))), critical)


def test_the_nile():
    nile = read_csv(GOLDEN / "series" / "nile.csv")
    joint, found = found_in(nile.flow.to_numpy(float), Model(constant=True), 3.125)
    assert [(nile.year[row], kind) for row, kind in found] == [(1899, "LS"), (1913, "AO")]
    theirs = read_csv(GOLDEN / "arima" / "outliers.csv").query("case == 'nile_auto'")
    assert joint.beta[1:] == pytest.approx(theirs.coefhat.to_numpy(), abs=0.01)


@pytest.mark.parametrize("seed", range(3))
def test_planted_outliers_of_each_type(seed):
    t = np.arange(364)
    y = 100 + 30 * np.sin(2 * np.pi * t / 52) + np.random.default_rng(seed).normal(0, 2, 364)
    model = Model(ar=(1,), sma=1, seasonal_diff=1)
    y += 25 * (t == 130) + 25 * (t >= 200) * 0.7 ** np.abs(t - 200) + 20 * (t >= 290)
    # The first season is taken as given, and now and then draws a false one.
    found = [outlier for outlier in found_in(y, model, 3.8)[1] if outlier.row >= 52]
    assert found == [(130, "AO"), (200, "TC"), (290, "LS")]


def test_the_score_is_brachers_weighted_interval_score():
    quantiles, y = 100 * prediction.LEVELS**2, 70.0
    total = abs(y - quantiles[11]) / 2
    for low, high, level in zip(quantiles[:11], quantiles[::-1], prediction.LEVELS, strict=False):
        alpha = 2 * level
        total += alpha / 2 * (high - low + 2 / alpha * (max(low - y, 0) + max(y - high, 0)))
    _, score, _ = prediction.accuracy(quantiles[None, :, None], np.array([[y]]))
    assert score[0] == pytest.approx(total / 11.5)


@pytest.mark.parametrize(("y", "covered"), [(2.4, 0), (2.6, 1), (97.4, 1), (97.6, 0)])
def test_coverage_is_of_the_95_percent_interval(y, covered):
    assert (
        prediction.accuracy(100 * prediction.LEVELS[None, :, None], np.array([[y]]))[2] == covered
    )


def test_scores_of_a_forecast_with_no_spread_are_its_absolute_error():
    quantiles = np.full((2, len(prediction.LEVELS), 1), 10.0)
    scores = prediction.accuracy(quantiles, np.array([[10.0], [16]]))
    assert np.ravel(scores) == pytest.approx([3, 3, 0.5])

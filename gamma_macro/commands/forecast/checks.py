"""How far to trust a forecast: its residuals, and how it would have done before."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.special import chdtrc

from gamma_macro.commands.forecast.fitting import Forecaster
from gamma_macro.commands.forecast.task import Fitted
from gamma_macro.core.arrays import Floats
from gamma_macro.core.diagnosis import Diagnosis
from gamma_macro.models.forecast.prediction import LEVELS, accuracy, last_value_quantiles
from gamma_macro.published.correlation import autocorrelation
from gamma_macro.published.sarima import FitError
from gamma_macro.words.messages import Message, Progress, note, say, warning

_TESTED_LAGS = 24


def diagnose(forecaster: Forecaster, series: int, fitted: Fitted) -> Diagnosis:
    """The residuals' autocorrelation, and the test of Ljung & Box (1978)."""
    counts, prediction = forecaster.counts, fitted.prediction
    y = prediction.scale.forward(forecaster.history(series, fitted.first, fitted.end))
    residuals = (y - prediction.centre[: len(y)])[~np.isnan(prediction.centre[: len(y)])]
    n, used = len(residuals), len(forecaster.model.terms) if forecaster.model else 0
    outliers = [counts.days[row] for row, _ in fitted.outliers]
    shown_lags = 56 if counts.weekly else 28
    counts_acf = autocorrelation(y, min(shown_lags, len(y) // 2)) if np.ptp(y) else np.zeros(0)
    covariate = None
    if "covariate" in counts.companions:
        covariate = counts.companion("covariate", series)[counts.known[series].argmax() :]
    if residuals.std() <= 1e-9 * np.abs(y).max():
        ljung_box = say("no Ljung-Box test: the fit is perfect")
        return Diagnosis(np.zeros(0), n, np.nan, ljung_box, counts_acf, outliers, covariate)
    lags = max(min(_TESTED_LAGS, n // 4), used + 1)
    acf = autocorrelation(residuals, max(lags, min(shown_lags, n // 2)))
    q = n * (n + 2) * (acf[:lags] ** 2 / (n - np.arange(1, lags + 1))).sum()
    p = float(chdtrc(lags - used, q))
    shown = "p < 0.001" if p < 0.001 else f"p = {p:.3f}"
    ljung_box = say("Ljung-Box Q({lags}) = {q:.1f}, {p}").fill(lags=lags, q=q, p=shown)
    return Diagnosis(acf, n, p, ljung_box, counts_acf, outliers, covariate)


def backtests(
    forecaster: Forecaster, chosen: Sequence[int], origins: int, progress: Progress
) -> dict[int, tuple[dict[str, np.ndarray], list[Message]]]:
    """Refit at each of the last origins whose whole horizon has been observed; and any notes."""
    horizon, variables = forecaster.horizon, len(forecaster.counts.variables)
    replays = []
    for series in chosen:
        latest = forecaster.ends[series] - horizon
        first = int(np.isnan(forecaster.counts.values[series, : latest + horizon]).sum())
        replays += [(series, at) for at in range(latest, max(latest - origins, first), -1)]
    # The groups that share a fit go together, an origin at a time.
    replays.sort(key=lambda replay: (replay[0] % variables, -replay[1]))
    found: dict[int, dict[int, Floats]] = {series: {} for series in chosen}
    failures: dict[int, Message] = {}
    for done, (series, origin) in enumerate(replays, 1):
        try:
            prediction = forecaster.fit(series, origin, replay=True).prediction
            found[series][origin] = prediction.ahead(horizon).quantiles(LEVELS)
        except FitError as error:
            failures.setdefault(series, error.message)
        progress(done / len(replays))
    return {s: _scored(forecaster, s, found[s], origins, failures.get(s)) for s in chosen}


def _scored(
    forecaster: Forecaster,
    series: int,
    forecasts: Mapping[int, Floats],
    origins: int,
    failure: Message | None,
) -> tuple[dict[str, np.ndarray], list[Message]]:
    counts, horizon, ours = forecaster.counts, forecaster.horizon, list(forecasts.values())
    values, first = counts.values[series], int(counts.known[series].argmax())
    reported = np.where(counts.filled[series] | ~counts.usable(counts.days), np.nan, values)
    theirs = [
        last_value_quantiles(counts.known_before(series, at)[first:], horizon) for at in forecasts
    ]
    observed = [reported[origin : origin + horizon] for origin in forecasts]
    notes = []
    if len(ours) < origins:
        cause = failure or say("too little history.")
        notes.append(
            warning(
                "the backtest of {series} could make its forecast from only {origins:origin}, not "
                "{asked:,}. From the other past rows it could not: {cause}"
            ).fill(origins=len(ours), asked=origins, cause=cause)
        )
    if np.isnan(observed).any():
        notes.append(
            note(
                "the backtest of {series} does not score the rows that were filled in or excluded."
            )
        )
    names = ("mae", "wis", "coverage", "mae_last_value", "wis_last_value")
    scores: list[Floats] = [np.full(horizon, np.nan)] * len(names)
    if ours:
        truth = np.array(observed)
        scores = [*accuracy(np.array(ours), truth), *accuracy(np.array(theirs), truth)[:2]]
    return {"horizon": np.arange(1, horizon + 1)} | dict(zip(names, scores, strict=True)), notes

"""How far to trust a forecast: its residuals, and how it would have done before."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from gamma_macro.arrays import Floats
from gamma_macro.jobs.forecast.models import Fitted, Forecaster
from gamma_macro.messages import Message, note, say, warning
from gamma_macro.methods.correlation import autocorrelation
from gamma_macro.methods.forecast.prediction import LEVELS, accuracy, last_value_quantiles
from gamma_macro.methods.forecast.sarima import FitError

_TESTED_LAGS = 24


class Diagnosis(NamedTuple):
    acf: Floats  # from lag 1; empty for a perfect fit
    rows: int
    p: float
    said: Message


def diagnose(forecaster: Forecaster, series: int, fitted: Fitted) -> Diagnosis:
    """The residuals' autocorrelation, and the test of Ljung & Box (1978)."""
    counts, prediction = forecaster.counts, fitted.prediction
    y = prediction.scale.forward(forecaster.history(series, fitted.first, fitted.end))
    residuals = (y - prediction.centre[: len(y)])[~np.isnan(prediction.centre[: len(y)])]
    n, used = len(residuals), len(forecaster.model.terms) if forecaster.model else 0
    if residuals.std() <= 1e-9 * np.abs(y).max():
        return Diagnosis(np.zeros(0), n, np.nan, say("no Ljung-Box test: the fit is perfect"))
    lags = max(min(_TESTED_LAGS, n // 4), used + 1)
    acf = autocorrelation(residuals, max(lags, min(56 if counts.weekly else 28, n // 2)))
    q = n * (n + 2) * (acf[:lags] ** 2 / (n - np.arange(1, lags + 1))).sum()
    p = float(chdtrc(lags - used, q))
    shown = "p < 0.001" if p < 0.001 else f"p = {p:.3f}"
    return Diagnosis(
        acf, n, p, say("Ljung-Box Q({lags}) = {q:.1f}, {p}").fill(lags=lags, q=q, p=shown)
    )


def backtest(
    forecaster: Forecaster, series: int, end: int, origins: int
) -> tuple[dict[str, np.ndarray], list[Message]]:
    """Refit at each of the last origins whose whole horizon has been observed; and any note."""
    counts, horizon = forecaster.counts, forecaster.horizon
    values = counts.values[series]
    reported = np.where(counts.filled[series] | ~counts.usable(counts.days), np.nan, values)
    first = int(np.isnan(values[:end]).sum())
    ours, theirs, observed, failures = [], [], [], []
    for origin in range(end - horizon, max(end - horizon - origins, first), -1):
        try:
            prediction = forecaster.fit(series, origin, replay=True).prediction
        except FitError as error:
            failures.append(error.message)
            continue
        ours.append(prediction.ahead(horizon).quantiles(LEVELS))
        theirs.append(last_value_quantiles(counts.known_before(series, origin)[first:], horizon))
        observed.append(reported[origin : origin + horizon])
    notes = []
    if len(ours) < origins:
        cause = next(iter(failures), say("too little history."))
        notes.append(
            warning(
                "the backtest of {series} rests on {origins:origin}, not {asked:,}. At the others: "
                "{cause}"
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

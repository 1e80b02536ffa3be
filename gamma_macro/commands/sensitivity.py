"""sensitivity: how much R depends on the longest serial interval."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from gamma_macro.commands.findings import table_lines
from gamma_macro.commands.gamma import GammaSettings, cautions, require_daily
from gamma_macro.commands.verdicts import judge
from gamma_macro.core.arrays import Floats
from gamma_macro.core.counts import Counts
from gamma_macro.core.result import Result
from gamma_macro.core.series import settled
from gamma_macro.observation.advice import age_notes
from gamma_macro.words.errors import InputError, check_choice, check_whole
from gamma_macro.words.messages import warning

LAGS = {"ili": (4, 7, 10), "ev": (10, 15, 20)}
_MOST_LAGS = 8


def settings_by_lag(
    disease: str | None, lags: Sequence[int] | None, **given: Any
) -> list[GammaSettings]:
    check_choice("disease", disease or "ili", LAGS)
    lags = LAGS[disease or "ili"] if lags is None else lags
    for lag in lags:
        check_whole("lags", lag, 1, 365)
    if not 2 <= len(set(lags)) <= _MOST_LAGS:
        raise InputError("--lags needs 2 to {most} different numbers, such as 4, 7 and 10.").fill(
            most=_MOST_LAGS
        )
    return [GammaSettings.of(disease, lag=lag, **given) for lag in sorted(set(lags))]


def sensitivity_job(counts: Counts, variants: Sequence[GammaSettings]) -> Result:
    require_daily(counts)
    columns: dict[str, Floats] = {}
    smoothed = {}
    for settings in variants:
        r, smoothed[settings.lag] = counts.apply(settings.estimate)
        columns |= settings.columns(r, smoothed[settings.lag])
    longest = variants[-1]
    differences = _differences(counts, smoothed, longest.window)
    parameters = {name: value for name, value in longest.recorded().items() if name != "lag"}
    parameters["lags"] = list(smoothed)
    parameters["serial_interval_weights"] = {str(s.lag): s.g.tolist() for s in variants}
    doubts, warnings = longest.screened(counts)
    notes = [
        warning(
            "each curve is biased upward on its first `lag` days and downward on its last. The "
            "gaps are between smoothed curves, on the days that are settled for both."
        ),
        *cautions(counts, longest),
        *warnings,
        *age_notes(counts),
    ]
    tables = {"": counts.table(columns), "_differences": differences}
    series = counts.series(columns, parameters)
    status = judge(counts, series, doubts)
    lines = table_lines(differences)
    return Result(tables, parameters, lines, notes, counts.roles(columns), series, status)


def _differences(counts: Counts, smoothed: dict[int, Floats], window: int) -> pd.DataFrame:
    pairs = list(combinations(smoothed, 2))
    found = []
    for short, long in pairs:
        both_settled = settled(counts.observed, long, window)
        gaps = np.where(both_settled, np.abs(smoothed[short] - smoothed[long]), np.nan)
        n = (~np.isnan(gaps)).sum(axis=1)
        row = np.nan_to_num(gaps, nan=-1).argmax(axis=1)
        mean = np.nansum(gaps, axis=1) / np.where(n, n, np.nan)
        day = np.where(n, counts.days[row], np.datetime64("NaT", "D")).astype("datetime64[s]")
        found.append((n, mean, gaps[np.arange(len(row)), row], day))
    measures = [np.stack(part, axis=1) for part in zip(*found, strict=True)]
    names = ("lag_a", "lag_b", "n", "mean_gap", "max_gap", "max_gap_date")
    return counts.side_table(
        {
            series: dict(zip(names, [*np.transpose(pairs), *own], strict=True))
            for series, own in enumerate(zip(*measures, strict=True))
        }
    )

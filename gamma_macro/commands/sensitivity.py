"""sensitivity: how much R depends on the longest serial interval."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from gamma_macro.assessment.verdicts import judge
from gamma_macro.commands.findings import table_lines
from gamma_macro.commands.inputs import read_and_observe
from gamma_macro.commands.macro import (
    LONGEST_LAG,
    averaging_in_empty_days,
    cautions,
    estimator_of,
    r_columns,
    recorded,
    usual_lag,
)
from gamma_macro.core import suffixes
from gamma_macro.core.arrays import Floats
from gamma_macro.core.counts import Counts
from gamma_macro.core.dated_table import DatedTable, side_table
from gamma_macro.core.result import Result
from gamma_macro.core.series import settled
from gamma_macro.observation.advice import screen
from gamma_macro.observation.doubts import Reach
from gamma_macro.observation.observed import Observed
from gamma_macro.options.checking import items
from gamma_macro.options.diseases import preset_of
from gamma_macro.options.groups import Selection, SensitivityOptions
from gamma_macro.published.wallinga_teunis import WEIGHTS, Estimator
from gamma_macro.reading.table import Source
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import warning

_MOST_LAGS = 8


def run(source: Source, selection: Selection, options: SensitivityOptions) -> Result:
    _estimators(options)  # before any slow reading
    return job(read_and_observe(source, selection), options)


def lags_around(lag: int, disease: str | None) -> Sequence[int]:
    """Returns the lags to compare that one with, itself among them."""
    preset = preset_of(disease)
    if lag == preset.lag:
        return preset.lags_to_compare
    return max(lag * 2 // 3, 1), lag, min(max(lag * 4 // 3, lag + 1), LONGEST_LAG)


def _estimators(options: SensitivityOptions) -> list[Estimator]:
    """Returns one for each lag, from the shortest."""
    usual = lags_around(usual_lag(options), options["disease"])
    lags = sorted(set(usual if options["lags"] is None else items(options["lags"])))
    if not 2 <= len(lags) <= _MOST_LAGS:
        raise InputError("--lags needs 2 to {most} different numbers, such as 4, 7 and 10.").fill(
            most=_MOST_LAGS
        )
    if not isinstance(options["weights"], str):
        raise InputError(
            "A list of --weights fits one lag, but sensitivity tries several. Give one of {rules}."
        ).fill(rules=WEIGHTS)
    return [estimator_of(options | {"lag": lag}) for lag in lags]


def job(observed: Observed, options: SensitivityOptions) -> Result:
    estimators = _estimators(options)
    counts, longest, lags = observed.counts, estimators[-1], [own.lag for own in estimators]

    columns: dict[str, Floats] = {}
    for estimator in estimators:
        columns |= r_columns(counts, estimator)
    smoothed = {lag: columns[suffixes.smoothed_r(lag)] for lag in lags}
    differences = _differences(counts, smoothed, longest)

    parameters = {name: value for name, value in recorded(longest).items() if name != "lag"}
    parameters["lags"] = lags
    parameters["serial_interval_weights"] = {str(one.lag): one.g.tolist() for one in estimators}
    doubts, warnings = screen(observed, Reach(longest.lag + longest.window))
    notes = [
        *counts.notes,
        warning(
            "each curve is too high on its first `lag` days and too low on its last. So the "
            "smoothed curves were compared only on the days between."
        ),
        *cautions(observed, longest),
        *warnings,
    ]
    dated = DatedTable.of(counts, columns)
    result = Result(parameters, dated, {"_differences": differences}, counts=counts)
    status = judge(observed, result.series, doubts)
    return replace(result, status=status, findings=table_lines(differences), notes=notes)


def _differences(counts: Counts, smoothed: dict[int, Floats], longest: Estimator) -> pd.DataFrame:
    pairs = list(combinations(smoothed, 2))
    found, on_empty_days = [], averaging_in_empty_days(counts, longest)
    for short, long in pairs:
        both_sound = settled(counts.known & ~counts.late, long, longest.window) & ~on_empty_days
        gaps = np.where(both_sound, np.abs(smoothed[short] - smoothed[long]), np.nan)
        n = (~np.isnan(gaps)).sum(axis=1)
        row = np.nan_to_num(gaps, nan=-1).argmax(axis=1)
        mean = np.nansum(gaps, axis=1) / np.where(n, n, np.nan)
        day = np.where(n, counts.days[row], np.datetime64("NaT", "D")).astype("datetime64[s]")
        found.append((n, mean, gaps[np.arange(len(row)), row], day))
    measures = [np.stack(part, axis=1) for part in zip(*found, strict=True)]
    names = ("lag_a", "lag_b", "n", "mean_gap", "max_gap", "max_gap_date")
    return side_table(
        counts,
        {
            series: dict(zip(names, [*np.transpose(pairs), *own], strict=True))
            for series, own in enumerate(zip(*measures, strict=True))
        },
    )

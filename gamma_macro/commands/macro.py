"""What the commands that estimate R share: the estimator, its columns, and its cautions."""

import math
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np

from gamma_macro.assessment.which_way import FEW_CASES
from gamma_macro.core import suffixes
from gamma_macro.core.arrays import Bools, Floats, Ints
from gamma_macro.core.counts import Counts
from gamma_macro.core.series import averaging_in
from gamma_macro.observation.observed import Observed
from gamma_macro.options.diseases import preset_of
from gamma_macro.options.groups import GammaOptions
from gamma_macro.published.wallinga_teunis import Estimator, trailing_sum, weighted_past
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import Message, note, warning

_HELD_BY_THE_LAG, LONGEST_LAG = 0.95, 365


def estimator_of(options: GammaOptions) -> Estimator:
    """The disease sets whatever of the mean, SD and lag was not given."""
    preset, weights = preset_of(options["disease"]), options["weights"]
    mean, std = options["mean"] or preset.mean, options["std"] or preset.std
    if not isinstance(weights, str):
        weights = tuple(weights)
        mean, std = _mean_and_sd(weights)
    return Estimator(
        mean=mean,
        std=std,
        lag=options["lag"] or usual_lag(options),
        smooth=options["smooth"],
        weights=weights,
        empty_day=options["empty_day"],
        warmup=options["warmup"],
    )


def usual_lag(options: GammaOptions) -> int:
    """Returns the disease's lag, or the days that hold 95% of a longer interval that was given."""
    preset = preset_of(options["disease"])
    mean, std = options["mean"] or preset.mean, options["std"] or preset.std
    if (mean, std) == (preset.mean, preset.std) or not isinstance(options["weights"], str):
        return preset.lag
    from scipy.special import gammaincinv  # only here, since it is slow to load

    days = gammaincinv((mean / std) ** 2, _HELD_BY_THE_LAG) * std**2 / mean
    return min(max(preset.lag, math.ceil(days)), LONGEST_LAG)


def averaging_in_empty_days(counts: Counts, estimator: Estimator) -> Bools:
    """Returns the days whose smoothed R holds the 0 that the macro gives to a day with no case."""
    is_empty = (counts.values == 0) & (estimator.empty_day == "zero")
    return averaging_in(is_empty, counts.known, estimator.window)


def _mean_and_sd(weights: tuple[float, ...]) -> tuple[float, float]:
    """Listed weights take the place of --mean and --std, so a result names their own."""
    days, relative = np.arange(1, len(weights) + 1), np.array(weights) / max(weights)
    mean = np.average(days, weights=relative)
    variance = np.average((days - mean) ** 2, weights=relative)
    return round(float(mean), 2), round(float(np.sqrt(variance)), 2)


def recorded(estimator: Estimator) -> dict[str, Any]:
    return asdict(estimator) | {"serial_interval_weights": estimator.g.tolist()}


def r_columns(counts: Counts, estimator: Estimator) -> dict[str, Floats]:
    """R, and then smoothed R."""
    if counts.weekly:
        raise InputError(
            "The rows are weekly, and R needs daily counts. Use a file with a row for each day, "
            "or the trend command."
        )
    r, smoothed = counts.apply(lambda cases, _rows: estimator.estimate(cases))
    return {suffixes.daily_r(estimator.lag): r, suffixes.smoothed_r(estimator.lag): smoothed}


def cautions(observed: Observed, estimator: Estimator) -> Iterator[Message]:
    """Where the data or the serial interval make R misleading."""
    counts = observed.counts

    def measure(cases: Floats, _rows: Ints) -> tuple[Floats, Floats]:
        orphans = np.where(weighted_past(cases, estimator.g) == 0, cases, 0.0)
        orphans[:, 0] = 0
        few = (cases > 0) & (trailing_sum(cases, estimator.window) < FEW_CASES)
        if cases.shape[1] > estimator.window:
            # A window cut short by the start holds few cases only if the first whole one does.
            whole = cases[:, : estimator.window].sum(axis=1, keepdims=True)
            few[:, : estimator.window] &= whole < FEW_CASES
        return orphans, few.astype(np.float64)

    orphans, few = (np.nansum(part, axis=1) for part in counts.apply(measure, observed.count_sized))
    short = counts.lengths <= 2 * estimator.lag
    empty = np.nansum(counts.values, axis=1) == 0
    if short.any():
        yield warning(
            "{series} is too short: every R there is biased by its start or its end. A settled R "
            "needs at least {days} days of counts."
        ).fill(series=counts.named(short), days=2 * estimator.lag + 1)
    if empty.any():
        yield note("all counts are zero in {series}, so R says nothing there.").fill(
            series=counts.named(empty)
        )
    if orphans.any():
        yield note(
            "{cases:case} after the first day had no possible infector in the {days:day} "
            "before ({series}). They count toward no one's R."
        ).fill(cases=round(orphans.sum(), 2), days=estimator.lag, series=counts.named(orphans > 0))
    if few.any():
        yield note(
            "counts are too few for a steady R on {days:day} ({series}): under {few_cases} "
            "cases in {window:day}."
        ).fill(
            days=few.sum(),
            series=counts.named(few > 0),
            few_cases=FEW_CASES,
            window=estimator.window,
        )
    yield from cut_interval(estimator)


def cut_interval(estimator: Estimator) -> Iterator[Message]:
    """A warning if `lag` cuts off much of the serial interval."""
    days = np.arange(1, estimator.lag + 1)
    effective = float(np.average(days, weights=estimator.g))
    if abs(effective / estimator.mean - 1) > 0.2:
        yield warning(
            "on days 1 to {lag} the serial interval has a mean of {effective:.2f}, not "
            "{mean:g}. Check --lag, --mean and --std."
        ).fill(lag=estimator.lag, effective=effective, mean=estimator.mean)

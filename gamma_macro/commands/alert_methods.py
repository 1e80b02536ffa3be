"""The methods of `alert`: one record for each, with its traits, its defaults and how to run it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from gamma_macro.assessment.episodes import alert_episodes
from gamma_macro.core import suffixes
from gamma_macro.core.arrays import Bools, Floats, Ints
from gamma_macro.core.counts import Counts
from gamma_macro.core.rate_scale import scale_to_counts
from gamma_macro.observation.observed import Observed
from gamma_macro.options.groups import AlertOptions
from gamma_macro.published.detectors import LEAST_YEARS, METHODS, YEAR, Detection, Method, Statistic
from gamma_macro.words.errors import InputError, check_whole

_USUAL_ALPHA = 0.01
_MOST_YEARS = 50
_FIRST_RATES = 28  # Farrington's method scales a rate by this many of its first values above zero


class Detected(NamedTuple):
    detection: Detection  # in the units of the result's table
    more_columns: dict[str, Floats]  # by suffix


@dataclass(frozen=True)
class AlertMethod:
    # It is given what was observed, the counts of the result's table, the settings, and the cells
    # that have enough cases to alert.
    detect: Callable[[Observed, Counts, "AlertSettings", Bools], Detected]
    rows_needed: Callable[[int, int], int]  # from the baseline, and the days in a row
    baseline: int  # its default: rows, or years if it learns seasons
    k: float | None = None  # its default; None if it takes no --k
    h: float | None = None  # its default; None if --alpha sets its limit
    least_years: int | None = None  # of baseline; None if it does not learn seasons
    needs_weekly: bool = False
    statistic: Statistic = Statistic.COUNT
    history_follows_baseline: bool = True  # so a lower --baseline needs less history
    uses_denominators: bool = False  # under --per it knows the cases behind a share

    @property
    def is_a_model(self) -> bool:
        """Whether it fits a distribution of counts, so that --alpha sets its limit."""
        return self.h is None

    @property
    def learns_seasons(self) -> bool:
        return self.least_years is not None


@dataclass(frozen=True)
class AlertSettings:
    """The method's published settings, overridden by those that were given."""

    method: str
    k: float | None
    h: float | None
    baseline: int
    alpha: float | None
    min_cases: float | None

    @classmethod
    def of(cls, options: AlertOptions) -> Self:
        name, k, h, alpha = options["method"], options["k"], options["h"], options["alpha"]
        method = ALERT_METHODS[name]
        if method.is_a_model and (k is not None or h is not None):
            raise InputError(
                "--method {method} has no k or h. Name the rule that they are for, such as "
                "--method c1; or leave them out, since --alpha sets its limit."
            ).fill(method=name)
        if not method.is_a_model and alpha is not None:
            raise InputError(
                "--alpha is for the methods auto and farrington. Otherwise alert's --h sets "
                "the limit."
            )
        if k is not None and method.k is None:
            raise InputError("--method {method} has no k. Leave out --k; --h sets its limit.").fill(
                method=name
            )
        baseline = options["baseline"] or method.baseline
        if method.least_years is not None:
            check_whole("baseline", baseline, method.least_years, _MOST_YEARS)
        return cls(
            method=name,
            k=method.k if k is None else k,
            h=h or method.h,
            baseline=baseline,
            alpha=(alpha or _USUAL_ALPHA) if method.is_a_model else None,
            min_cases=options["min_cases"],
        )

    @property
    def traits(self) -> AlertMethod:
        return ALERT_METHODS[self.method]

    def rows_needed(self, step: int) -> int:
        return self.traits.rows_needed(self.baseline, step)


# ---- The published rules, which take the counts as they are


def _of_rule(rule: Method) -> AlertMethod:
    return AlertMethod(
        detect=partial(_by_rule, rule),
        rows_needed=lambda baseline, _step: rule.rows_needed(baseline),
        baseline=rule.baseline,
        k=rule.k,
        h=rule.h,
        least_years=LEAST_YEARS if rule.yearly else None,
        needs_weekly=rule.yearly,
        statistic=rule.statistic,
        history_follows_baseline=not rule.yearly,
    )


def _by_rule(
    rule: Method, _observed: Observed, counts: Counts, settings: AlertSettings, enough_cases: Bools
) -> Detected:
    usable = counts.usable(counts.days)

    def on_block(values: Floats, rows: Ints) -> Detection:
        k, h = settings.k or 0, settings.h or 0
        return rule.detect(values, usable[rows], k, h, settings.baseline)

    detection = Detection(*counts.apply(on_block))
    return Detected(detection._replace(alert=detection.alert * enough_cases), {})


# ---- The models. They load scipy, so each is imported only when it is used.


def _by_farrington(
    _observed: Observed, counts: Counts, settings: AlertSettings, enough_cases: Bools
) -> Detected:
    """It needs counts, so a rate is scaled up by its first values."""
    from gamma_macro.published.farrington import farrington

    positive, usable = counts.values > 0, counts.usable(counts.days)
    is_early = positive & (positive.cumsum(axis=1) <= _FIRST_RATES)
    first_rates = np.where(is_early, counts.values, np.nan)
    scales = np.where(counts.is_rate, scale_to_counts(first_rates), 1)[:, None]

    def on_block(values: Floats, rows: Ints) -> Detection:
        return farrington(values, usable[rows], settings.baseline, settings.alpha or 0)

    *sizes, alert = counts.apply(on_block, counts.values * scales)
    expected, sd, statistic, limit = (size / scales for size in sizes)
    return Detected(Detection(expected, sd, statistic, limit, alert * enough_cases), {})


def _rows_for_farrington(years: int, _step: int) -> int:
    from gamma_macro.published.farrington import HALF_WINDOW

    return YEAR * years + HALF_WINDOW + 1


def _by_our_model(
    observed: Observed, counts: Counts, settings: AlertSettings, enough_cases: Bools
) -> Detected:
    """It takes what was observed, with its holidays and denominators, and adds the episodes."""
    from gamma_macro.models import alerts

    detection = alerts.detect(observed, settings.baseline, settings.alpha or 0)
    *sizes, alert = detection._replace(alert=detection.alert * enough_cases)
    episodes = alert_episodes(observed, alert, settings.min_cases)
    if (denominators := observed.counts.denominators) is not None and counts.denominators is None:
        sizes = [(size * denominators).round(6) for size in sizes]
    return Detected(Detection._make([*sizes, alert]), {suffixes.EPISODE: episodes})


def _rows_for_our_model(_years: int, step: int) -> int:
    from gamma_macro.models.alerts import PACES

    return PACES[step].first_verdict + 1


ALERT_METHODS = {
    **{name: _of_rule(rule) for name, rule in METHODS.items()},
    "auto": AlertMethod(
        _by_our_model,
        _rows_for_our_model,
        baseline=5,
        least_years=2,
        history_follows_baseline=False,
        uses_denominators=True,
    ),
    "farrington": AlertMethod(
        _by_farrington, _rows_for_farrington, baseline=5, least_years=2, needs_weekly=True
    ),
}

"""Our own alert model (--method auto): is this count higher than chance would make it?

Each row is judged from earlier rows alone, just as it would have been at the time.

    expected count   m(t) = baseline(t) x level(t)
    log baseline(t)       = intercept + trend + annual waves + weekday + days off
    level(t)              = recent counts / their baseline, with old rows fading out
    variance              = a m + c m^2  +  (the uncertainty of a holiday's effect) m^2
    alert                 if the count is above the negative binomial's 1 - alpha quantile

1. The *baseline* is what the season and the calendar explain. It is a Poisson regression, with a
   normal prior on each coefficient, and is fitted again every four weeks.
2. The *level* follows what the baseline misses, such as a mild year. Four "memories", or
   half-lives of a row's weight, are tried, and the one that has predicted best is used.
3. The *variance* comes from the model's own past errors.
4. An outbreak must not teach the model that outbreaks are normal. So before the model learns from
   a count, the count is capped at the "edge of chance", a few SDs from the expected count.
5. A lasting step, as when a hospital joins, is no outbreak. Once the counts have stayed high and
   level for eight weeks, the past and its errors are scaled up to match them.

Under --per the model follows the share, and each row's denominator turns that into its count.

Which rows are days off, and which series are rates, is not decided here: Observed says so.

Where the constants came from. Those marked "tuned" were set on the planted outbreaks of
benchmarks/alert_accuracy.py, with other seeds and with Taiwan's county influenza in view, to find
the most outbreaks at about 1% false alarms. The others are judgments, and say why.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gamma_macro.core.arrays import Bools, Days, Floats, Ints
from gamma_macro.core.rate_scale import scale_to_counts
from gamma_macro.models.seasons import annual_waves, holiday_effects, weekday_effects
from gamma_macro.observation.days_off import DayKinds
from gamma_macro.observation.observed import Observed
from gamma_macro.published.detectors import Detection
from gamma_macro.published.farrington import upper_limit


class Pace(NamedTuple):
    """What differs between daily and weekly counts. Lengths are in rows."""

    year: float
    first_fit: int  # three of each weekday, or six weeks: the least that a regression can use
    first_verdict: int  # rows get no verdict until there are some errors to give a variance
    refit: int  # four weeks between fits, since the baseline changes slowly and fits are slow
    baseline_gap: int  # the latest rows may hold the outbreak, so the baseline leaves them out
    level_gap: int  # the latest rows that the level leaves out, for that reason (both tuned)
    level_memories: tuple[float, ...]  # half-lives, from days to about a year (tuned)
    error_memory: float  # the half-life of a past error (tuned)
    # In SDs: the cap on an error before it enters the variance. It is lower for weekly counts, in
    # which past outbreaks take up a larger share of the rows (tuned).
    error_edge: float
    excess_rate: float  # the newest row's weight in the running mean of the errors (tuned)


PACES = {  # by the days in a row
    1: Pace(
        year=365.25,
        first_fit=21,
        first_verdict=49,
        refit=28,
        baseline_gap=7,
        level_gap=3,
        level_memories=(4, 12, 40, 400),
        error_memory=240,
        error_edge=3.2,
        excess_rate=0.25,
    ),
    7: Pace(
        year=365.25 / 7,
        first_fit=6,
        first_verdict=16,
        refit=4,
        baseline_gap=2,
        level_gap=1,
        level_memories=(1, 3, 10, 100),
        error_memory=104,
        error_edge=1.8,
        excess_rate=0.1,
    ),
}

# The baseline. Each prior SD is of a coefficient on the log scale, so 0.7 is about a doubling.
_HARMONICS = 4  # waves of a year down to three months: enough for two seasons in a year
_SEASONAL_YEARS = 1.5  # with less, one outbreak could pass for the season
_INTERCEPT_SD, _WEEKDAY_SD = 30, 3  # so wide that the counts alone decide
_TREND_SD = 0.1  # per year; anything faster is left to the level
_HOLIDAY_EFFECT_SD = _WAVE_SD = 0.7  # waves of a shorter period get a narrower prior
_RARE = 0.1  # a term that is non-zero in less than this share of rows is known only roughly

# The rows that one run of the model judges. A baseline of two years has shorter stretches, or their
# first rows would have too little history for the seasons.
_STRETCH_DAYS, _SHORT_STRETCH_DAYS = 364, 140
_SLOWER_REFITS = 3  # before its stretch, a run refits so many times less often, to save time

# The level and the variance.
# Errors from before the seasons were learnt are too large, and would widen the limits for years.
_SEASONS_KNOWN_AFTER, _WEIGHT_BEFORE_SEASONS = 2, 0.01  # years; a share (tuned)
_STEADYING_CASES = 3  # added to both sides of the level's ratio, so a few cases cannot swing it
_SHAPES = np.array([0, 0.001, 0.01, 0.1, 1])  # the choices of c / a, from Poisson to clustered
# The mean of c's exponential prior: noise of about a third. Without it, the first errors of an
# outbreak that starts from a few cases pass for noise as large as the count itself (tuned).
_USUAL_C = 0.1
_EDGE_OF_CHANCE = 3.2  # in SDs: one sound row in about 700 lies beyond (tuned)
_FEW_ERRORS = 8  # a variance from this many errors is doubled, being itself uncertain (tuned)
_HOLIDAY_SD = 0.2  # how much one holiday differs from the last, as in Taiwan's emergency visits

# A lasting step. The counts must stay level for this many fortnights, since an epidemic's peak
# seldom stays within a third for eight weeks. With the time that a step takes to be seen, its
# alerts then end within twelve weeks.
_STEP_FORTNIGHTS = 4
_LEVEL_WITHIN = 0.3  # the range of those fortnights, beyond chance, as a share of their mean
_LEAST_STEP = 1.2  # the level follows a smaller one by itself (tuned)


def detect(observed: Observed, years: int, alpha: float) -> Detection:
    """Returns each row's expected count, limit and alert.

    The detection is in the units of the counts' values.

    Args:
        observed: The counts, with their days off and lower bounds.
        years: The most years of history that a row is judged by.
        alpha: The chance that a row with no outbreak is above its limit.
    """
    counts = observed.counts
    outputs = np.full((len(Detection._fields), *counts.values.shape), np.nan)
    for series, rows in counts.gapless_blocks(observed.lower_bound):
        usable = counts.usable(counts.days[rows]) & ~observed.lower_bound[series[0], rows]
        for first, judged in _runs(counts.days[rows], usable, counts.step, years):
            run, own = slice(first, judged.stop), slice(judged.start - first, None)
            columns = _one_run(observed, series, rows[run], usable[run], own.start, alpha)
            cells = np.ix_(series, rows[judged])
            for output, column in zip(outputs, columns, strict=True):
                output[cells] = column[:, own]
    detection = Detection(*outputs)
    # A lower bound can show an outbreak, but not that there is none.
    detection.alert[observed.lower_bound & (detection.alert == 0)] = np.nan
    return detection


def _runs(days: Days, usable: Bools, step: int, years: int) -> Iterator[tuple[int, slice]]:
    """Yields the first row of each run of the model, and the rows that the run judges.

    The model remembers every row that it has seen. So that rows older than the baseline change
    nothing, it starts afresh for each stretch of the calendar, as far back as `years` allows.
    """
    stretch_days = _STRETCH_DAYS if years > 2 else _SHORT_STRETCH_DAYS
    rows_before = int(years * PACES[step].year) - stretch_days // step
    stretch = days.astype(np.int64) // stretch_days
    starts = np.flatnonzero(np.diff(stretch, prepend=stretch[0] - 1)).tolist()
    by_first_row: dict[int, slice] = {}
    for start, stop in pairwise([*starts, len(days)]):
        earlier = np.flatnonzero(usable[:start])
        first = int(earlier[-rows_before]) if len(earlier) >= rows_before else 0
        by_first_row[first] = slice(by_first_row.get(first, slice(start, stop)).start, stop)
    yield from by_first_row.items()


def _one_run(
    observed: Observed, series: Ints, rows: Ints, usable: Bools, first_judged: int, alpha: float
) -> list[np.ndarray]:
    """Returns the columns of a Detection from those rows alone."""
    counts, cells = observed.counts, np.ix_(series, rows)
    values = counts.values[cells]

    # The model works on `values * scale`, and each row's own count is `values * to_cases`.
    if counts.denominators is None:
        is_rate = counts.is_rate[series]
        scale = to_cases = np.where(is_rate, scale_to_counts(_first_rows(values)), 1)[:, None]
        cases = values * scale
    else:
        cases, denominators = counts.cases[cells], counts.denominators[cells]
        scale = np.ma.masked_invalid(_first_rows(denominators)).mean(axis=1).filled(1)[:, None]
        to_cases = np.where(denominators > 0, denominators, scale)
    kinds = observed.kinds.on(rows)
    mean, variance = _predict(values * scale, counts.days[rows], kinds, usable, first_judged)
    if counts.denominators is not None:
        mean, variance = _at_exposure(mean, variance, to_cases / scale)

    limit = upper_limit(mean, variance, alpha)
    expected, sd = mean / to_cases, np.sqrt(variance) / to_cases
    columns = (expected, sd, values, limit / to_cases, cases > limit)
    return [np.where(np.isnan(limit), np.nan, column) for column in columns]


def _at_exposure(mean: Floats, variance: Floats, exposure: Floats) -> tuple[Floats, Floats]:
    """Returns the mean and variance of a count whose denominator is `exposure` times the usual."""
    beyond_poisson = variance - mean
    return mean * exposure, mean * exposure + beyond_poisson * exposure**2


def _first_rows(values: Floats) -> Floats:
    """Returns the positive values of the first 14 rows, with NaN in all other rows.

    If there are none, the first positive value is kept. These values set a series' scale, which
    must not depend on later rows, or a row's verdict would change as more rows came.
    """
    positive = values > 0
    early = (np.arange(values.shape[1]) < 14) | (positive.cumsum(axis=1) == 1)
    return np.where(positive & early, values, np.nan)


def _predict(
    counts: Floats, days: Days, kinds: DayKinds, usable: Bools, first_judged: int
) -> tuple[Floats, Floats]:
    """Returns each count's mean and variance (series x time), from the usable rows before it."""
    pace = PACES[kinds.step]
    expected, variance = np.full((2, *counts.shape), np.nan)
    teaching_rows = np.flatnonzero(usable)
    if len(teaching_rows) <= pace.first_fit:
        return expected, variance

    time = (days - days[0]).astype(np.int64) / PACES[1].year
    # Fits go by the calendar, so that they do not move with the file's first row.
    fit_number = days.astype(np.int64) // (pace.refit * kinds.step)
    fit_number[:first_judged] //= _SLOWER_REFITS  # those rows only teach it its errors
    terms = _Terms(time, kinds, pace)
    ordinary = usable & (terms.holiday_size == 0)
    taught = counts.copy()  # the counts that the model learns from, with outbreaks capped
    errors = _PastErrors(len(counts), pace)
    first_row, step_rows = teaching_rows[pace.first_fit], _STEP_FORTNIGHTS * 14 // kinds.step
    first_with_seasons = np.searchsorted(time, _SEASONS_KNOWN_AFTER)
    for row in range(first_row, len(time)):
        if row == first_row or fit_number[row] != fit_number[row - 1]:
            earlier = teaching_rows[teaching_rows < row - pace.baseline_gap]
            baseline, rare_variance = terms.fit(taught, earlier, row)

        if row == first_with_seasons:
            errors.discount(_WEIGHT_BEFORE_SEASONS)
        levels = _levels(taught[:, :row], baseline[:, :row], ordinary[:row], pace)
        candidates = np.maximum(baseline[:, [row]] * levels, 0.01)
        mean = expected[:, row] = errors.best_of(candidates)
        holiday_variance = rare_variance[:, row] + (_HOLIDAY_SD * terms.holiday_size[row]) ** 2
        variance[:, row] = errors.variance(mean) + np.minimum(holiday_variance, 2) * mean**2

        taught[:, row], outcome = errors.drawn_in(counts[:, row], mean, variance[:, row])
        if ordinary[row]:
            errors.add(outcome, mean, candidates)

        lately = slice(row + 1 - step_rows, row + 1)
        comparable = lately.start >= pace.first_fit and usable[: row + 1][-2 * step_rows :].all()
        # Where the errors are no longer high, the level has followed a step by itself.
        if not (comparable and errors.in_outbreak.any()):
            continue
        size = _lasting_step(counts, taught, baseline, lately)
        if (stepped := (size > _LEAST_STEP) & errors.in_outbreak).any():
            size = np.where(stepped, size, 1)
            baseline *= size[:, None]
            taught[:, : lately.start] *= size[:, None]
            taught[stepped, lately] = counts[stepped, lately]
            errors.scale_up(size, mean)

    expected[:, np.cumsum(usable) <= pace.first_verdict] = np.nan
    return expected, variance


# ---- 1. The baseline


class _Terms:
    """The regression's terms, each a column with a value for every row."""

    def __init__(self, time: Floats, kinds: DayKinds, pace: Pace) -> None:
        self._time, self._pace = time, pace
        self._waves, self._cycles = annual_waves(time, _HARMONICS)
        self._holidays = list(holiday_effects(kinds).values())
        self._weekdays = list(weekday_effects(kinds).values())
        self.holiday_size: Floats = np.max(self._holidays, axis=0)  # 0 on an ordinary row

    def fit(self, counts: Floats, rows: Ints, now: int) -> tuple[Floats, Floats]:
        """Returns the baseline around row `now`, fitted to `rows`, and the variance of its log.

        Both are series x time. The variance is only that of rare terms, such as a holiday that has
        seldom been seen, since the errors of the other terms show in the past errors.
        """
        seasonal = len(rows) >= _SEASONAL_YEARS * self._pace.year
        terms = [
            (np.ones(len(self._time)), _INTERCEPT_SD),
            (self._time - self._time[rows[-1]], _TREND_SD),
            *(zip(self._waves.T, _WAVE_SD / self._cycles**1.5, strict=True) if seasonal else []),
            *((holiday, _HOLIDAY_EFFECT_SD) for holiday in self._holidays),
            *((weekday, _WEEKDAY_SD) for weekday in self._weekdays),
        ]
        design = np.column_stack([column for column, _ in terms])
        prior_sd = np.array([sd for _, sd in terms])
        estimates, covariance = _poisson_regression(counts[:, rows], design[rows], prior_sd)

        near = slice(
            max(now - _level_reach(self._pace), 0), now + _SLOWER_REFITS * self._pace.refit
        )
        rare = design[near] * ((design[rows] != 0).mean(axis=0) < _RARE)
        baseline, variance = np.zeros((2, *counts.shape))
        baseline[:, near] = _exp(estimates @ design[near].T)
        variance[:, near] = ((rare @ covariance) * rare).sum(axis=2)
        return baseline, variance


def _poisson_regression(counts: Floats, design: Floats, prior_sd: Floats) -> tuple[Floats, Floats]:
    """Returns each series' coefficients and their covariance, by iterated weighted least squares.

    `design` is time x term. Overdispersed counts carry less weight against the priors.
    """
    terms = len(prior_sd)
    products = (design[:, :, None] * design[:, None, :]).reshape(len(design), -1)
    mean = (counts + counts.mean(axis=1, keepdims=True)) / 2 + 0.01
    dispersion = np.full((len(counts), 1), 2.0)
    for _ in range(5):  # enough for the estimates to converge
        weights = mean / dispersion
        precision = (weights @ products).reshape(-1, terms, terms) + np.diag(prior_sd**-2.0)
        target = (weights * np.log(mean) + (counts - mean) / dispersion) @ design
        estimates = np.linalg.solve(precision, target[:, :, None])[:, :, 0]
        mean = _exp(estimates @ design.T)
        pearson = (counts - mean) ** 2 / (mean + 0.1)
        dispersion = np.maximum(pearson.mean(axis=1, keepdims=True), 1)
    return estimates, np.linalg.inv(precision)


def _exp(logs: Floats) -> Floats:
    """Returns exp(logs) within bounds, since the fit to a series of zeros diverges."""
    return np.exp(np.clip(logs, -12, 40))


# ---- 2. The level


def _level_reach(pace: Pace) -> int:
    """Returns the number of rows that the level looks back over."""
    return int(4 * pace.level_memories[-2])


def _levels(counts: Floats, baseline: Floats, ordinary: Bools, pace: Pace) -> Floats:
    """Returns the ratio of the latest ordinary counts to their baseline: series x memory."""
    rows = min(_level_reach(pace), len(ordinary))
    age = np.arange(rows, 0, -1)[:, None]
    fading = 0.5 ** (age / np.array(pace.level_memories))
    weights = fading * (age > pace.level_gap) * ordinary[-rows:, None]
    seen, usual = counts[:, -rows:] @ weights, baseline[:, -rows:] @ weights
    return np.asarray((seen + _STEADYING_CASES) / (usual + _STEADYING_CASES))


# ---- 3 and 4. The variance, and the caps on counts


class _PastErrors:
    """Each series' past errors, as sums in which old rows fade out.

    They tell which of the level's memories has predicted best, and how large the variance is.
    """

    def __init__(self, series: int, pace: Pace) -> None:
        self._pace, self._fade = pace, 0.5 ** (1 / pace.error_memory)
        self._rows, self._weight = 0, 0.0
        self._deviances = np.zeros((series, len(pace.level_memories)))
        self._squares, self._log_shapes = np.zeros((2, series, len(_SHAPES)))
        self._excess = np.zeros(series)  # the running mean of the errors, in SDs

    @property
    def in_outbreak(self) -> Bools:
        return self._excess > 1

    def best_of(self, candidates: Floats) -> Floats:
        """Returns each series' expected count by its best memory, from series x memory."""
        return np.asarray(candidates[np.arange(len(candidates)), self._deviances.argmin(axis=1)])

    def variance(self, mean: Floats) -> Floats:
        """Returns a m + c m^2, with the likeliest c / a given the past errors and a prior on c."""
        weight = max(self._weight, 1)
        a = (self._squares + 1e-9) / weight
        misfit = weight * np.log(a) + self._log_shapes  # minus twice the log likelihood
        best = (misfit + 2 * a * _SHAPES / _USUAL_C).argmin(axis=1)
        variance = a[np.arange(len(mean)), best] * (mean + _SHAPES[best] * mean**2)
        at_least_poisson = np.maximum(variance, mean)
        return np.asarray(at_least_poisson * (1 + _FEW_ERRORS / max(self._rows, 1)))

    def drawn_in(self, counts: Floats, mean: Floats, variance: Floats) -> tuple[Floats, Floats]:
        """Returns one row's counts capped twice: for learning the mean, and for the variance.

        It also updates the running mean of the errors, which `in_outbreak` reads.
        """
        pace = self._pace
        if self._rows < pace.first_verdict - pace.first_fit - pace.refit // 2:
            return counts, counts  # there are too few errors yet to know where to cap
        for_mean = _within_chance(counts, mean, variance, _EDGE_OF_CHANCE)
        for_variance = _within_chance(counts, mean, variance, pace.error_edge)
        # Errors that stay on the high side are an outbreak, which must not widen its own limit.
        sd = np.sqrt(variance)
        self._excess += pace.excess_rate * ((for_mean - mean) / sd - self._excess)
        capped = np.minimum(for_variance, mean + sd)
        return for_mean, np.where(self.in_outbreak, capped, for_variance)

    def discount(self, share: float) -> None:
        """Leaves the errors so far only that share of their weight."""
        self._squares, self._log_shapes = share * self._squares, share * self._log_shapes
        self._deviances, self._weight = share * self._deviances, share * self._weight

    def scale_up(self, size: Floats, mean: Floats) -> None:
        """Rescales the errors, as if counts around `mean` had been `size` times as large."""
        size, mean = size[:, None], mean[:, None]
        self._squares *= size * (1 + _SHAPES * mean) / (1 + _SHAPES * size * mean)

    def add(self, counts: Floats, mean: Floats, candidates: Floats) -> None:
        """Records one row's error from `mean`, and the deviance of each memory's candidate."""
        counts, mean = counts[:, None], mean[:, None]
        shapes = mean + _SHAPES * mean**2 + 0.05
        self._squares = self._fade * self._squares + (counts - mean) ** 2 / shapes
        self._log_shapes = self._fade * self._log_shapes + np.log(shapes)
        deviances = candidates - counts * np.log(candidates)  # Poisson's, less a constant
        self._deviances = self._fade * self._deviances + deviances - deviances[:, :1]
        self._rows, self._weight = self._rows + 1, self._fade * self._weight + 1


def _within_chance(counts: Floats, mean: Floats, variance: Floats, upper_edge: float) -> Floats:
    """Returns the counts, clipped to _EDGE_OF_CHANCE SDs below the mean and `upper_edge` above.

    The SDs are on the cube-root scale, where a gamma variable, and so a count, is nearly normal.

    Reference: Wilson EB, Hilferty MM. The distribution of chi-square. Proceedings of the National
    Academy of Sciences 1931;17(12):684-688.
    """
    spread = np.minimum((variance + 1) / (9 * (mean + 0.5) ** 2), 0.5)

    def count_at(sds: float) -> Floats:
        return np.asarray((mean + 0.5) * np.maximum(1 - spread + sds * np.sqrt(spread), 0) ** 3)

    return np.clip(counts, count_at(-_EDGE_OF_CHANCE) - 0.5, count_at(upper_edge))


# ---- 5. A lasting step


def _lasting_step(counts: Floats, taught: Floats, baseline: Floats, lately: slice) -> Floats:
    """Returns the factor by which each series has stepped in the rows `lately`; 1 for no step."""

    def by_fortnight(values: Floats) -> Floats:
        return np.asarray(values[:, lately].reshape(len(values), _STEP_FORTNIGHTS, -1).sum(axis=2))

    def level_before(rows: int) -> Floats:
        before = slice(max(lately.start - rows, 0), lately.start)
        seen, usual = taught[:, before].sum(axis=1), baseline[:, before].sum(axis=1)
        return np.asarray((seen + _STEADYING_CASES) / (usual + _STEADYING_CASES))

    cases, rows = by_fortnight(counts), lately.stop - lately.start
    factors = cases / by_fortnight(baseline) / level_before(rows)[:, None]
    # A season's peak is level too, but the fortnight before it was already near it.
    rise_before = level_before(rows // _STEP_FORTNIGHTS) / level_before(rows)
    is_sudden = factors.min(axis=1) > np.maximum(rise_before**2, 1)

    chance = 4 / np.sqrt(cases.mean(axis=1) + 1)  # the range of four Poisson counts, at its widest
    is_level = np.ptp(factors, axis=1) < (_LEVEL_WITHIN + chance) * factors.mean(axis=1)
    return np.where(is_level & is_sudden, factors.mean(axis=1), 1)

"""Our own trend model: the instantaneous R behind the counts, however they were observed.

    I(t)     = exp x(t)                                 the expected local cases of day t
    log R(t) = x(t) - log sum_s g(s) (I + M)(t - s)     g is the serial interval, M the imports
    log R(t) = 0.985 log R(t - 1) + sigma e(t)          e is normal, or has heavy tails
    y(j)     ~ NegativeBinomial(mean sum_t W(j, t) I(t), size k)

renewal.py fits that for one sigma, k and form of e. This file sets it up from Observed, and
averages over those settings. Every kind of data gets the same fit, with its own rows in W:

    an ordinary day             its weekday's factor, times its exposure and the share reported
    a week, or a batch          one row that adds up those days
    a faulty or filled-in row   no row
    a day off, or the day back  no row; nor has a week of Lunar New Year
    a week with other days off  a row with more noise
    a lower bound               no row, unless it is above what the other rows lead one to expect

A "batch" is a run of days whose reports arrived together. A "lower bound" is a recent count that
is still incomplete, by an unknown amount. The "level" is I, without weekday effects or noise.

R is the instantaneous reproduction number as in published/cori.py, which has the reference.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from gamma_macro.core.arrays import Floats, Ints
from gamma_macro.core.status import SILENT, Doubt
from gamma_macro.models.banded import near_covariances, variances_of_sums
from gamma_macro.models.renewal import CountedSums, Renewal, RenewalFit, Setting
from gamma_macro.observation.observed import Observed

# The grid of settings. Its range was checked on benchmarks/trend_accuracy.py.
_SIGMAS = 0.008 * 1.65 ** np.arange(8)  # to 0.27
_SIZES = (1, 2, 4, 8, 16, 35, 80, 200, 600, 3000, 30_000)
_TAILS = ((1.0, np.inf), (0.45, 4.0))  # a share of sigma, and the degrees of freedom
_NEARLY_AS_GOOD = 2  # in log evidence: a setting that is a seventh as likely as the best
_MOST_FITS = 8  # that are averaged; more would only cost time

RECENT_DAYS = 104 * 7  # the latest verdict is from a fit to so many days
_PATTERN_WEEKS = 13  # the SD of the window over which a weekday pattern holds: a season
_LONGEST_SUM = 28  # days. A longer batch says little, and would slow the fit.
# The SDs of R and of growth are multiplied by this for weekly counts, which cannot tell a change in
# R from daily noise that is passed on by infection. It was set on benchmarks/trend_accuracy.py.
_WEEKLY_WIDENING = 1.5
# The relative noise that one day off adds to a week. The day holds a seventh of the week's visits,
# and may lose them or double them.
_DAY_OFF_SD = 0.1
# A row is left out if less than this share of its reports is in, since one early report would then
# stand for dozens.
_LEAST_SHARE = 0.03
# Lower bounds are used if they are this many SDs above what was expected. That is less than is
# usually asked of an excess, because more reports may still come.
_TELLING_BOUND = 1
# Rows with these faults say nothing about the level.
_SAY_NOTHING = (Doubt.CLOSED_DAYS, Doubt.SPIKE, Doubt.UNDER_REPORTED, *SILENT)


class Evidence(NamedTuple):
    """What each day or week of one series says of its level."""

    counts: Floats  # the local cases; NaN for a row that is left out
    exposure: Floats  # the row's relative denominator, times the share of its reports that is in
    extra_variance: Floats  # for rows that deserve less weight
    batch: Ints  # only the sum of the rows that share a number above 0 is known
    lower_bounds: Floats  # the counts of rows that are still coming in; NaN for the others
    complete_rows: int  # the number of rows before the lower bounds
    imported: Floats
    step: int  # the days in a row


class Trend(NamedTuple):
    """The estimates for one series. Each array has a value for each day or week."""

    level: Floats
    level_sd: Floats  # of its logarithm
    weekday_factor: Floats
    log_r: Floats
    log_r_sd: Floats
    growth: Floats  # the change in the log level over a week
    last_growth_sd: float  # the SD of that change over the last seven days
    size: float  # the negative binomial's k
    # How many rows have an estimate. If the last counts are incomplete and the trend was rising, it
    # stops at the last row that showed the rise.
    rows: int


def evidence_of(observed: Observed, series: int, rows: slice) -> Evidence:
    """Returns what the model may use of these `rows` of one series."""
    counts, kinds = observed.counts, observed.kinds.on(rows)
    faults, share = observed.faults(series)[rows], observed.share_reported(series)[rows]
    exposure = share * observed.exposure(series, rows)
    batch, cases = observed.batches(series)[rows], observed.local_cases[series, rows]

    follows_opening_hours = kinds.new_year_break > 0 if counts.weekly else kinds.holiday
    says_nothing = counts.filled[series, rows] | np.isin(faults, _SAY_NOTHING) | (exposure <= 0)
    says_nothing |= share < _LEAST_SHARE
    says_nothing |= (batch < 0) | follows_opening_hours & (batch == 0)  # a sum needs all its rows
    cases, lower_bound = np.where(says_nothing, np.nan, cases), observed.lower_bound[series, rows]

    days_off_variance = _DAY_OFF_SD**2 * (kinds.day_off + kinds.first_day_back)
    return Evidence(
        counts=np.where(lower_bound, np.nan, cases),
        exposure=exposure,
        extra_variance=days_off_variance + observed.variance_of_share(series)[rows],
        batch=batch,
        lower_bounds=np.where(lower_bound, cases, np.nan),
        complete_rows=int((~lower_bound).sum()),
        imported=observed.imported[series, rows] / np.maximum(exposure, 0.2),
        step=counts.step,
    )


def estimate(evidence: Evidence, g: Floats, *, is_dormant: bool = False) -> Trend:
    """Returns the level, R and growth of one series. `g` is the serial interval's daily weights.

    A series `is_dormant` if its latest rows have too few cases for a verdict. If it is also long,
    only the settings on the way to the best are tried: the others would take most of the time.
    """
    is_long = len(evidence.counts) * evidence.step >= RECENT_DAYS
    margin = 0 if is_dormant and is_long else _NEARLY_AS_GOOD
    trend = _estimate(evidence, g, margin)
    last = _last_telling_bound(evidence, trend)
    if last is None:
        last = evidence.complete_rows - 1
    else:
        counts = np.fmax(evidence.counts, evidence.lower_bounds)
        counts[last + 1 :] = np.nan
        trend = _estimate(evidence._replace(counts=counts), g, margin)
    # Cases still to come can only add to a rise, so a rise is reported as of the last row that was
    # used. A fall is reported as of the last row of all, with the uncertainty that this adds.
    return trend._replace(rows=last + 1) if trend.log_r[last] > 0 else trend


def _last_telling_bound(evidence: Evidence, trend: Trend) -> int | None:
    """Returns the row up to which the lower bounds together are furthest above what was expected.

    It returns None if they are never more than _TELLING_BOUND SDs above it.
    """
    rows = np.flatnonzero(~np.isnan(evidence.lower_bounds))
    expected = (trend.level * trend.weekday_factor * evidence.exposure)[rows]
    excess = np.cumsum(evidence.lower_bounds[rows] - expected)
    in_sds = excess / np.sqrt(np.cumsum(expected + expected**2 / trend.size))
    return int(rows[in_sds.argmax()]) if in_sds.max(initial=0) > _TELLING_BOUND else None


def _estimate(evidence: Evidence, g: Floats, margin: float) -> Trend:
    """Returns the mean of the likely settings' fits, each weighted by its marginal likelihood."""
    model, weekday_factor, start = _with_weekdays(evidence, g / g.sum())
    fits = _likely_fits(model, start, margin)
    weights = np.exp([fit.evidence - fits[0].evidence for fit in fits])
    weights /= weights.sum()

    summaries = [_summary(model, fit, evidence.step) for fit in fits]
    log_level, level_sd = _mixture([summary.log_level for summary in summaries], weights)
    log_r, log_r_sd = _mixture([summary.log_r for summary in summaries], weights)
    _, last_growth_sd = _mixture([summary.last_growth for summary in summaries], weights)
    widening = _WEEKLY_WIDENING if evidence.step > 1 else 1
    daily_level = weights @ np.array([fit.x[model.lag :] for fit in fits])
    return Trend(
        level=evidence.step * np.exp(log_level),
        level_sd=level_sd,
        weekday_factor=weekday_factor,
        log_r=log_r,
        log_r_sd=log_r_sd * widening,
        growth=_weekly_change(daily_level).reshape(-1, evidence.step).mean(axis=1),
        last_growth_sd=float(last_growth_sd) * widening,
        size=1 / (weights @ [1 / fit.setting.size for fit in fits]),
        rows=len(log_r),
    )


def _weekly_change(daily: Floats) -> Floats:
    """Returns the change over the week around each day, or at either end the nearest full week."""
    week_end = np.clip(np.arange(len(daily)) + 3, 7, len(daily) - 1)
    return np.asarray(daily[week_end] - daily[week_end - 7])


# ---- W, and the weekdays in it


def _with_weekdays(evidence: Evidence, g: Floats) -> tuple[Renewal, Floats, Floats]:
    """Returns the model, each row's weekday factor, and a rough x to start the real fits from.

    The level and the weekday pattern are fitted in turn. A small sigma and a small k keep the level
    from following the pattern, which is then left in the residuals.
    """
    factor = np.ones(len(evidence.counts))
    imported_by_day = np.repeat(evidence.imported / evidence.step, evidence.step)
    model = Renewal(_rows(evidence, factor), g, imported_by_day)
    fit = model.fit(Setting(sigma=0.02, size=8, freedom=np.inf), _first_guess(evidence, len(g)))
    for size in (16, 35) if evidence.step == 1 else ():
        factor = _weekday_factors(evidence, np.exp(fit.x[len(g) :]))
        model = replace(model, rows=_rows(evidence, factor))
        fit = model.fit(Setting(sigma=0.03, size=size, freedom=np.inf), fit.x)
    return model, factor, fit.x


def _rows(evidence: Evidence, factor: Floats) -> CountedSums:
    """Returns W and y: a row for each usable count, with each batch joined into one row."""
    used = np.flatnonzero(~np.isnan(evidence.counts) & (evidence.exposure > 0))
    batch = evidence.batch[used]
    starts_a_row = (batch == 0) | (batch != np.append(0, batch[:-1]))
    row, first = np.cumsum(starts_a_row) - 1, used[starts_a_row]
    place_in_row = used - first[row]

    weights = np.zeros((place_in_row.max() + 1, len(first)))
    weights[place_in_row, row] = (evidence.exposure * factor)[used]
    longest = _LONGEST_SUM // evidence.step
    kept = ~weights[longest:].any(axis=0)
    return CountedSums(
        counts=np.bincount(row, evidence.counts[used])[kept].astype(np.float64),
        first=first[kept] * evidence.step,
        weights=np.repeat(weights[:longest, kept], evidence.step, axis=0),
        extra_variance=evidence.extra_variance[first[kept]],
    )


def _first_guess(evidence: Evidence, lag: int) -> Floats:
    """Returns the log of the smoothed counts, for each day from `lag` days before the first."""
    known = ~np.isnan(evidence.counts)

    def smoothed(values: Floats) -> Floats:
        return gaussian_filter1d(np.repeat(np.where(known, values, 0), evidence.step), 3)

    cases, exposure = smoothed(evidence.counts / evidence.step), smoothed(evidence.exposure)
    seen = np.flatnonzero(exposure > 0.05 * exposure.max())
    return np.interp(np.arange(-lag, len(cases)), seen, np.log(cases[seen] / exposure[seen] + 0.05))


def _weekday_factors(evidence: Evidence, level: Floats) -> Floats:
    """Returns each day's factor: its weekday's counts over the level, in the months around it.

    The factors are shrunk toward 1 as far as chance could explain them.
    """
    days = len(level)
    usable = ~np.isnan(evidence.counts) & (evidence.batch == 0)
    expected = np.where(usable, level * evidence.exposure, 0)
    counts = np.where(usable, evidence.counts, 0)
    # Large counts vary more than Poisson counts do, here by 10%, which limits their weight.
    weight = 1 / (1 + expected * (0.1**2 + evidence.extra_variance))

    def nearby(values: Floats) -> Floats:
        """Returns sums over nearby weeks (week x weekday), with Gaussian weights that peak at 1."""
        weeks = np.pad(values, (0, -days % 7)).reshape(-1, 7)
        mean = gaussian_filter1d(weeks, _PATTERN_WEEKS, axis=0, mode="constant")
        return np.asarray(mean * _PATTERN_WEEKS * np.sqrt(2 * np.pi))

    information = nearby(weight * expected)
    log_factors = np.log((nearby(weight * counts) + 0.5) / (information + 0.5))

    # The residuals within a weekday show how far its factor may be off by chance.
    fitted = expected * np.exp(log_factors).ravel()[:days]
    pearson = weight * (counts - fitted) ** 2 / np.maximum(fitted, 0.5)
    dispersion = max(pearson.sum() / max(usable.sum() - 7, 1), 0.1)
    error = dispersion / (information + 0.5)

    # Centre each week's factors on its open days, and shrink them by that error.
    is_open = information > 0.05 * information.max(axis=1, keepdims=True)

    def mean_of_open(values: Floats) -> Floats:
        open_days = np.maximum(is_open.sum(axis=1, keepdims=True), 1)
        return np.asarray((is_open * values).sum(axis=1, keepdims=True) / open_days)

    log_factors = is_open * (log_factors - mean_of_open(log_factors))
    true_spread = np.maximum(mean_of_open(log_factors**2 - error), 0)
    return np.asarray(np.exp(log_factors * true_spread / (true_spread + error)).ravel()[:days])


# ---- The settings


class _Place(NamedTuple):
    """A position in the grid of settings: an index into each of _SIGMAS, _SIZES and _TAILS."""

    sigma: int
    size: int
    tails: int

    @property
    def setting(self) -> Setting:
        share, freedom = _TAILS[self.tails]
        return Setting(share * _SIGMAS[self.sigma], _SIZES[self.size], freedom)

    def neighbours(self, *, other_tails: bool) -> Iterator["_Place"]:
        for sigma in (self.sigma + 1, self.sigma - 1):
            if 0 <= sigma < len(_SIGMAS):
                yield self._replace(sigma=sigma)
        for size in (self.size + 1, self.size - 1):
            if 0 <= size < len(_SIZES):
                yield self._replace(size=size)
        if other_tails:
            yield self._replace(tails=1 - self.tails)


def _likely_fits(model: Renewal, start: Floats, margin: float) -> list[RenewalFit]:
    """Returns the fits of the likeliest settings, the best first.

    It climbs through the grid until the neighbours of every good setting have been tried. A setting
    is good if its log evidence is within `margin` of the best.
    """
    fits: dict[_Place, RenewalFit] = {}
    place: _Place | None = _Place(sigma=2, size=5, tails=0)
    while place:
        fits[place] = model.fit(place.setting, start)
        ranked = sorted(fits, key=lambda tried: -fits[tried].evidence)
        least = fits[ranked[0]].evidence - margin
        untried = (
            (neighbour, fits[good].x)
            for good in ranked
            if fits[good].evidence >= least
            # Heavy tails win only where R plainly jumps, so they are seldom worth trying.
            for neighbour in good.neighbours(other_tails=good == ranked[0])
            if neighbour not in fits
        )
        place, start = next(untried, (None, start))
    return [fits[tried] for tried in ranked[:_MOST_FITS] if fits[tried].evidence > least - 1]


# ---- From the fits to one answer


class _Normal(NamedTuple):
    mean: Floats
    variance: Floats


class _Summary(NamedTuple):
    """The means and variances that one fit gives, for each day or week."""

    log_level: _Normal
    log_r: _Normal
    last_growth: _Normal  # over the last seven days alone


def _summary(model: Renewal, fit: RenewalFit, step: int) -> _Summary:
    """Returns one fit's estimates. Their variances take log R to be linear in x."""
    log_r, slopes = model.log_r(fit.x)
    lag, rows = model.lag, len(log_r) // step
    covariances = near_covariances(fit.cholesky, width=max(lag + step, 8))

    # A row's value is the mean over its days, each of which depends on its own `lag` days before.
    level_weights, r_weights = np.full((step, rows), 1 / step), np.zeros((lag + step, rows))
    for day in range(step):
        r_weights[day : day + lag + 1] += slopes[:, day::step] / step
    growth_weights = np.array([[-1.0], *[[0]] * 6, [1]])

    def by_row(logs: Floats) -> Floats:
        return np.asarray(np.log(np.exp(logs).reshape(rows, step).mean(axis=1)))

    return _Summary(
        log_level=_Normal(
            by_row(fit.x[lag:]), variances_of_sums(covariances, level_weights, lag, step)
        ),
        log_r=_Normal(by_row(log_r), variances_of_sums(covariances, r_weights, 0, step)),
        last_growth=_Normal(
            fit.x[-1] - fit.x[-8],
            variances_of_sums(covariances, growth_weights, len(fit.x) - 8, step)[0],
        ),
    )


def _mixture(parts: list[_Normal], weights: Floats) -> tuple[Floats, Floats]:
    """Returns the mean and SD of a weighted mixture. Parts that disagree make the SD larger."""
    mean = weights @ np.array([part.mean for part in parts])
    variance = weights @ np.array([part.variance + (part.mean - mean) ** 2 for part in parts])
    return mean, np.sqrt(variance)

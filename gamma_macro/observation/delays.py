"""Reporting delays: what share of each row has been reported, and what its final count will be.

The number of cases with onset on day t that are reported d days later is modelled as

    n(t, d) = size(t) delay(d) weekday(t + d)

where size(t) is the size of that day's count, delay(d) is the distribution of delays, and weekday(t
+ d) is a factor for the weekday of the report.

The model is fitted to the cells (t, d) whose report date has already come. Recent reports count
most: a cell's weight halves for every 10 rows since it was reported, or for every 3 rows while the
delays are changing. All groups are fitted together first. Each group then gets its own delay(d),
which stays closer to the common one the fewer cases the group has.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gamma_macro.core.arrays import Bools, Floats, Ints
from gamma_macro.core.completeness import Lack
from gamma_macro.core.counts import Counts, Reports

# The share that must be reported for a daily (1) or a weekly (7) row to count as nearly complete.
_NEARLY_COMPLETE = {1: 0.9, 7: 0.95}
# _SHARE_SD and the half-lives were checked with benchmarks/trend_accuracy.py.
_SHARE_SD = 0.4  # the day-to-day SD of the log odds of the reported share
_HALF_LIFE, _SHORT_HALF_LIFE = 10, 3  # rows
# When less than this share is reported, a few reports more or less would swing the final count.
_SMALL_SHARE = 0.2
# In a group's own fit, the delays of all groups together weigh as much as this many of its cases.
_COMMON_CASES = 20
_DRAWS = 2000
_SURPRISING_SDS = 3  # a count this far above what was expected shows that the expectation is wrong


def variance_of_log_share(share: Floats) -> Floats:
    """Returns the variance of the log of each reported share.

    It is raised for shares below _SMALL_SHARE, because so few reports say little about the final
    count.
    """
    smallness = _SMALL_SHARE / np.clip(share, 1e-6, _SMALL_SHARE)
    return (_SHARE_SD * (1 - share)) ** 2 * smallness


def with_delays(counts: Counts) -> tuple[Counts, Floats]:
    """Returns the counts with the share of each that has been reported, if there are report dates.

    It also returns, for each series, the ratio of the latest delays to earlier ones; that is 1 if
    they have not clearly changed. While they change, the shares of the last rows cannot be told.
    """
    changes = np.ones(len(counts.cases))
    if not counts.reports:
        return counts, changes
    shares, late = np.ones(counts.cases.shape), np.zeros(counts.cases.shape, dtype=bool)
    for variable, reports in enumerate(counts.reports):
        series = counts.series_of(variable)
        change = changes[series] = _change_in_delay(reports, len(series))
        own = shares[series] = _shares_of_rows(counts, reports, change != 1)
        nearly_complete = own.min(axis=0) >= _NEARLY_COMPLETE[counts.step]
        late[series, np.flatnonzero(nearly_complete).max(initial=0) + 1 :] = True
    marked = counts.completeness.marked(late, Lack.DELAYS, 1)
    shares[np.isnan(marked.share) | (late & (changes != 1)[:, None])] = np.nan
    return replace(counts, partial_cells=replace(marked, share=shares)), changes


def _shares_of_rows(counts: Counts, reports: Reports, delays_are_changing: bool) -> Floats:
    """Returns the reported share of each row of one variable, as group x time."""
    half_life = _SHORT_HALF_LIFE if delays_are_changing else _HALF_LIFE
    age, share = _share_reported(reports, len(counts.groups), half_life)
    # Under --weekly, the share missing from a week is the mean of the shares missing from its days.
    row_of_onset = ((reports.now - counts.days[0]).astype(np.int64) - age) // counts.step
    in_row = row_of_onset[:, None] == np.arange(len(counts.days))
    return np.asarray(1 - (1 - share) @ in_row * reports.step / counts.step)


class _Triangle(NamedTuple):
    """The reporting triangle: the cases of the latest onset dates, by their reporting delay."""

    cases: Floats  # group x onset x delay in days
    age: Ints  # for each onset date, how many days it lies before the last report

    @classmethod
    def of(cls, reports: Reports, groups: int, oldest: int) -> "_Triangle":
        age = (reports.now - reports.onsets).astype(np.int64)
        age, recent = age[age <= oldest], reports.age <= oldest
        cases = np.zeros((groups, len(age), reports.delay.max(initial=0) + 1))
        onset = (age[:1] - reports.age[recent]) // reports.step
        cases[reports.group[recent], onset, reports.delay[recent]] = reports.cases[recent]
        return cls(cases, age)

    @property
    def days_since_report(self) -> Ints:
        """The days since each cell's report date, as onset x delay; negative if in the future."""
        return np.asarray(self.age[:, None] - np.arange(self.cases.shape[2]))

    @property
    def seen(self) -> Bools:
        return self.days_since_report >= 0

    def chances(self, weight: Floats) -> Floats:
        """Returns the fitted probability of each delay, as group x onset x delay.

        `weight` is each cell's weight in the fit, as onset x delay. It is 0 for a cell whose report
        date is yet to come.
        """
        weekday = -self.days_since_report % 7
        common, day = _common_fit(weight * self.cases.sum(axis=0), weight, weekday)
        delay = np.tile(common, (len(self.cases), 1))
        if len(self.cases) > 1:
            cases, exposure = weight * self.cases, weight * day[weekday]
            by_onset, by_delay = cases.sum(axis=2), cases.sum(axis=1)
            for _ in range(50):
                size = by_onset / np.maximum(delay @ exposure.T, 1e-3)
                delay = (by_delay + _COMMON_CASES * common) / (size @ exposure + _COMMON_CASES)
                delay /= delay.sum(axis=1, keepdims=True)
        chances = delay[:, None] * day[weekday]
        return np.asarray(chances / chances.sum(axis=2, keepdims=True))


def _common_fit(cases: Floats, weight: Floats, weekday: Ints) -> tuple[Floats, Floats]:
    """Returns delay(d) and the seven weekday factors, fitted to all groups together.

    This is iterative proportional fitting: the sizes, the delays and the weekday factors are each
    rescaled in turn, so that the fitted totals match the observed ones.
    """
    delay, day = np.ones(cases.shape[1]), np.ones(7)
    by_weekday = np.bincount(weekday.ravel(), cases.ravel(), 7)
    for _ in range(100):
        size = cases.sum(axis=1) / np.maximum((weight * delay * day[weekday]).sum(axis=1), 1e-300)
        exposed = weight * size[:, None]
        delay = (cases.sum(axis=0) + 1e-3) / ((exposed * day[weekday]).sum(axis=0) + 0.5)
        delay /= delay.sum()
        # Adding 3 above and below pulls the factors towards 1, so that a few cases cannot produce a
        # weekday pattern.
        day = (by_weekday + 3) / (np.bincount(weekday.ravel(), (exposed * delay).ravel(), 7) + 3)
    return delay, day


def _share_reported(reports: Reports, groups: int, half_life: int) -> tuple[Ints, Floats]:
    """Returns the age in days of each recent onset date, and the share of its cases reported.

    The shares are group x onset.
    """
    # Old onset dates would get almost no weight, so they are left out. Age is counted from the
    # latest onset that has cases, so that a series with no recent cases still has data to fit.
    oldest_onset = int((reports.now - reports.onsets[0]).astype(np.int64))
    latest = int(reports.age[reports.cases > 0].min(initial=oldest_onset))
    oldest = latest + int(reports.delay.max(initial=0)) + 1 + 15 * _HALF_LIFE * reports.step
    triangle = _Triangle.of(reports, groups, oldest)
    since = np.maximum(triangle.days_since_report - latest, 0)
    weight = triangle.seen * 0.5 ** (since / (half_life * reports.step))
    return triangle.age, (triangle.chances(weight) * triangle.seen).sum(axis=2)


def _change_in_delay(reports: Reports, groups: int) -> float:
    """Returns the ratio of the latest cases' mean delay to what earlier cases' delays predict.

    It returns 1 if either period has under 30 cases, or if the difference is within three standard
    errors or within 15%.
    """
    triangle = _Triangle.of(reports, groups, 42 * reports.step)
    cases = triangle.cases.sum(axis=(0, 2))
    earlier = (np.cumsum(cases) <= cases.sum() / 2) | (triangle.age > 14 * reports.step)
    if min(cases[earlier].sum(), cases[~earlier].sum()) < 30:
        return 1.0
    # Fit the delays to the earlier onsets, and apply them to the later onsets' visible cells.
    weight = (triangle.seen & earlier[:, None]).astype(np.float64)
    visible_chances = triangle.chances(weight) * triangle.seen
    chances = visible_chances[:, ~earlier]
    chances /= np.maximum(chances.sum(axis=2, keepdims=True), 1e-300)
    delays, later = np.arange(chances.shape[2]), triangle.cases[:, ~earlier]
    mean, size = chances @ delays, later.sum(axis=2)
    expected, observed = (size * mean).sum(), (later @ delays).sum()
    variance = (size * (chances @ delays**2 - mean**2)).sum()
    variance *= 1 + size.sum() / cases[earlier].sum()
    telling = abs(observed - expected) > max(3 * np.sqrt(max(variance, 0)), 0.15 * expected)
    return float(observed / max(expected, 1e-9)) if telling else 1.0


def draw_final_counts(known: Floats, share: Floats, expected: Floats, variation: Floats) -> Floats:
    """Returns random draws of each row's count once all its reports are in, as draw x row.

    A row's true mean has a gamma prior, whose mean is `expected` and whose squared coefficient of
    variation is `variation`. The count `known` so far updates that prior. The cases that are still
    to be reported are then drawn from a Poisson distribution.
    """
    random = np.random.default_rng(0)
    variation = variation + _surprise(known, share, expected, variation)
    # If a row already has far more cases than its small share would bring, the share was probably
    # too low. It is raised, so that the final count is not blown up.
    share = np.maximum(share, np.minimum(known / (2 * expected), _SMALL_SHARE))
    odds_still_out = (1 - share) / np.maximum(share, 1e-6)
    share = 1 / (1 + odds_still_out * random.lognormal(0, _SHARE_SD, (_DRAWS, len(known))))
    shape = 1 / variation
    mean = random.gamma(shape + known, 1 / (shape / expected + share))
    # Neighbouring rows have much the same level and delays, so their errors go together. Sorting
    # each row's draws makes one draw high, or low, in all rows at once.
    still_out = np.sort(mean * (1 - share), axis=0)
    return np.asarray(known + random.poisson(np.minimum(still_out, 1e15)))


def _surprise(known: Floats, share: Floats, expected: Floats, variation: Floats) -> Floats:
    """Returns what to add to the prior's variation, where a count is far above its expectation.

    The trend takes a spike for an outlier, and expects an ordinary count. Without this, only an
    ordinary row's late reports would be added to the spike. A count far below its expectation is
    left alone, since that is how lost reports look; and so is a row with only a small share in.
    """
    expected_so_far = np.maximum(share * expected, 1e-6)
    log_excess = np.log(np.maximum(known / expected_so_far, 1))
    by_chance = variation + 1 / expected_so_far + (_SHARE_SD * (1 - share)) ** 2
    is_surprising = (log_excess**2 > _SURPRISING_SDS**2 * by_chance) & (share >= _SMALL_SHARE)
    return np.where(is_surprising, log_excess**2, 0)


def median_and_interval(draws: Floats) -> Floats:
    """Returns the median and the 2.5% and 97.5% quantiles, along the first axis."""
    return np.quantile(draws, [0.5, 0.025, 0.975], axis=0, method="nearest")

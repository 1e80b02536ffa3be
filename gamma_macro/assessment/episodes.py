"""Finds alert episodes and epidemic periods.

An alert on one row says only that its count was higher than expected. An episode joins such alerts
up: it begins with one, and ends after two weeks with none. Whether the counts are still high is
for the activity level to say. An epidemic period begins when the threshold is reached.

Each row is judged without looking at later rows. Daily counts are judged by their last seven days.
"""

import numpy as np

from gamma_macro.core.arrays import Bools, Floats, blank_like, over_last
from gamma_macro.core.counts import Counts
from gamma_macro.observation.observed import Observed

# An episode begins only in a week with this many local cases. One or two may be a surprise, but
# are no outbreak.
_LEAST_CASES = 3
_QUIET_WEEKS = 2


def alert_episodes(observed: Observed, alert: Floats, least_cases: float | None = None) -> Floats:
    """Returns 1 on the rows of an episode, 0 on the others, and NaN before there is a baseline.

    `alert` is series x time. A row that could not be judged is NaN there, and ends no episode.
    `least_cases` is --min-cases, if that was given.
    """
    counts, week = observed.counts, 7 // observed.counts.step
    local_cases = over_last(np.nan_to_num(observed.local_cases), week).round(9)
    may_begin = local_cases >= (_LEAST_CASES if least_cases is None else least_cases)
    may_begin |= counts.given_as_rate[:, None]  # the cases behind a rate are not known

    episodes, in_episode = np.zeros(alert.shape), np.zeros(len(alert), dtype=bool)
    quiet_rows = np.zeros(len(alert))
    for row in range(len(counts.days)):
        raised = (alert[:, row] == 1) & (in_episode | may_begin[:, row])
        quiet_rows = np.where(raised, 0, quiet_rows + (alert[:, row] == 0))
        in_episode = (in_episode | raised) & (quiet_rows < _QUIET_WEEKS * week)
        episodes[:, row] = in_episode
    has_baseline = np.logical_or.accumulate(~np.isnan(alert), axis=1)
    return blank_like(counts.values, np.where(has_baseline, episodes, np.nan))


def weekly_level(counts: Counts, series: int, of_share: bool) -> Floats:
    """Returns the mean count of the week that ends on each row, or its share in per cent."""
    week = 7 // counts.step
    cases = over_last(counts.cases[series], week)
    if counts.denominators is None or not of_share:
        return (cases / week).round(9)
    denominators = over_last(counts.denominators[series], week)
    return np.asarray(100 * cases / np.where(denominators == 0, 1, denominators)).round(9)


def epidemic_start(begins: Bools, below: Bools, may_end: Bools, step: int) -> int | None:
    """Returns the row on which the present epidemic period began, or None if there is none.

    The arrays are of the week that ends on each row. A period ends in the second week running that
    is `below` the threshold, which is Taiwan CDC's rule for enterovirus.
    """
    rows = 7 // step + 1
    last_end = np.flatnonzero((over_last(below, rows) == rows) & may_end).max(initial=-1)
    since_then = np.flatnonzero(begins[last_end + 1 :])
    return int(last_end + 1 + since_then[0]) if len(since_then) else None

"""--weekly: days added up into weeks."""

import numpy as np

from gamma_macro.core.arrays import DAY, Floats
from gamma_macro.core.calendars import days_into_week
from gamma_macro.core.completeness import Lack
from gamma_macro.core.counts import Counts
from gamma_macro.reading.counting.gaps import describe
from gamma_macro.words.messages import note, say


def add_up_weeks(counts: Counts, zero_before: bool = False, zero_after: bool = False) -> Counts:
    """Add up daily counts into weeks, leaving out any week that lacks some of its days.

    `zero_before` and `zero_after` say that the days before or after the file had no cases, so the
    first or last week can be kept.
    """
    days_before = int(days_into_week(counts.days[:1], counts.numbering)[0])
    days_after = -(days_before + len(counts.days)) % 7

    def in_weeks(values: Floats, outside: tuple[float, float] = (np.nan, np.nan)) -> Floats:
        """The values as series x week x weekday. `outside` fills the days before and after them."""
        padding = ((0, 0), (days_before, days_after))
        padded = np.pad(values, padding, constant_values=((0, 0), outside))
        return padded.reshape(len(values), -1, 7)

    def mean_of_known(values: Floats) -> Floats:
        known_days = (~np.isnan(in_weeks(values))).sum(axis=2)
        total = np.nansum(in_weeks(values), axis=2)
        return np.asarray(total / np.where(known_days, known_days, np.nan))

    outside = (0 if zero_before else np.nan, 0 if zero_after else np.nan)
    days = in_weeks(counts.values, outside)
    weeks = counts.changed(
        lambda values: in_weeks(values, outside).sum(axis=2),
        days=counts.days[0] + (7 * np.arange(days.shape[1]) - days_before) * DAY,
        weekly=True,
        companions={role: mean_of_known(values) for role, values in counts.companions.items()},
    )
    partial = ~weeks.known & ~np.isnan(days).all(axis=2)
    if partial.any():
        weeks = weeks.with_note(
            note("{found}: left out.").fill(found=describe(weeks, partial, say("only some days"))),
        )
    if zero_after and days_after:
        remark = note("the last row is on {date}, so the count of {week} is only a lower bound.")
        weeks = weeks.with_note(remark.fill(week=weeks.when(-1), date=counts.when(-1)))
        weeks = weeks.with_partial(weeks.days == weeks.days[-1], Lack.NOT_OVER)
    return weeks


def with_rates_averaged(weeks: Counts) -> Counts:
    """Turn the weekly sums of a column of rates into the mean of each week's days."""
    if not weeks.given_as_rate.any():
        return weeks
    days = np.where(weeks.given_as_rate, 7, 1)[:, None]
    return weeks.changed(lambda sums: sums / days).with_note(
        note(
            "rates cannot be added, so each week of {series} is the mean of its days. For the "
            "exact rate, give the counts with --per."
        ).fill(series=weeks.named(weeks.given_as_rate))
    )

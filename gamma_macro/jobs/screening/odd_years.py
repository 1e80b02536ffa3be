"""Years unlike the others, such as 2020 to 2022, which mislead what learns from past seasons."""

from collections.abc import Iterator

import numpy as np

from gamma_macro.counts import Counts
from gamma_macro.messages import Message, listing, warning
from gamma_macro.methods.seasons import collapsed_weeks


def odd_years(counts: Counts) -> Iterator[Message]:
    found, rows_a_week = {}, 7 // counts.step
    for series, observed in enumerate(counts.observed):
        rows = np.flatnonzero(observed)
        weeks = rows[len(rows) % rows_a_week :].reshape(-1, rows_a_week)
        run = collapsed_weeks(counts.like_counts[series, weeks].sum(axis=1))
        # One that still lasts may be a dead feed, and excluding it would leave no present.
        if (
            run
            and run.stop < len(weeks)
            and counts.usable(counts.days[weeks[run, 0]]).mean() > 0.25
        ):
            found[counts.names[series]] = weeks[run][0, 0], weeks[run][-1, -1]
    if not found:
        return
    first, last = (counts.when(int(row)) for row in np.median(list(found.values()), axis=0))
    yield warning(
        "from {first} to {last}, counts were far below those of other years in {series}. If "
        "that was no ordinary time, it misleads what learns from past seasons: add --exclude "
        "{first}:{last}."
    ).fill(first=first, last=last, series=listing(found))

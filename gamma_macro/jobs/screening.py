"""Screening: whether the latest counts can be taken at face value. It changes none of them."""

from typing import NamedTuple

import numpy as np

from gamma_macro.counts import Counts
from gamma_macro.messages import Message, warning
from gamma_macro.methods.completeness import rows_short
from gamma_macro.status import Doubt


class Screening(NamedTuple):
    doubts: list[tuple[Doubt, ...]]  # for each series
    warnings: list[Message]


def screen(counts: Counts) -> Screening:
    lacking, sound = np.zeros(len(counts.values), dtype=np.int64), counts.last_rows.copy()
    for series, rows in counts.gapless_blocks():
        lacking[series] = rows_short(counts.like_counts[series][:, rows], weekly=counts.weekly)
        sound[series] = rows[-1 - lacking[series]]
    late = lacking > 0
    doubts: list[tuple[Doubt, ...]] = [
        (Doubt.UNDER_REPORTED,) if is_late else () for is_late in late
    ]
    if not late.any():
        return Screening(doubts, [])
    advice = warning(
        "the last counts look under-reported in {series}, which pulls R and forecasts down and can "
        "hide an alert. If reports are still arriving, add --to {date}."
    ).fill(series=counts.named(late), date=counts.when(sound[late].min()))
    return Screening(doubts, [advice])

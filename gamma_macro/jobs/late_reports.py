"""Warning of last counts that look incomplete, which mislead R, alerts and forecasts alike."""

import numpy as np

from gamma_macro.arrays import Bools
from gamma_macro.counts import Counts
from gamma_macro.methods.completeness import rows_short


def late_reports(counts: Counts, harm: str) -> tuple[Bools, list[str]]:
    """The series whose last rows look incomplete, and a warning that names the remedy."""
    lacking, sound = np.zeros(len(counts.values), dtype=np.int64), counts.last_rows.copy()
    for series, rows in counts.stretches():
        lacking[series] = rows_short(counts.like_counts[series][:, rows], weekly=counts.weekly)
        sound[series] = rows[-1 - lacking[series]]
    late = lacking > 0
    if not late.any():
        return late, []
    what = f"{counts.unit} looks" if lacking.max() == 1 else "2 days look"
    return late, [
        f"Warning: the last {what} under-reported in {counts.named(late)}, which {harm}. If "
        f"reports are still arriving, add --to {counts.when(sound[late].min())}."
    ]

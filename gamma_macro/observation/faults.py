"""Rows that are far too low or too high. All places are among a series' open rows."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gamma_macro.core.arrays import Bools, Floats
from gamma_macro.observation.usual import OpenRows, median

_SILENT = 0.2  # of the level before
_BUSY = 3  # cases in a row
_TOO_LOW = 0.6  # of what is expected
_HOLIDAY_EFFECT = 2.5  # as in Taiwan's emergency rooms at Lunar New Year


class Silence(NamedTuple):
    rows: slice
    catch_up: int  # how many of the next rows hold the missing reports; 0 if they never came


def silences(series: OpenRows) -> Iterator[Silence]:
    """Each run of rows with next to no reports, in a series that was busy until then."""
    values, resumed = series.adjusted, 0
    # A cheap first look: a silence begins with a sharp fall.
    for first in (np.flatnonzero(values[1:] < 0.5 * values[:-1]) + 1).tolist():
        before = values[max(first - 7, 0) : first]
        level = min(median(before), before[-1] + 2 * np.sqrt(before[-1]))
        if first < max(resumed, 3) or level < _BUSY or values[first] > _SILENT * level:
            continue
        louder = np.flatnonzero(values[first:] > _SILENT * level)
        end = first + int(louder[0]) if len(louder) else len(values)
        after = values[end : end + 2]
        comes_back = not len(after) or after.max() > 0.4 * level
        # The cap keeps a long, ordinary lull from adding up to a surprise.
        if comes_back and series.surprise(slice(first, min(end, first + 5)), level) > 4.3:
            arrived = np.cumsum(after - level) > 0.45 * (level - values[first:end]).sum()
            resumed = end
            yield Silence(slice(first, end), int(arrived.argmax()) + 1 if arrived.any() else 0)


def spikes(series: OpenRows, holiday: Bools, *, weekly: bool) -> Iterator[int]:
    """Each row that is far above both sides; or the last, if far above those before it."""
    values = series.adjusted
    least = np.where(holiday, _HOLIDAY_EFFECT, 1) * (2 if weekly else 1.5)
    lowest_near = np.minimum(values[2:-1], values[1:-2])
    for row in (np.flatnonzero(values[3:] > least[3:] * lowest_near) + 3).tolist():
        before, after = values[max(row - 7, 0) : row], values[row + 1 : row + 4]
        if len(after):
            level = max(
                median(before[-3:]), float(after.min()) if len(after) < 3 else median(after)
            )
        else:
            # An outbreak that is already growing fast is expected to go on doing so.
            growth = (before[-2:].sum() + 1) / (before[-3:-1].sum() + 1)
            level = max(before[-3:].max(), median(before), before[-1] * growth)
        far = values[row] > least[row] * level
        if far and series.surprise(slice(row, row + 1), max(level, 1)) > 5:
            yield row


def rows_too_low(series: OpenRows, holiday: Bools, *, weekly: bool) -> int:
    """How many of the last rows are far below what the rows before lead one to expect."""
    values, week = series.adjusted, 1 if weekly else 7
    for rows in range(min(2 if weekly else 7, len(values) - 2 * week), 0, -1):
        before, last = values[:-rows], values[-rows:]
        level = before[-2:].min() if weekly else median(before[-3:])
        if holiday[-rows - 3 : -rows].any() and (ordinary := before[~holiday[:-rows]]).size:
            level = min(level, median(ordinary[-3:]))  # counts that a holiday raised must fall
        if last[-1] >= _TOO_LOW * level or level < 2 * _BUSY:
            continue
        weeks_on = (np.arange(rows) + (1 if weekly else 2)) / week
        expected = level * _weekly_fall(before, week) ** weeks_on
        # Late reports leave a step, or a short tail. A long, smooth slope is a real fall.
        step = last[0] < _TOO_LOW * min(before[-1], expected[0])
        if weekly and rows > 1 and 0.3 < last[1] / max(last[0], 1) < 0.65:
            step = False  # halving week after week
        tail = rows <= (1 if weekly else 2)
        low = (last < 0.8 * expected).all() and last[-1] < _TOO_LOW * expected[-1]
        if rows > 2:  # the three rows before may have been high by chance
            low &= last.mean() < _TOO_LOW * min(expected.mean(), 0.9 * before[-7:].mean())
        surprise = series.surprise(slice(-rows, None), expected)
        if low and (step or tail) and surprise > (3.5 if weekly else 4):
            return rows
    return 0


def _weekly_fall(values: Floats, week: int) -> float:
    """The factor by which a fall that is under way is expected to go on; 1 if there is none."""
    earliest, earlier, latest = (values[-n * week :][:week].sum() + 1 for n in (3, 2, 1))
    fall = min(latest / earlier, 1)
    # A single low week may itself be incomplete.
    return float(np.sqrt(fall) if week == 1 and earlier > 0.8 * earliest else fall)

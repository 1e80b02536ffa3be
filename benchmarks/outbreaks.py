"""Seeded series with planted outbreaks, after Noufaily et al. (2013) for weeks and (2019) for days.

The scenarios' figures are those of two public replications, telkamp7/AEDDO and
FelipeJColon/AlgorithmComparison. Holidays and outbreak sizes differ from the papers'.
"""

from itertools import product
from typing import NamedTuple

import holidays
import numpy as np
import pandas as pd

from gamma_macro.core.calendars import lunar_new_year

WEEKS = pd.date_range("2008-01-06", periods=624, freq="7D")
DAYS = pd.date_range("2013-01-07", periods=7 * 364)  # from a Monday
# Log level, its trend, the cosine and sine of the year, and the dispersion.
WEEKLY = [
    (0.1, 0.0025, 0.6, 0.6, 1.5),
    (-2, 0.005, 0.1, 0.3, 2),
    (1.5, 0.003, 0.2, -0.4, 1),
    (0.5, 0.002, 0.5, 0.5, 5),
    (2.5, 0.001, 1, 0.1, 3),
    (3.75, 0.001, 0.1, -0.1, 1.1),
    (5, 0.0001, 0.05, 0.01, 1.2),
]
# Open days, log level, trend, (harmonics, cosine, sine) of the year and of the week, dispersion,
# shift in time, and whether it has a yearly epidemic.
DAILY = [
    (7, 6, 0, (1, 0.2, 0.2), (2, 0.5, 0.4), 2, 29, False),
    (7, 0.5, 0, (1, 1.5, 1.4), (2, 0.5, 0.4), 1, -167, False),
    (7, 5.5, 0, (0, 0, 0), (2, 0.3, 0.25), 1, 1, False),
    (7, 2, 0, (0, 0, 0), (2, 0.3, 0.25), 1, 1, False),
    (5, 3.7, 0, (1, 0.3, 2), (1, 0.3, 0.5), 1.5, -50, True),
    (5, 1, 0, (1, 0.1, 2), (1, 0.05, 0.05), 1, -50, True),
    (5, 3.7, 0.0001, (0, 0, 0), (1, 0.6, 0.9), 1.5, 0, False),
    (5, 3, 0, (1, 1.5, 0.1), (1, 0.2, 0.3), 1, -150, False),
    (5, 3, 0, (1, 0.2, 0.1), (1, 0.05, 0.15), 1, -200, False),
    (5, 5, 0, (1, 0.2, 0.1), (1, 0.05, 0.1), 1, 0, False),
    (5, 0.5, 0, (2, 0.4, 0), (1, 0.05, 0.15), 1, 0, False),
    (5, 4.4, 0, (1, 0.5, 0.2), (1, 0.2, 0.5), 1, 0, False),
    (7, 2, 0.0005, (1, 0.8, 0.8), (2, 0.8, 0.4), 4, 57, False),
    (7, 0.05, 0, (4, 0.01, 0.01), (1, 1.8, 0.1), 1, -85, False),
    (7, 3, 0, (1, 0.8, 0.6), (2, 0.8, 0.4), 4, 29, True),
    (7, 6, 0, (0, 0, 0), (2, 0.8, 0.4), 4, 1, False),
]


class Planted(NamedTuple):
    """Each is series x time."""

    counts: np.ndarray
    outbreak: np.ndarray  # the cases of the one that should be found
    epidemic: np.ndarray  # those of the yearly epidemics, in which an alert is not false


def _cycle(time, period, harmonics, cosine, sine):
    angles = [2 * np.pi * time * n / period for n in range(1, harmonics + 1)]
    return sum(cosine * np.cos(angle) + sine * np.sin(angle) for angle in angles)


def _background(random, mean, dispersion):
    if dispersion > 1:
        mean = random.gamma(mean / (dispersion - 1), dispersion - 1)
    return random.poisson(mean)


def _cases(random, rows, start, size, pace=1):
    onsets = start + (pace * random.lognormal(0, 0.5, size)).astype(int)
    return np.bincount(onsets[onsets < rows], minlength=rows)


def weekly(repeats, seed):
    """Four past outbreaks, and one in the last 49 weeks."""
    random, time, found = np.random.default_rng(seed), np.arange(1, 625), []
    for (level, trend, cosine, sine, dispersion), harmonics, rises, _ in product(
        WEEKLY, range(3), range(2), range(repeats)
    ):
        mean = np.exp(level + rises * trend * time + _cycle(time, 52, harmonics, cosine, sine))
        sd, counts = np.sqrt(dispersion * mean), _background(random, mean, dispersion)
        for start in random.integers(312, 575, 4):
            counts += _cases(
                random, 624, start, random.poisson(random.choice([2, 3, 5, 10]) * sd[start])
            )
        start = random.integers(575, 621)
        outbreak = _cases(
            random, 624, start, max(random.poisson(random.integers(1, 11) * sd[start]), 1)
        )
        found.append([counts + outbreak, outbreak, 0 * counts])
    return Planted(*np.swapaxes(found, 0, 1))


def _holidays():
    """Taiwan's, with the weekends of a break that holds three. It is not the package's rule."""
    named = holidays.country_holidays("TW", years=set(DAYS.year))
    days = DAYS.to_numpy().astype("M8[D]")
    official = np.isin(DAYS.date, list(named)) | lunar_new_year(days, weekly=False)
    closed = official | (
        (DAYS.day_of_week >= 5) & ~np.isin(DAYS.date, list(named.weekend_workdays))
    )
    breaks = np.cumsum(~closed)
    return official | (closed & (np.bincount(breaks, official)[breaks] >= 3))


def daily(repeats, seed):
    """One outbreak in the last 49 weeks. Holidays close five-day services and double others."""
    random, found = np.random.default_rng(seed), []
    holiday = _holidays()
    for (days, level, trend, year, week, dispersion, shift, yearly), repeat in product(
        DAILY, range(repeats)
    ):
        is_open = DAYS.day_of_week < days
        rows, off = is_open.sum(), holiday[is_open]
        time = np.arange(1, rows + 1) + shift
        mean = np.exp(
            level + trend * time + _cycle(time, 52 * days, *year) + _cycle(time, days, *week)
        )
        sd = np.sqrt(dispersion * mean)
        visits = np.resize([1.5, 1.1, 1, 1, 1.1] if days == 5 else [1, 1, 1, 1, 1, 2, 2], rows)
        epidemic = np.zeros(rows)
        for start in np.arange(7 * yearly) * 52 * days + 210 * (days == 7):
            start += random.integers(20)
            epidemic += _cases(random, rows, start, random.poisson(150 * days * sd[start]), 50)
        start = random.integers(rows - 49 * days, rows - 2 * days)
        size = max(random.poisson((2, 3, 5, 10)[repeat % 4] * days * sd[start]), 2)
        outbreak, epidemic = visits * _cases(random, rows, start, size, 4), visits * epidemic
        factor = 1 + off if days == 7 else ~off * (1 + 0.5 * np.roll(off, 1))
        parts = np.zeros((3, len(DAYS)))
        counts = _background(random, mean, dispersion) + epidemic + outbreak
        parts[:, is_open] = np.round(factor * np.array([counts, outbreak, epidemic]))
        found.append(parts)
    return Planted(*np.swapaxes(found, 0, 1))

"""--realtime and --cori: the columns that give R for today."""

from collections.abc import Mapping
from typing import Any as GammaSettings

import numpy as np

from gamma_macro.commands.verdicts import FEW_CASES, too_few
from gamma_macro.core import suffixes
from gamma_macro.core.arrays import DAY, Bools, Days, Floats
from gamma_macro.core.calendars import long_breaks, public_holidays, weekdays
from gamma_macro.core.counts import Counts
from gamma_macro.core.series import Series, biased_ends
from gamma_macro.models.projection import DayKinds
from gamma_macro.models.realtime import LEAST_DAYS, settling_values
from gamma_macro.published.cori import WINDOW, instantaneous_r, ratio_r
from gamma_macro.published.wallinga_teunis import trailing_sum
from gamma_macro.words.messages import Message, note, say


def _day_kinds(days: Days, country: str) -> DayKinds:
    return DayKinds(weekdays(days), public_holidays(days, country), long_breaks(days, country))


def _near_holiday(kinds: DayKinds, settings: GammaSettings) -> Bools:
    """A day off; or near enough to a long break for it to bend that day's smoothed R."""
    before, after = settings.lag, max(settings.lag, settings.window)
    near = np.convolve(kinds.long_break, np.ones(before + 1 + after))
    return kinds.holiday | (near[before:-after] > 0)


def flag_texts(flags: Mapping[str, Bools]) -> np.ndarray:
    """In each cell, the names of the flags that are set there, joined by semicolons."""
    texts = np.full(next(iter(flags.values())).shape, "", dtype=object)
    for name, marked in flags.items():
        texts[marked] = [f"{text};{name}" if text else name for text in texts[marked]]
    return texts


def realtime(
    counts: Counts, settings: GammaSettings, r: Floats, smoothed: Floats, notes: list[Message]
) -> dict[str, np.ndarray]:
    lag, days = settings.lag, len(counts.days)
    kinds = _day_kinds(counts.days[0] + np.arange(days + lag) * DAY, settings.holidays)
    near_holiday = _near_holiday(kinds, settings)[:days]
    now = np.stack([smoothed] * 3)
    few = np.zeros(smoothed.shape, dtype=bool)
    for series, rows in counts.gapless_blocks():
        cases = counts.like_counts[series][:, rows]
        ahead = np.concatenate([rows, rows[-1] + 1 + np.arange(lag)])
        now[:, series[:, None], rows[-lag:]] = np.nan
        if len(rows) >= LEAST_DAYS:
            now[:, series[:, None], rows[-lag:]] = settling_values(
                cases,
                r[series][:, rows],
                settings.g,
                kinds.on(ahead),
                window=settings.window,
                empty_day=settings.empty_day,
                warmup=settings.warmup,
            )
        few[series[:, None], rows] = trailing_sum(cases, settings.window) < FEW_CASES
    start, end = biased_ends(counts.observed, lag, settings.window)
    holiday = near_holiday & counts.observed
    flags = flag_texts({"start": start, "provisional": end, "few-cases": few, "holiday": holiday})
    notes.append(
        note(
            "the interval is for the value that smoothed R will settle on (95%), not for the true "
            "R."
        )
    )
    if (short := counts.lengths < LEAST_DAYS).any():
        notes.append(
            note("--realtime needs {days} days, so the last days are blank in {series}.").fill(
                days=LEAST_DAYS, series=counts.named(short)
            )
        )
    return dict(zip(suffixes.todays_r(lag), now, strict=True)) | {suffixes.FLAG: flags}


def cori(counts: Counts, settings: GammaSettings, notes: list[Message]) -> dict[str, Floats]:
    mean, low, high = counts.apply(lambda cases, _days: instantaneous_r(cases, settings.g))
    if not (rates := counts.is_rate).all():
        notes.append(
            note("Cori's interval assumes Poisson counts, and is too narrow for large ones.")
        )
    if rates.any():
        (ratio,) = counts.apply(lambda values, _days: [ratio_r(values, settings.g)])
        mean[rates], low[rates], high[rates] = ratio[rates], np.nan, np.nan
        notes.append(
            note(
                "Cori's prior and interval need counts, so for the rates in {series} Rt is the "
                "plain ratio, with no interval."
            ).fill(series=counts.named(rates))
        )
    return dict(zip(suffixes.CORI, (mean, low, high), strict=True))


def cori_clause(series: Series, cases: Floats) -> Message:
    rt, low, high = (series.numbers(suffix)[-1] for suffix in suffixes.CORI)
    if too_few(cases, WINDOW):
        return say("no Cori Rt: too few cases")
    if np.isnan(rt):
        return say("no Cori Rt: too few days with cases")
    if np.isnan(low):
        return say("Cori Rt {rt:.2f}").fill(rt=rt)
    return say("Cori Rt {rt:.2f} ({low:.2f} to {high:.2f})").fill(rt=rt, low=low, high=high)

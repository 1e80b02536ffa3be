"""--realtime and --cori: R for today, with flags and a plain reading."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from gamma_macro.arrays import DAY, Bools, Days, Floats
from gamma_macro.calendars import public_holidays, weekdays
from gamma_macro.counts import Counts
from gamma_macro.jobs.reproduction.settings import FEW_CASES, GammaSettings
from gamma_macro.methods.reproduction.cori import WINDOW, instantaneous_r, ratio_r
from gamma_macro.methods.reproduction.projection import Calendar
from gamma_macro.methods.reproduction.realtime import LEAST_DAYS, settling_values
from gamma_macro.methods.reproduction.wallinga_teunis import trailing_sum

FLAGS = ("start", "provisional", "few-cases", "holiday")
_FLAG_TEXTS = np.array(
    [
        ";".join(f for f, on in zip(FLAGS, ons, strict=True) if on)
        for ons in product((0, 1), repeat=4)
    ],
    dtype=object,
)
_LONG_BREAK = 4  # days


@dataclass(frozen=True)
class Addition:
    """Columns to append, and a phrase for each series' summary line."""

    columns: dict[str, np.ndarray]
    phrases: list[str]
    notes: list[str]


def direction(low: float, high: float, under_reported: bool) -> str:
    """Missing reports look like a fall, so none is announced while they are suspected."""
    return "growing" if low > 1 else "shrinking" if high < 1 and not under_reported else "unclear"


def _calendar(days: Days, country: str) -> Calendar:
    holiday = public_holidays(days, country)
    run = np.cumsum(~holiday)
    return Calendar(
        weekdays(days), holiday, holiday & (np.bincount(run, holiday)[run] >= _LONG_BREAK)
    )


def _near_holiday(calendar: Calendar, settings: GammaSettings) -> Bools:
    """A day off; or near enough to a long break for it to bend that day's smoothed R."""
    before, after = settings.lag, max(settings.lag, settings.window)
    near = np.convolve(calendar.long_break, np.ones(before + 1 + after))
    return calendar.holiday | (near[before:-after] > 0)


def realtime(
    counts: Counts, settings: GammaSettings, r: Floats, smoothed: Floats, country: str, late: Bools
) -> Addition:
    lag, days = settings.lag, len(counts.days)
    calendar = _calendar(counts.days[0] + np.arange(days + lag) * DAY, country)
    near_holiday = _near_holiday(calendar, settings)
    now = np.stack([smoothed] * 3)
    flags = np.zeros(smoothed.shape, dtype=np.int8)
    for series, rows in counts.stretches():
        cases = counts.like_counts[series][:, rows]
        ahead = np.concatenate([rows, rows[-1] + 1 + np.arange(lag)])
        now[:, series[:, None], rows[-lag:]] = np.nan
        if len(rows) >= LEAST_DAYS:
            now[:, series[:, None], rows[-lag:]] = settling_values(
                cases,
                r[series][:, rows],
                settings.g,
                calendar.on(ahead),
                window=settings.window,
                empty_day=settings.empty_day,
                warmup=settings.warmup,
            )
        place = np.arange(len(rows))
        start, provisional = place < lag + settings.window - 1, place >= len(rows) - lag
        few = trailing_sum(cases, settings.window) < FEW_CASES
        flags[series[:, None], rows] = 8 * start + 4 * provisional + near_holiday[rows] + 2 * few
    texts = _FLAG_TEXTS[flags]
    phrases = [
        _phrase(now[:, series, row], texts[series, row], counts.when(row), length, late[series])
        for series, (row, length) in enumerate(zip(counts.last_rows, counts.lengths, strict=True))
    ]
    names = (f"_R_{lag}_Now", f"_R_{lag}_NowLow", f"_R_{lag}_NowHigh")
    columns = dict(zip(names, now, strict=True)) | {"_Flag": texts}
    return Addition(columns, phrases, _realtime_notes(counts, near_holiday))


def _phrase(values: Floats, flags: str, when: str, length: int, late: bool) -> str:
    now, low, high = values
    if length < LEAST_DAYS or "start" in flags:
        return f"no R for {when}: too few days"
    if "few-cases" in flags or np.isnan(now):
        return f"no R for {when}: too few cases"
    reading = direction(low, high, late) + " (holiday)" * ("holiday" in flags)
    return f"R {now:.2f} ({low:.2f} to {high:.2f}) on {when}, {reading}"


def _realtime_notes(counts: Counts, near_holiday: Bools) -> list[str]:
    notes = [
        "Note: the interval is for the value that smoothed R will settle on (95%), not for the "
        "true R."
    ]
    if (short := counts.lengths < LEAST_DAYS).any():
        notes.append(
            f"Note: --realtime needs {LEAST_DAYS} days, so the last days are blank in "
            f"{counts.named(short)}."
        )
    if near_holiday[counts.last_rows].any():
        notes.append(
            "Warning: the last day is on or near a holiday. Visits then follow opening hours as "
            "well as illness, and R moves with them."
        )
    return notes


def cori(counts: Counts, settings: GammaSettings) -> Addition:
    mean, low, high = counts.apply(lambda cases, _days: instantaneous_r(cases, settings.g))
    notes = ["Note: Cori's interval assumes Poisson counts, and is too narrow for large ones."]
    if (rates := counts.is_rate).any():
        (ratio,) = counts.apply(lambda values, _days: [ratio_r(values, settings.g)])
        mean[rates], low[rates], high[rates] = ratio[rates], np.nan, np.nan
        notes.append(
            "Note: Cori's prior and interval need counts, so for the rates in "
            f"{counts.named(rates)} Rt is the plain ratio, with no interval."
        )
    phrases = []
    for series, row in enumerate(counts.last_rows):
        at = (series, row)
        few = np.nansum(counts.like_counts[series, : row + 1][-WINDOW:]) < FEW_CASES
        if few or np.isnan(mean[at]):
            phrases.append(f"no Cori Rt: too few {'cases' if few else 'days with cases'}")
        elif rates[series]:
            phrases.append(f"Cori Rt {mean[at]:.2f}")
        else:
            phrases.append(f"Cori Rt {mean[at]:.2f} ({low[at]:.2f} to {high[at]:.2f})")
    return Addition({"_Rt": mean, "_Rt_Low": low, "_Rt_High": high}, phrases, notes)

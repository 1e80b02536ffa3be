"""%Gamma: the daily reproduction number and its moving average."""

from dataclasses import asdict, replace

import numpy as np

from gamma_macro.arrays import Days, Floats
from gamma_macro.counts import Counts
from gamma_macro.errors import InputError, plural
from gamma_macro.jobs.findings import shortened
from gamma_macro.jobs.late_reports import late_reports
from gamma_macro.jobs.reproduction.settings import FEW_CASES, GammaSettings
from gamma_macro.methods.reproduction.wallinga_teunis import (
    trailing_sum,
    weighted_past,
)
from gamma_macro.result import Result


def gamma_job(
    counts: Counts,
    settings: GammaSettings,
    *,
    realtime: bool = False,
    cori: bool = False,
    holidays: str = "TW",
) -> Result:
    require_daily(counts)
    r, smoothed = counts.apply(settings.estimate)
    blocks = [settings.columns(r, smoothed)]
    phrases = [_latest_settled(counts, settings, r, smoothed)]
    notes = [biased_ends(settings.lag, realtime), *doubts(counts, settings)]
    parameters = asdict(settings) | {"serial_interval_weights": settings.g.tolist()}
    if realtime or cori:
        from gamma_macro.jobs.reproduction import realtime as today

        late, warnings = late_reports(counts, "pulls today's R down")
        additions = (
            [today.realtime(counts, settings, r, smoothed, holidays, late)] if realtime else []
        )
        additions += [today.cori(counts, settings)] if cori else []
        blocks += [addition.columns for addition in additions]
        phrases[:0] = [addition.phrases for addition in additions]
        phrases.insert(-1, ["last day looks under-reported" * bool(is_late) for is_late in late])
        notes += [*warnings, *(note for addition in additions for note in addition.notes)]
        parameters |= {"realtime": realtime, "cori": cori, "holidays": holidays}
    lines = [
        f"{name}: {'; '.join(filter(None, parts))}"
        for name, *parts in zip(counts.names, *phrases, strict=True)
    ]
    return Result({"": counts.table(*blocks)}, parameters, shortened(lines, ", growing"), notes)


def require_daily(counts: Counts) -> None:
    if counts.weekly:
        raise InputError(
            "The rows are weekly, and R needs daily counts. Use a file with a row for each day."
        )


def biased_ends(lag: int, realtime: bool = False) -> str:
    days = plural(lag, "day")
    return (
        f"Warning: the macro's R is biased upward on the first {days} and downward on the last "
        f"{days}. It always falls to 0 on the last day: that is not the epidemic ending. "
        + ("Read the _Now columns there." if realtime else "For today's R, add --realtime.")
    )


def _latest_settled(
    counts: Counts, settings: GammaSettings, r: Floats, smoothed: Floats
) -> list[str]:
    phrases = []
    for series, observed in enumerate(counts.observed):
        settled = np.flatnonzero(observed)[settings.lag : -settings.lag]
        if not len(settled):
            phrases.append("no day is settled")
            continue
        row = settled[-1]
        value = "blank" if np.isnan(r[series, row]) else f"{r[series, row]:.2f}"
        phrase = f"latest settled R {value} on {counts.when(row)}"
        # An average that still reaches into the biased start is not settled.
        if 1 < settings.smooth <= len(settled) and not np.isnan(smoothed[series, row]):
            phrase += f", smoothed {smoothed[series, row]:.2f}"
        if np.nansum(counts.like_counts[series, : row + 1][-settings.window :]) < FEW_CASES:
            phrase += " (too few cases to rely on)"
        phrases.append(phrase)
    return phrases


def doubts(counts: Counts, settings: GammaSettings) -> list[str]:
    """Where the data or the serial interval make R misleading."""

    def measure(cases: Floats, _days: Days) -> tuple[Floats, Floats]:
        orphans = np.where(weighted_past(cases, settings.g) == 0, cases, 0.0)
        orphans[:, 0] = 0
        few = (cases > 0) & (trailing_sum(cases, settings.window) < FEW_CASES)
        if cases.shape[1] > settings.window:
            # A window cut short by the start holds few cases only if the first whole one does.
            whole = cases[:, : settings.window].sum(axis=1, keepdims=True)
            few[:, : settings.window] &= whole < FEW_CASES
        return orphans, few.astype(np.float64)

    orphans, few = (
        np.nansum(part, axis=1)
        for part in replace(counts, values=counts.like_counts).apply(measure)
    )
    short = counts.lengths <= 2 * settings.lag
    empty = np.nansum(counts.values, axis=1) == 0
    notes = []
    if short.any():
        notes.append(
            f"Warning: no day is settled in {counts.named(short)}: that takes at least "
            f"{2 * settings.lag + 1} days of counts. Every R there is biased."
        )
    if empty.any():
        notes.append(
            f"Note: all counts are zero in {counts.named(empty)}, so R says nothing there."
        )
    if orphans.any():
        notes.append(
            f"Note: {plural(round(orphans.sum(), 2), 'case')} after the first day had no possible "
            f"infector in the {plural(settings.lag, 'day')} before ({counts.named(orphans > 0)}). "
            "They count toward no one's R."
        )
    if few.any():
        notes.append(
            f"Note: counts are too few for a steady R on {plural(few.sum(), 'day')} "
            f"({counts.named(few > 0)}): under {FEW_CASES} cases in "
            f"{plural(settings.window, 'day')}."
        )
    days = np.arange(1, settings.lag + 1)
    effective = float(np.average(days, weights=settings.g))
    if abs(effective / settings.mean - 1) > 0.2:
        notes.append(
            f"Warning: on days 1 to {settings.lag} the serial interval has a mean of "
            f"{effective:.2f}, not {settings.mean:g}. Check --lag, --mean and --std."
        )
    return notes

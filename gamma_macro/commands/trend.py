"""trend: whether each series is growing, and how fast."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy.special import ndtr

from gamma_macro.commands.findings import series_lines
from gamma_macro.commands.gamma import GammaSettings, cut_interval
from gamma_macro.commands.today import flag_texts
from gamma_macro.commands.verdicts import FEW_CASES, LEAST_TREND_ROWS, judge
from gamma_macro.core import suffixes
from gamma_macro.core.arrays import Bools, Floats, Progress
from gamma_macro.core.counts import Counts
from gamma_macro.core.phrases import PHRASES, interval_used
from gamma_macro.core.result import Result
from gamma_macro.core.series import Series
from gamma_macro.core.status import Direction, Doubt, Status
from gamma_macro.models.trend import Trend, estimate
from gamma_macro.observation.advice import age_notes, screen
from gamma_macro.observation.delays import final_counts
from gamma_macro.observation.observed import Observation
from gamma_macro.published.wallinga_teunis import trailing_sum
from gamma_macro.words.messages import Message, by_series, note, periods, say, warning


@dataclass(frozen=True)
class TrendSettings:
    interval: GammaSettings
    default_interval: bool  # nobody chose it, so it may not suit the disease
    holidays: str

    @classmethod
    def of(
        cls,
        disease: str | None,
        mean: float | None,
        std: float | None,
        lag: int | None,
        weights: str | None,
        holidays: str,
    ) -> Self:
        interval = GammaSettings.of(disease, mean=mean, std=std, lag=lag, weights=weights)
        return cls(interval, disease is None and mean is None, str(holidays))

    def recorded(self) -> dict[str, Any]:
        names = ("mean", "std", "lag", "weights", "serial_interval_weights")
        recorded = {name: self.interval.recorded()[name] for name in names}
        return recorded | {"default_interval": self.default_interval, "holidays": self.holidays}


_ALLOWED_FOR = {Doubt.CLOSED_DAYS, Doubt.BATCH, Doubt.SPIKE, Doubt.RATE, Doubt.HOLIDAY}
_Columns = dict[str, np.ndarray]


def trend_job(
    counts: Counts, settings: TrendSettings, progress: Progress = lambda _: None
) -> Result:
    observation = Observation(counts, settings.holidays)
    per = counts.denominators is not None
    doubts, warnings = screen(
        observation.nearly_complete,
        settings.holidays,
        allowed_for=_ALLOWED_FOR,
        ignored={Doubt.RATE, Doubt.SITES_CHANGED} if per else set(),
    )
    if observation.delay_change != 1:
        doubt = Doubt.FASTER_REPORTS if observation.delay_change < 1 else Doubt.UNDER_REPORTED
        doubts = [tuple(d for d in Doubt if d in own or d is doubt) for own in doubts]
    names = [*suffixes.TREND, suffixes.FLAG, *(suffixes.FINAL if counts.reports else ())]
    columns: _Columns = {name: np.full(counts.values.shape, np.nan) for name in names}
    columns[suffixes.FLAG] = np.full(counts.values.shape, "", dtype=object)
    remarks = []
    for series, name in enumerate(counts.names):
        if counts.lengths[series] and Doubt.CUMULATIVE not in doubts[series]:
            rows = slice(int(counts.observed[series].argmax()), counts.last_rows[series] + 1)
            found, remark = _one_series(observation, settings, series, rows)
            for suffix, values in found.items():
                columns[suffix][series, rows] = values
            remarks += [(remark, name)] if remark else []
        progress((series + 1) / len(counts.names))

    shown = replace(counts, values=observation.cases, denominators=None) if per else counts
    parameters = settings.recorded()
    every = shown.series(columns, parameters)
    status = judge(shown, every, doubts)
    lines = [interval_used(parameters), *series_lines(every, status, _clauses)]
    notes = [
        *warnings,
        *by_series(remarks),
        *cut_interval(settings.interval),
        *_of_delays(observation),
        *age_notes(counts),
    ]
    return Result(
        {"": shown.table(columns)}, parameters, lines, notes, shown.roles(columns), every, status
    )


def _one_series(
    observation: Observation, settings: TrendSettings, series: int, rows: slice
) -> tuple[_Columns, Message | None]:
    """Its columns; and, where they are blank, the reason."""
    counts, marks = observation.counts, observation.marks(series, rows)
    observed = observation.observed(series, rows, marks)
    cases = np.nan_to_num(observation.cases[series, rows]) + observed.imported
    flags = {str(doubt): marked for doubt, marked in marks.items()}
    flags["few-cases"] = trailing_sum(cases, 14 // counts.step) < FEW_CASES
    flags["provisional"] = observation.share[rows] < 0.95
    columns: _Columns = {suffixes.FLAG: flag_texts(flags)}
    known, complete = observation.cases[series, rows], observation.share[rows] > 0.999
    if counts.reports:
        columns |= dict.fromkeys(suffixes.FINAL, np.where(complete, known, np.nan))
    if len(cases) < LEAST_TREND_ROWS[counts.step]:
        least = periods(LEAST_TREND_ROWS[counts.step], counts.weekly)
        return columns, note("trend needs {least}, so it is blank for {series}.").fill(least=least)
    if cases.sum() < FEW_CASES or (~np.isnan(observed.counts)).sum() < 3:
        return columns, note("there are too few cases for a trend in {series}.")
    try:
        with np.errstate(over="ignore", under="ignore", invalid="raise", divide="raise"):
            found = estimate(observed, settings.interval.g)
    except (np.linalg.LinAlgError, FloatingPointError, ValueError):
        return columns, warning("the model could not be fitted to {series}. Try a later --from.")

    denominators = observation.relative_denominators(series, rows)
    level = found.level * _average_day(found, denominators, marks[Doubt.CLOSED_DAYS], counts.step)
    if counts.is_rate[series] and counts.denominators is None:
        level *= np.nansum(counts.values[series]) / np.nansum(counts.like_counts[series])
    r = np.exp(found.log_r + np.array([[0], [-1.96], [1.96]]) * np.minimum(found.log_r_sd, 5))
    estimates = np.array(
        [level, *r, ndtr(found.log_r / found.log_r_sd), 100 * np.expm1(found.growth)]
    )
    estimates[:, marks[Doubt.NO_REPORTS]] = np.nan
    # With nobody to infect or be infected, R would be the prior alone.
    estimates[1:, trailing_sum(cases, (settings.interval.lag + 21) // counts.step) == 0] = np.nan
    columns |= dict(zip(suffixes.TREND, estimates, strict=True))
    if counts.reports:
        final, late = np.tile(known, (3, 1)), ~complete & ~np.isnan(known)
        expected = np.maximum(found.level * found.weekday_factor * denominators, 1e-6)
        variation = found.level_sd**2 + 1 / found.size
        share = observation.share[rows][late]
        final[:, late] = final_counts(
            known[late], share, observation.share_sd, expected[late], variation[late]
        )
        columns |= dict(zip(suffixes.FINAL, final, strict=True))
    return columns, None


def _average_day(found: Trend, denominators: Floats, closed: Bools, step: int) -> Floats:
    """What the level must be multiplied by, to be a seventh of that week's counts."""
    if step > 1:
        return denominators
    every_week = closed & (np.roll(closed, 7) | np.roll(closed, -7))
    days = np.where(every_week, 0, found.weekday_factor * denominators)
    return np.pad(np.convolve(days, np.ones(7) / 7, "valid"), 3, "edge")


def _of_delays(observation: Observation) -> Iterator[Message]:
    if (change := observation.delay_change) != 1:
        yield warning(
            "reporting delays are changing: the latest are {change:.2f} times as long as earlier "
            "ones would be. Shorter delays make the final counts and R too high, and longer ones "
            "too low. The intervals were widened, but may not be wide enough."
        ).fill(change=change)


def _clauses(series: Series, status: Status) -> list[Message]:
    if status.no_r:
        return [PHRASES[status.no_r]]
    if not (status.r and status.direction and status.growth is not None):
        return [say("no verdict")]
    r, growth = status.r, status.growth
    clauses = [
        say("{direction}, R {r:.2f} ({low:.2f} to {high:.2f}), {date}").fill(
            direction=PHRASES[status.direction],
            r=r.value,
            low=r.low,
            high=r.high,
            date=series.when(r.date),
        ),
        say("{growth:+.0f}% a week").fill(growth=growth),
    ]
    rising = status.direction is Direction.GROWING and growth > 1
    if rising or (status.direction is Direction.SHRINKING and growth < -1):
        time = say("doubling in {days:day}") if rising else say("halving in {days:day}")
        clauses.append(time.fill(days=max(round(7 * np.log(2) / abs(np.log1p(growth / 100))), 1)))
    return clauses

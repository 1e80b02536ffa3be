"""trend: whether each series is growing, and how fast."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from gamma_macro.assessment.latest_week import TrendFit
from gamma_macro.assessment.verdicts import judge
from gamma_macro.assessment.which_way import (
    FEW_CASES,
    LEAST_TREND_ROWS,
    as_before_the_break,
    unless_seen_before,
)
from gamma_macro.assessment.wording import (
    direction_in_words,
    nowcast_in_words,
    remarks_on_the_direction,
)
from gamma_macro.commands.findings import flag_texts, series_lines
from gamma_macro.commands.inputs import read_and_observe
from gamma_macro.commands.macro import cut_interval, estimator_of, recorded
from gamma_macro.core import suffixes
from gamma_macro.core.arrays import Bools, Floats
from gamma_macro.core.counts import Counts
from gamma_macro.core.dated_table import DatedTable
from gamma_macro.core.result import Result
from gamma_macro.core.series import Series
from gamma_macro.core.status import Direction, Doubt, Status, interval_used
from gamma_macro.models.trend import RECENT_DAYS, Trend, estimate, evidence_of
from gamma_macro.observation.advice import age_notes, screen
from gamma_macro.observation.delays import draw_final_counts, median_and_interval
from gamma_macro.observation.observed import Observed
from gamma_macro.options.groups import GammaOptions, Selection
from gamma_macro.published.wallinga_teunis import trailing_sum
from gamma_macro.reading.table import Source
from gamma_macro.words.messages import Message, Progress, by_series, note, periods, say, warning

_ALLOWED_FOR = {
    Doubt.CLOSED_DAYS,
    Doubt.EMPTY_WEEK,
    Doubt.BATCH,
    Doubt.SPIKE,
    Doubt.RATE,
    Doubt.HOLIDAY,
}
_ALL_IN = 0.999  # a row with a larger share reported is its own nowcast
_OVERLAP_DAYS = 91  # the fit to the older rows runs on for so long, since its last rows are unsure
_Columns = dict[str, np.ndarray]


def run(
    source: Source, selection: Selection, options: GammaOptions, progress: Progress = lambda _: None
) -> Result:
    return job(read_and_observe(source, selection, options["holidays"]), options, progress)


def job(
    observed: Observed, options: GammaOptions, progress: Progress, with_older_rows: bool = True
) -> Result:
    """The verdicts rest on the last two years. Older rows are blank, unless `with_older_rows`."""
    result = _fitted(observed, options, progress, with_older_rows)
    counts, holiday = observed.counts, observed.kinds.holiday
    ordinary = np.flatnonzero(~holiday[: counts.latest_row + 1])
    status = result.status
    if counts.weekly and holiday[counts.latest_row] and len(ordinary):
        before = _fitted(observed.before(int(ordinary[-1]) + 1), options).status
        status = list(map(as_before_the_break, status, before))
    elif counts.may_end_in_a_short_week and counts.latest_row:
        status = _with_falls_confirmed(status, observed, options)
    lines = [interval_used(result.parameters), *series_lines(result.series, status, _clauses)]
    return replace(result, status=status, findings=lines)


def _with_falls_confirmed(
    statuses: Sequence[Status], observed: Observed, options: GammaOptions
) -> list[Status]:
    """Returns the statuses without any fall that only the file's last week shows."""
    counts = observed.counts
    is_falling = np.array([status.side < 0 for status in statuses])
    is_falling &= (counts.last_rows == counts.latest_row) & ~counts.late[:, counts.latest_row]
    if not is_falling.any():
        return list(statuses)
    earlier = _fitted(observed.before(counts.latest_row), options, only=is_falling).status
    return [
        unless_seen_before(status, before) if falls else status
        for status, before, falls in zip(statuses, earlier, is_falling, strict=True)
    ]


def _fitted(
    observed: Observed,
    options: GammaOptions,
    progress: Progress = lambda _: None,
    with_older_rows: bool = False,
    only: Bools | None = None,
) -> Result:
    """Returns the result for all series, or with a trend `only` for the marked ones."""
    # Under --per the denominator is an exposure, and the counts stay counts.
    estimator, counts = estimator_of(options), observed.counts.undivided()
    allowed_for = _ALLOWED_FOR
    if observed.counts.denominators is not None:
        allowed_for = allowed_for | {Doubt.SITES_CHANGED}
    doubts, warnings = screen(observed.undivided(), allowed_for=allowed_for)
    if counts.imports_included:
        counts = replace(counts, cases=observed.local_cases)

    names = [*suffixes.TREND, suffixes.FLAG, *(suffixes.FINAL if observed.can_be_completed else ())]
    columns: _Columns = {name: np.full(counts.values.shape, np.nan) for name in names}
    columns[suffixes.FLAG] = np.full(counts.values.shape, "", dtype=object)
    remarks, fits = [], [TrendFit()] * len(counts.values)
    for series, name in enumerate(counts.names):
        if counts.lengths[series] and (only is None or only[series]):
            rows = slice(int(counts.known[series].argmax()), counts.last_rows[series] + 1)
            found, fits[series], remark = _one_series(
                observed, estimator.g, series, rows, with_older_rows
            )
            for suffix, values in found.items():
                columns[suffix][series, rows] = values
            remarks += [(remark, name)] if remark else []
        progress((series + 1) / len(counts.names))

    interval = ("mean", "std", "lag", "weights", "serial_interval_weights")
    parameters = {name: recorded(estimator)[name] for name in interval}
    # If nobody chose it, it may not suit the disease.
    is_listed = not isinstance(estimator.weights, str)
    parameters["default_interval"] = not (options["disease"] or options["mean"] or is_listed)
    parameters["holidays"] = options["holidays"]
    imports = {} if counts.imported is None else {suffixes.IMPORTED: counts.imported}
    later = imports | _by_date_of_report(observed.counts)
    result = Result(parameters, DatedTable.of(counts, columns, later), counts=counts)
    status = judge(observed, result.series, doubts, fits=fits)
    notes = [*counts.notes, *warnings, *by_series(remarks), *cut_interval(estimator)]
    notes += age_notes(counts)
    return replace(result, status=status, notes=notes)


def _by_date_of_report(counts: Counts) -> _Columns:
    """Returns the columns of --reported from which a bulletin can be made again."""
    if (reported := counts.by_report) is None:
        return {}
    if reported.imported is None:
        return {suffixes.REPORTED: reported.cases}
    cases = reported.cases + (0 if reported.imports_included else reported.imported)
    return {suffixes.REPORTED: cases, suffixes.REPORTED_IMPORTED: reported.imported}


def _one_series(
    observed: Observed, g: Floats, series: int, rows: slice, with_older_rows: bool
) -> tuple[_Columns, TrendFit, Message | None]:
    """Its columns, what else its verdict needs, and where the columns are blank, the reason."""
    step = observed.counts.step
    first_recent = max(rows.stop - RECENT_DAYS // step, rows.start)
    recent, fit, remark = _estimates(observed, g, series, slice(first_recent, rows.stop))
    older: _Columns = {}
    if with_older_rows and first_recent > rows.start:
        older_rows = slice(rows.start, first_recent + _OVERLAP_DAYS // step)
        older = _estimates(observed, g, series, older_rows)[0]

    columns: _Columns = {suffixes.FLAG: flag_texts(_flags(observed, series, rows))}
    if observed.can_be_completed:
        is_complete = observed.counts.completeness.share[series, rows] > _ALL_IN
        known = np.where(is_complete, observed.local_cases[series, rows], np.nan)
        columns |= {suffix: known.copy() for suffix in suffixes.FINAL}
    split = first_recent - rows.start
    for suffix in recent.keys() | older.keys():
        column = columns.setdefault(suffix, np.full(rows.stop - rows.start, np.nan))
        if suffix in older:
            column[:split] = older[suffix][:split]
        if suffix in recent:
            column[split:] = recent[suffix]
    return columns, fit, remark


def _all_cases(observed: Observed, series: int, rows: slice) -> Floats:
    return np.asarray(
        np.nan_to_num(observed.local_cases[series, rows]) + observed.imported[series, rows]
    )


def _has_few_cases(cases: Floats, step: int) -> Bools:
    return trailing_sum(cases, 14 // step) < FEW_CASES


def _flags(observed: Observed, series: int, rows: slice) -> dict[str, Bools]:
    counts, faults = observed.counts, observed.faults(series)[rows]
    flags = {str(doubt): faults == doubt for doubt in Doubt}
    if counts.weekly:
        flags[Doubt.EMPTY_WEEK] = flags.pop(Doubt.CLOSED_DAYS)
    flags[Doubt.HOLIDAY] = observed.kinds.holiday[rows]
    flags["few-cases"] = _has_few_cases(_all_cases(observed, series, rows), counts.step)
    flags["provisional"] = counts.late[series, rows]
    return flags


def _estimates(
    observed: Observed, g: Floats, series: int, rows: slice
) -> tuple[_Columns, TrendFit, Message | None]:
    """Returns the same as `_one_series`, from one fit to those rows."""
    counts, evidence = observed.counts, evidence_of(observed, series, rows)
    faults, cases = observed.faults(series)[rows], _all_cases(observed, series, rows)
    if len(cases) < LEAST_TREND_ROWS[counts.step]:
        least = periods(LEAST_TREND_ROWS[counts.step], counts.weekly)
        too_short = note("trend needs {least}, so it is blank for {series}.").fill(least=least)
        return {}, TrendFit(), too_short
    if cases.sum() < FEW_CASES or (~np.isnan(evidence.counts)).sum() < 3:
        return {}, TrendFit(), note("there are too few cases for a trend in {series}.")
    try:
        with np.errstate(over="ignore", under="ignore", invalid="raise", divide="raise"):
            found = estimate(evidence, g, is_dormant=bool(_has_few_cases(cases, counts.step)[-1]))
    except (np.linalg.LinAlgError, FloatingPointError, ValueError):
        failed = warning("the model could not be fitted to {series}. Try a later --from.")
        return {}, TrendFit(), failed

    exposure = observed.exposure(series, rows)
    level = found.level * _average_day(found, exposure, faults == Doubt.CLOSED_DAYS, counts.step)
    if counts.denominators is None:
        level /= observed.scale[series]  # a column of rates has its level as a rate
    margin = 1.96 * np.minimum(found.log_r_sd, 5)
    r = np.exp([found.log_r, found.log_r - margin, found.log_r + margin])
    chance_of_growth = ndtr(found.log_r / found.log_r_sd)
    estimates = np.array([level, *r, chance_of_growth, 100 * np.expm1(found.growth)])
    estimates[:, (faults == Doubt.NO_REPORTS) | (faults == Doubt.FROZEN)] = np.nan
    estimates[:, found.rows :] = np.nan
    # With nobody to infect or be infected, R would be the prior alone.
    estimates[1:, trailing_sum(cases, (len(g) + 21) // counts.step) == 0] = np.nan
    columns: _Columns = dict(zip(suffixes.TREND, estimates, strict=True))

    if not observed.can_be_completed or observed.lower_bound[series, rows].any():
        return columns, TrendFit(found.last_growth_sd), None

    known, share = observed.local_cases[series, rows], observed.share_reported(series)[rows]
    late = (share <= _ALL_IN) & ~np.isnan(known)
    expected = np.maximum(found.level * found.weekday_factor * exposure, 1e-6)
    variation = found.level_sd**2 + 1 / found.size
    draws = draw_final_counts(known[late], share[late], expected[late], variation[late])
    final = np.tile(known, (3, 1))
    final[:, late] = median_and_interval(draws)
    columns |= dict(zip(suffixes.FINAL, final, strict=True))

    last_week = np.arange(len(known)) >= len(known) - 7 // counts.step
    week_draws = known[last_week & ~late].sum() + draws[:, last_week[late]].sum(axis=1)
    _, low, high = median_and_interval(week_draws)
    return columns, TrendFit(found.last_growth_sd, (low, high)), None


def _average_day(found: Trend, exposure: Floats, closed: Bools, step: int) -> Floats:
    """What the level must be multiplied by, to be a seventh of that week's counts."""
    if step > 1:
        return exposure
    every_week = closed & (np.roll(closed, 7) | np.roll(closed, -7))
    days = np.where(every_week, 0, found.weekday_factor * exposure)
    return np.pad(np.convolve(days, np.ones(7) / 7, "valid"), 3, "edge")


def _clauses(series: Series, status: Status) -> list[Message]:
    if not (status.r and status.direction and status.growth is not None):
        return [direction_in_words(status)]
    r, growth = status.r, status.growth
    clauses = [
        say("{direction}, R {r:.2f} ({low:.2f} to {high:.2f}), {date}").fill(
            direction=direction_in_words(status),
            r=r.value,
            low=r.low,
            high=r.high,
            date=series.when(r.date),
        ),
        say("{growth:+.0f}% a week").fill(growth=growth),
        *remarks_on_the_direction(status),
    ]
    rising = status.direction is Direction.GROWING and growth > 1
    if rising or (status.direction is Direction.SHRINKING and growth < -1):
        time = say("doubling in {days:day}") if rising else say("halving in {days:day}")
        clauses.append(time.fill(days=max(round(7 * np.log(2) / abs(np.log1p(growth / 100))), 1)))
    return clauses + nowcast_in_words(status)

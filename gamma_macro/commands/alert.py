"""alert: which counts are unusually high."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace

import numpy as np

from gamma_macro.assessment.facts import Facts
from gamma_macro.assessment.verdicts import facts_of_each, judge, with_facts
from gamma_macro.assessment.wording import periods_in_words
from gamma_macro.commands.alert_methods import ALERT_METHODS, AlertSettings
from gamma_macro.commands.findings import series_lines
from gamma_macro.commands.inputs import read_and_observe
from gamma_macro.core import suffixes
from gamma_macro.core.arrays import Floats
from gamma_macro.core.calendars import lunar_new_year
from gamma_macro.core.counts import Counts
from gamma_macro.core.dated_table import DatedTable
from gamma_macro.core.result import Result
from gamma_macro.core.series import Series
from gamma_macro.core.status import PHRASES, Status
from gamma_macro.core.threshold import Threshold
from gamma_macro.observation.advice import odd_years, screen
from gamma_macro.observation.observed import Observed
from gamma_macro.options.groups import AlertOptions, Selection
from gamma_macro.published.detectors import Detection, Statistic
from gamma_macro.reading.table import Source
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import Line, Message, amount, note, periods, say, warning

_SUFFIXES = (suffixes.EXPECTED, suffixes.SD, suffixes.STATISTIC, suffixes.LIMIT, suffixes.ALERT)
_NOISY = 0.05  # of a series' rows


def require_weekly(counts: Counts, what: Line) -> None:
    if not counts.weekly:
        raise InputError("{what} needs weekly counts, and these are daily. Add --weekly.").fill(
            what=what
        )


def run(source: Source, selection: Selection, options: AlertOptions) -> Result:
    AlertSettings.of(options)  # before any slow reading
    return job(read_and_observe(source, selection, options["holidays"]), options)


def job(
    observed: Observed,
    options: AlertOptions,
    in_counts: bool = False,
    facts: Sequence[Facts] | None = None,
) -> Result:
    """With `in_counts`, as within report, --per leaves the columns in counts and adds the share.

    `facts` are those of each series, if the caller has them already.
    """
    settings, threshold = AlertSettings.of(options), Threshold.of(options["threshold"])
    method = settings.traits
    in_counts = in_counts and observed.counts.denominators is not None
    shown = observed.undivided() if in_counts else observed
    counts = shown.counts
    if method.needs_weekly:
        require_weekly(counts, settings.method)
    check_threshold(observed.counts, threshold)
    doubts, warnings = screen(shown)
    notes = [*counts.notes, *warnings, *_history_notes(counts, settings)]

    enough_cases = counts.cases.round(9) >= (settings.min_cases or 0)
    detection, later_columns = method.detect(observed, counts, settings, enough_cases)
    notes += _detection_notes(counts, settings, detection)
    if method.learns_seasons:
        notes += odd_years(shown)
    if not method.is_a_model:
        notes += _cautions(counts, settings, detection)
    columns = dict(zip(_SUFFIXES, detection, strict=True))
    if threshold is not None:
        columns |= _against_threshold(observed.counts, threshold)
    if in_counts and suffixes.SHARE not in columns:
        later_columns[suffixes.SHARE] = _in_per_cent(observed.counts)

    used = asdict(settings) | {"threshold": options["threshold"]}
    parameters = {name: value for name, value in used.items() if value is not None}
    parameters |= {"holidays": options["holidays"]} | ({"in_counts": True} if in_counts else {})
    if threshold and not threshold.in_per_cent and counts.denominators is not None:
        parameters["threshold_of_cases"] = True
    result = Result(parameters, DatedTable.of(counts, columns, later_columns), counts=counts)
    facts = facts or facts_of_each(observed, threshold)
    status = list(map(with_facts, judge(observed, result.series, doubts), facts))
    heading = say("{alerting:,} of {count:,} series alerting by {method}. {age}").fill(
        alerting=sum(bool(verdicts.alert) for verdicts in status),
        count=sum(not verdicts.silent for verdicts in status),
        method=settings.method,
        age=_age(counts),
    )
    lines = [heading, *series_lines(result.series, status, _clauses)]
    return replace(result, status=status, findings=lines, notes=notes)


def check_threshold(counts: Counts, threshold: Threshold | None) -> None:
    """Refuses a threshold that may be in another unit than the series."""
    if threshold is None:
        return
    if threshold.in_per_cent and not counts.is_rate.all():
        raise InputError(
            "--threshold {threshold} is a share, but {series} holds counts. Add --per with the "
            "column of all visits. If the values are already in per cent, or you mean a count, "
            "leave out the % sign."
        ).fill(threshold=str(threshold), series=counts.named(~counts.is_rate))
    is_divided = counts.denominators is not None
    if is_divided and not threshold.in_per_cent and threshold.value < 100:
        raise InputError(
            "With --per, --threshold {threshold} could be a share or a count. Write a share in "
            "per cent with its sign, such as 11% (in a .bat file, 11%%). For a count, leave out "
            "--per."
        ).fill(threshold=str(threshold))
    for variable, name in enumerate(counts.prefixes):
        exceeds_1 = (counts.values[counts.series_of(variable)] > 1).any()
        if threshold.in_per_cent and not is_divided and not exceeds_1:
            raise InputError(
                "'{column}' never exceeds 1, so it may hold fractions and not per cents. Give the "
                "threshold in the column's own units: --threshold {fraction:g} for fractions, or "
                "--threshold {number:g} for per cents."
            ).fill(column=name, fraction=threshold.value / 100, number=threshold.value)


def _in_per_cent(rates: Counts) -> Floats:
    return (100 * rates.values).round(9)


def _against_threshold(counts: Counts, threshold: Threshold) -> dict[str, Floats]:
    """Returns the column that marks the rows at or above it, and any column of shares."""
    values, columns = counts.undivided().values, {}
    if threshold.in_per_cent and counts.denominators is not None:
        values = columns[suffixes.SHARE] = _in_per_cent(counts)
    reached = values >= threshold.value
    return {suffixes.EPIDEMIC: np.where(np.isnan(values), np.nan, reached), **columns}


def _history_notes(counts: Counts, settings: AlertSettings) -> Iterator[Message]:
    """Refuses counts in which no series is long enough."""
    short = counts.lengths < settings.rows_needed(counts.step)
    needed = periods(settings.rows_needed(counts.step), counts.weekly)
    if short.all():
        advice = say("Give earlier counts, or run alert with a lower --baseline.")
        if not settings.traits.history_follows_baseline:
            advice = say("Give earlier counts, or choose c1 or short-cusum.")
        raise InputError(
            "Too little history: --method {method} needs at least {needed}, and there are {count}. "
            "{advice}"
        ).fill(method=settings.method, needed=needed, count=counts.lengths.max(), advice=advice)
    if short.any():
        yield warning(
            "--method {method} needs at least {needed}, so {series} could not be judged."
        ).fill(method=settings.method, needed=needed, series=counts.named(short))


def _detection_notes(
    counts: Counts, settings: AlertSettings, detection: Detection
) -> Iterator[Message]:
    method = settings.traits
    scaled = counts.given_as_rate if method.uses_denominators else counts.is_rate
    if method.is_a_model and scaled.any():
        yield note(
            "{series} holds rates, and the cases behind them are unknown. They were judged by how "
            "much they varied in the past."
        ).fill(series=counts.named(scaled))
    last = detection.statistic[np.arange(len(detection.alert)), counts.last_rows]
    if (failed := np.isnan(last) & (counts.lengths >= settings.rows_needed(counts.step))).any():
        yield warning(
            "the last row of {series} could not be judged: there are too few earlier cases to "
            "learn from, or --exclude leaves too few. Try another --method."
        ).fill(series=counts.named(failed))


def _age(counts: Counts) -> Message:
    last = counts.latest_row
    age = counts.days_since(last)
    if age > 0 and counts.ends_as_asked:
        return say("The last row is {date}.").fill(date=counts.when(last))
    if age > 0:
        return say("The last row, {date}, ended {days:day} ago.").fill(
            date=counts.when(last), days=age
        )
    return say("The last row, {date}, is not over yet.").fill(date=counts.when(last))


def _clauses(series: Series, status: Status) -> list[Message]:
    if status.silent:
        return [say("no verdict")]
    clauses = [say("too little history")] if status.alert is None else _verdict(series, status)
    if status.activity:
        clauses.append(say("level: {level}").fill(level=PHRASES[status.activity]))
    clauses += periods_in_words(series, status)
    if not ALERT_METHODS[series.parameters["method"]].is_a_model and status.alert is not None:
        clauses.append(
            say("{share:.0%} of its rows alerted").fill(
                share=np.nanmean(series.numbers(suffixes.ALERT))
            )
        )
    return clauses


def _verdict(series: Series, status: Status) -> list[Message]:
    row = series.days.tolist().index(status.date)
    count = series.numbers()[row]
    size = say("{count} in {date}") if series.weekly else say("{count} on {date}")
    size = size.fill(count=f"{count:,.6g}", date=series.when(status.date))
    if not status.alert:
        earlier = series.days[series.numbers(suffixes.ALERT) == 1]
        last = (
            say("last alert {date}").fill(date=series.when(earlier[-1]))
            if len(earlier)
            else say("none earlier")
        )
        return [say("no alert ({size})").fill(size=size), last]
    expected, _, statistic, limit, _ = (series.numbers(suffix)[row] for suffix in _SUFFIXES)
    against = [size, say("expected {expected}").fill(expected=amount(expected))]
    compared = ALERT_METHODS[series.parameters["method"]].statistic
    if compared is Statistic.FOUR_WEEKS:
        against[1] = say("{statistic} in four weeks against {expected} expected").fill(
            statistic=amount(statistic), expected=amount(expected)
        )
    elif expected > 0:
        against[1] = say("{excess:+.1%} on the {expected} expected").fill(
            excess=count / expected - 1, expected=amount(expected)
        )
    if compared is not Statistic.SCORE:
        against.append(say("limit {limit}").fill(limit=amount(limit)))
    else:
        against.append(
            say("statistic {statistic} against a limit of {limit}").fill(
                statistic=amount(statistic), limit=amount(limit)
            )
        )
    return [say("ALERT since {date} ({size})").fill(date=series.when(status.since), size=against)]


def _cautions(counts: Counts, settings: AlertSettings, detection: Detection) -> Iterator[Message]:
    on = detection.alert == 1
    if (flat := on & (detection.sd == 0)).any():
        yield note(
            "{alerts:alert} came after a run of equal counts, where one more case is enough to "
            "alert ({series})."
        ).fill(alerts=flat.sum(), series=counts.named(flat.any(axis=1)))
    holiday = lunar_new_year(counts.days, weekly=counts.weekly)
    if (festive := on & holiday).any():
        yield note(
            "{alerts:alert} fell on Lunar New Year, when visits follow opening hours. --impute "
            "lunar-new-year replaces those counts."
        ).fill(alerts=festive.sum())
    shares = on.sum(axis=1) / np.maximum((~np.isnan(detection.alert)).sum(axis=1), 1)
    if (noisy := (shares > _NOISY) & (on.sum(axis=1) >= 3)).any():
        yield note(
            "{method} alerted on {share:.0%} of the rows of {series}. --method auto alerts on "
            "about 1% of quiet rows."
        ).fill(method=settings.method, share=shares[noisy].mean(), series=counts.named(noisy))

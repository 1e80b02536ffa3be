"""Picking the series that compare and summary work on."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gamma_macro.core import suffixes
from gamma_macro.core.arrays import Bools, Days, Floats
from gamma_macro.core.result import Result
from gamma_macro.core.status import Doubt
from gamma_macro.options.checking import split
from gamma_macro.options.groups import StoredSeries
from gamma_macro.reading.results import days_within
from gamma_macro.words.errors import InputError, suggestion
from gamma_macro.words.messages import Message, listing, note, quoted_name, say


@dataclass(frozen=True)
class Chosen:
    name: str
    days: Days  # the series' whole span
    calendar: str | None
    values: Floats
    cases: Floats  # the counts behind the values
    is_of_rates: bool  # those are rates, which cannot be added up
    in_period: Bools  # within the dates asked for
    kept: Bools  # those of them whose values are used
    biased: Bools  # an R series' false start and end, and what rests on a day with no case


def choose(results: Sequence[Result], choice: StoredSeries) -> tuple[list[Chosen], list[Message]]:
    """The series, and notes."""
    names = split(choice["var"])
    if names and choice["smoothed"]:
        raise InputError("Give --var or --smoothed, not both: --var names its columns in full.")
    every_column = [name for result in results for name in result.dated.columns]
    for name in names:
        if not any(result.dated.find(name) for result in results):
            hint = suggestion(name, every_column)
            raise InputError("No result given has a column {name}. {hint}").fill(
                name=quoted_name(name), hint=hint
            )
    chosen = [
        _chosen(result, group, column, days_within(result.dated, choice["start"], choice["end"]))
        for result in results
        for column in _columns(result, names, choice["smoothed"])
        for group in range(len(result.dated.groups))
    ]
    if twice := [name for name, n in Counter(c.name for c in chosen).items() if n > 1]:
        raise InputError("{name} is given twice. Rename one of the files.").fill(
            name=quoted_name(twice[0])
        )
    if not any(series.kept.any() for series in chosen):
        raise InputError("No value lies within --from and --to. Widen them.")
    notes = [remark for result in results for remark in result.opening_notes]
    if choice["settled"] and not choice["all_days"]:
        if unusable := [s.name for s in chosen if s.kept.any() and s.biased[s.kept].all()]:
            notes.append(
                note(
                    "no value of {series} is sound: each is among its first or last days, or "
                    "rests on a day with no case. If days without cases are usual, make the "
                    "result with --empty-day missing."
                ).fill(series=listing(unusable, 3))
            )
        chosen = [replace(series, kept=series.kept & ~series.biased) for series in chosen]
    return chosen, notes


def _columns(result: Result, names: list[str], smoothed: bool) -> list[str]:
    trends = [
        own[suffixes.TREND_R[0]]
        for own in result.dated.roles.values()
        if suffixes.TREND_R[0] in own
    ]
    if trends and not names:
        return trends
    if not names:
        found = result.with_r(say("For other columns, name them with --var."))
        suffix = suffixes.smoothed_r if smoothed else suffixes.daily_r
        if lacking := [own[suffixes.daily_r(lag)] for own, lag in found if suffix(lag) not in own]:
            raise InputError("{result} has no {column}_Smoothing. Leave out --smoothed.").fill(
                result=result.name, column=lacking[0]
            )
        return [own[suffix(lag)] for own, lag in found]
    named = list(dict.fromkeys(filter(None, map(result.dated.find, names))))
    if not named:
        raise InputError(
            "{result} has none of the --var columns. Add one of its own: {columns}."
        ).fill(result=result.name, columns=listing(result.dated.columns, 8))
    for name in named:
        if result.dated.columns[name].dtype == object:
            raise InputError("{result}: '{name}' is not numeric. Choose another --var.").fill(
                result=result.name, name=name
            )
    return named


def name_of(result: Result, column: str, group: str) -> str:
    return f"{result.name}.{column} [{group}]" if group else f"{result.name}.{column}"


def _chosen(result: Result, group: int, column: str, period: Bools) -> Chosen:
    owners = [item for item in result.dated.roles.items() if column in item[1].values()]
    variable, own = owners[0] if owners else (column, {suffixes.COUNT: column})
    suffix = next(suffix for suffix, name in own.items() if name == column)
    series = result.one_series(group, variable, own)
    values = series.numbers(suffix)
    biased = np.zeros(len(values), dtype=bool)
    if lag := suffixes.lag_of(suffix):
        biased = ~series.sound(lag, smoothed=suffix != suffixes.daily_r(lag))
    elif series.lags and suffix in suffixes.CORI:
        # Cori's Rt looks only backward, so its last days are as good as any.
        biased = series.ends(max(series.lags), smoothed=False)[0] & ~np.isnan(values)
    name = name_of(result, column, series.group)
    kept = np.isin(series.days, result.dated.days[period])
    calendar, cases = result.dated.calendar, series.numbers()
    is_of_rates = any(
        Doubt.RATE in own.doubts for own in result.status if own.series == series.name
    )
    return Chosen(name, series.days, calendar, values, cases, is_of_rates, kept, kept, biased)

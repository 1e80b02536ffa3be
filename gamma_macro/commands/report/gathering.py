"""Sorts results, either just computed or read from files, into the bulletin's topics."""

import datetime
import os
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from gamma_macro.assessment.assessment import Assessment, Judged, Topic, options_of
from gamma_macro.assessment.facts import Facts
from gamma_macro.commands.report.stored import facts_of_stored, statuses_of
from gamma_macro.core import clock, suffixes
from gamma_macro.core.calendars import CALENDARS, reaches
from gamma_macro.core.privacy import masked
from gamma_macro.core.result import Result
from gamma_macro.reading.counting.totals import total_among
from gamma_macro.reading.dating.periods import last_day_asked
from gamma_macro.reading.opening.finding import dataset_name
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import listing

_OLD_AFTER_DAYS, _WEEKLY_OLD_AFTER_DAYS = 3, 10


class Naming(NamedTuple):
    """What the user calls a set of results. Any of these may be empty."""

    title: str  # the name of its section in a plan
    known_as: str  # identifies its data in the archive of earlier bulletins
    note: str
    source_name: str


def topics_of(
    results: Sequence[Result],
    naming: Naming,
    facts: Mapping[str, Facts] | None = None,
    accepted: Collection[str] = (),
) -> list[Topic]:
    """Returns the topics. Results share one if their run records show the same counts.

    New results come with the `facts` of each series, by its name. For stored ones those are found
    here, without the doubts that are `accepted`.
    """
    alike: dict[tuple[str, ...], list[tuple[Result, Judged]]] = {}
    for place, result in enumerate(results):
        if any(_is_a_copy(result, other) for other in results[:place]):
            continue
        if not any(series.kinds for series in result.series):
            raise InputError(
                "{result} holds no R, alerts or forecast among [{columns}]. Give a result of one "
                "of those commands."
            ).fill(result=result.name, columns=listing(result.dated.columns, 8))
        source = (_source(result), *result.provenance.inputs.values(), *result.dated.groups)
        for series, status in zip(result.series, statuses_of(result), strict=True):
            # With groups, each variable gets a chapter, with its own total and map. Without groups,
            # the variables are the rows of one chapter.
            key = tuple(map(suffixes.name_key, (*source, series.variable * bool(series.group))))
            if series.kinds:
                alike.setdefault(key, []).append((result, Judged(series, status)))
    topics = [_topic(parts, naming, facts, accepted) for parts in alike.values()]
    if not (title := naming.title):
        return topics
    return [
        replace(topic, name=title if len(topics) == 1 else f"{title} {topic.name}")
        for topic in topics
    ]


def _is_a_copy(result: Result, other: Result) -> bool:
    """Whether the two are the same run's result, saved in two file formats."""
    same_run = bool(result.provenance.created) and result.provenance == other.provenance
    return same_run and (result.parameters, result.status) == (other.parameters, other.status)


def _topic(
    parts: Sequence[tuple[Result, Judged]],
    naming: Naming,
    facts: Mapping[str, Facts] | None,
    accepted: Collection[str],
) -> Topic:
    results = list({id(result): result for result, _ in parts}.values())
    options, last_day = options_of(results), max(part.end for _, part in parts)
    by_series: dict[tuple[str, ...], list[Judged]] = {}
    for _, part in parts:
        name_keys = tuple(map(suffixes.name_key, (part.series.group, part.series.variable)))
        by_series.setdefault(name_keys, []).append(part)
    rows = [
        Assessment(
            facts[own[0].series.name]
            if facts
            else facts_of_stored(own, last_day, options, accepted),
            own,
        )
        for own in by_series.values()
    ]
    lead = _lead_among(rows, results)

    variables = list(dict.fromkeys(part.series.variable for _, part in parts))
    first, reading = results[0], results[0].provenance.reading
    unnamed = reading.get("line_list") and not reading.get("var")
    sole_variable = variables if len(variables) == 1 and not unnamed else []
    by_report = any(part.series.has(suffixes.REPORTED) for _, part in parts)
    by_report |= bool(facts) and "reported" in options
    conditions = [
        own for own in _conditions(first) if not (by_report and own == reading.get("date"))
    ]
    return Topic(
        name=", ".join(variables) if len(variables) <= 3 and not unnamed else _common_name(first),
        source=naming.source_name or " ".join([_files(first), *conditions, *sole_variable]),
        key=[
            naming.known_as or _files(first),
            *_conditions(first),
            *first.dated.groups,
            variables[0],
        ],
        results=results,
        rows=sorted((row for row in rows if row is not lead), key=_size, reverse=True),
        lead=lead,
        note=naming.note,
        by_report=by_report,
        is_old=_is_old(last_day, rows[0].facts.calendar, options),
    )


def _is_old(last_day: datetime.date, calendar: str | None, options: Mapping[str, Any]) -> bool:
    with suppress(InputError):  # a run record may have been edited
        if reaches(np.datetime64(last_day), last_day_asked(options, calendar or CALENDARS[0])):
            return False
    return (clock.today() - last_day).days > (
        _WEEKLY_OLD_AFTER_DAYS if calendar else _OLD_AFTER_DAYS
    )


def _lead_among(rows: Sequence[Assessment], results: Sequence[Result]) -> Assessment | None:
    """Returns the chapter's lead: the only row, or the total of the others; or else None."""
    if marked := [row for row in rows if row.series.total or len(rows) == 1]:
        return marked[0]
    if all(r.dated.totals is not None and len(r.dated.groups) > 1 for r in results):
        return None  # when the file was read, none of its groups was found to be the total
    # Either the rows are columns of a file, or the results do not record which group is the total.
    # So look for the total by the same rule as when a file is read.
    every = [row.series for row in rows]
    days = np.unique(np.concatenate([series.days for series in every]))
    values = np.full((len(rows), len(days)), np.nan)
    for row_values, series in zip(values, every, strict=True):
        seen = slice(series.horizon.start)
        row_values[np.searchsorted(days, series.days[seen])] = series.numbers()[seen]
    cases = None if any(row.facts.is_of_rates for row in rows) else values
    place = total_among([(series.group or series.name).split("/") for series in every], cases)
    return None if place is None else rows[place]


def _size(row: Assessment) -> tuple[float, float]:
    """Returns the key that sorts rows by their cases, and equal ones by their last four weeks."""
    *_, latest = sizes = [
        week.figure if week.cases is None else week.cases for week in row.facts.recent
    ]
    return -1 if latest is None else latest, sum(filter(None, sizes))


def _common_name(result: Result) -> str:
    """Returns what the names of its files share: dist_A.csv and dist_B.csv give dist."""
    names = [dataset_name(path) for path in result.provenance.files_of_counts] or [result.name]
    if len(names) == 1:
        return names[0]
    start = os.path.commonprefix(names)  # noqa: RUF071 (these are names, and not paths)
    shared = start.rstrip("0123456789_-. (")
    return shared if len(shared) > 1 else f"{names[0]} …"


def _source(result: Result) -> str:
    return " ".join([_files(result), *_conditions(result)])


def _files(result: Result) -> str:
    files = [path.name for path in result.provenance.files_of_counts] or [result.name]
    return f"{files[0]} … {files[-1]}" if len(files) > 2 else ", ".join(files)


def _conditions(result: Result) -> list[str]:
    """Returns the options that decided what was counted, such as --where and --per, as text."""
    options = result.provenance.reading
    where = options.get("where")
    conditions = (
        sorted(masked(str(test)) for test in where) if isinstance(where, list | tuple) else []
    )
    counted = [str(options["sheet"])] if options.get("sheet") else []
    counted += [f"÷ {options['per']}"] if result.is_divided else []
    counted += [str(options["date"])] if options.get("line_list") and options.get("date") else []
    return [*conditions, *counted]

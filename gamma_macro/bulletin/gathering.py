"""Turns results, either just computed or read from files, into the bulletin's topics."""

import os
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gamma_macro.assessment.verdicts import judge, of_a_running_total
from gamma_macro.bulletin.briefing import Briefing, Judged
from gamma_macro.bulletin.text.names import label
from gamma_macro.bulletin.topic import Topic
from gamma_macro.core import suffixes
from gamma_macro.core.privacy import masked
from gamma_macro.core.result import Result
from gamma_macro.core.series import Kind, Series
from gamma_macro.core.status import Status
from gamma_macro.observation.advice import screen
from gamma_macro.observation.days_off import DaysOff
from gamma_macro.observation.observed import observe
from gamma_macro.reading.counting.climbing import is_running_total
from gamma_macro.reading.counting.totals import total_among
from gamma_macro.reading.opening.finding import dataset_name
from gamma_macro.reading.results import counts_behind
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import listing
from gamma_macro.words.suspicions import Suspicion


def topics_of(
    results: Sequence[Result], title: str, known_as: str, note: str, source_name: str
) -> list[Topic]:
    """Returns the topics. Results share one if their run records show the same counts.

    `title` is the name that a plan file gives these results. `known_as` identifies their data in
    the archive of earlier bulletins. `note` and `source_name` are the officer's own words.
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
        for series, status in zip(result.series, _statuses(result), strict=True):
            # With groups, each variable gets a chapter, with its own total and map. Without groups,
            # the variables are the rows of one chapter.
            key = tuple(map(suffixes.name_key, (*source, series.variable * bool(series.group))))
            if series.kinds:
                alike.setdefault(key, []).append((result, Judged(series, status)))
    topics = [_topic(parts, known_as, note, source_name) for parts in alike.values()]
    if not title:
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
    parts: Sequence[tuple[Result, Judged]], known_as: str, note: str, source_name: str
) -> Topic:
    results = list({id(result): result for result, _ in parts}.values())
    rows = _rows([part for _, part in parts])
    lead = _lead_among(rows, results)
    week_end = max(row.counted.end for row in rows)
    awaited = lead.total.unreported if lead and lead.total else ()
    rows = [
        replace(row, week_end=week_end, is_awaited=row.counted.series.group in awaited)
        for row in rows
        if row is not lead
    ]
    rows.sort(key=_size, reverse=True)

    variables = list(dict.fromkeys(part.series.variable for _, part in parts))
    files = _files(results[0])
    reading = results[0].provenance.reading
    unnamed = reading.get("line_list") and not reading.get("var")
    name = ", ".join(variables) if len(variables) <= 3 and not unnamed else _common_name(results[0])
    key = [known_as or files, *_conditions(results[0]), *results[0].dated.groups, variables[0]]
    sole_variable = variables if len(variables) == 1 and not unnamed else []
    source = source_name or " ".join([_source(results[0]), *sole_variable])
    return Topic(name, source, key, results, rows, lead, note)


def _rows(parts: Sequence[Judged]) -> list[Briefing]:
    """Returns one row for each series, which gathers its R, trend, alerts and forecast.

    If a series has two results of the same kind, such as alerts by two methods, the second gets a
    row of its own.
    """
    by_name: dict[tuple[str, ...], list[dict[Kind, Judged]]] = {}
    for part in parts:
        series = part.series
        name = tuple(map(suffixes.name_key, (series.group, series.variable)))
        rows = by_name.setdefault(name, [])
        for kind in series.kinds:
            if all(kind in row for row in rows):
                rows.append({})
            next(row for row in rows if kind not in row)[kind] = part
    return [
        Briefing(
            name=next(iter(row.values())).series.name,
            macro_r=row.get(Kind.R),
            trend=row.get(Kind.TREND),
            alert=row.get(Kind.ALERT),
            forecast=row.get(Kind.FORECAST),
        )
        for rows in by_name.values()
        for row in rows
    ]


def _lead_among(rows: Sequence[Briefing], results: Sequence[Result]) -> Briefing | None:
    """Returns the chapter's lead: the only row, or the total of the others; or else None."""
    if marked := [row for row in rows if row.total or len(rows) == 1]:
        return marked[0]
    if all(r.dated.totals is not None and len(r.dated.groups) > 1 for r in results):
        return None  # when the file was read, none of its groups was found to be the total
    # Either the rows are columns of a file, or the results do not record which group is the total.
    # So look for the total by the same rule as when a file is read.
    counted = [row.counted for row in rows]
    days = np.unique(np.concatenate([part.series.days for part in counted]))
    values = np.full((len(rows), len(days)), np.nan)
    for row_values, part in zip(values, counted, strict=True):
        row_values[np.searchsorted(days, part.series.days[: len(part.counts)])] = part.counts
    cases = None if any(row.is_rate for row in rows) else values
    place = total_among([str(label(row)).split("/") for row in rows], cases)
    return None if place is None else rows[place]


def _size(row: Briefing) -> tuple[bool, float, float]:
    """Returns the key that sorts rows by their cases. A row of an earlier week comes last."""
    if row.measure is None:
        return False, -1, -1
    is_of_this_week = row.week_end is None or (row.week_end - row.counted.end).days < 7
    return is_of_this_week, row.count or 0, row.measure.value


def _common_name(result: Result) -> str:
    """Returns what the names of its files share: dist_A.csv and dist_B.csv give dist."""
    names = [dataset_name(path) for path in result.provenance.files_of_counts] or [result.name]
    if len(names) == 1:
        return names[0]
    start = os.path.commonprefix(names)  # noqa: RUF071 (these are names, and not paths)
    shared = start.rstrip("0123456789_-. (")
    return shared if len(shared) > 1 else f"{names[0]} …"


def has_only_settled_r(series: Series) -> bool:
    return bool(series.lags) and not series.has(suffixes.todays_r(series.lag)[0])


def _statuses(result: Result) -> list[Status]:
    """Returns the status of each series in a result.

    They come from the result's run record. If the record lacks them, as for a result of the SAS
    macro, they are worked out again from the result's counts.
    """
    recorded = {status.series: status for status in result.status}
    if all(series.name in recorded for series in result.series):
        return [recorded[series.name] for series in result.series]
    # The macro reports R for about a week ago, so a holiday today is no reason to doubt it.
    # Holidays are therefore ignored for such results.
    in_taiwan = result.parameters.get("holidays", "TW") == "TW"
    countries = ("TW",) if in_taiwan and not any(map(has_only_settled_r, result.series)) else ()
    observed = observe(counts_behind(result), DaysOff(countries))
    statuses = judge(observed, result.series, screen(observed)[0])
    if Suspicion.RUNNING_TOTAL in (result.provenance.reading.get("accept") or ()):
        return statuses
    # The SAS macro does not refuse a running total, so its result may be of one.
    return [
        of_a_running_total(own) if is_running_total(cases) else own
        for own, cases in zip(statuses, observed.counts.cases, strict=True)
    ]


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

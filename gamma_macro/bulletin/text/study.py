"""The study's document: its methods, and the 2010 report's tables and figures."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from itertools import count
from math import ceil

import pandas as pd

from gamma_macro.bulletin.blocks import Document, Picture, SectionTitle, Text, TextTable
from gamma_macro.bulletin.composing import SYNTHETIC
from gamma_macro.bulletin.text.figures import BLANK
from gamma_macro.core import suffixes
from gamma_macro.core.privacy import masked
from gamma_macro.core.result import Result
from gamma_macro.core.study import Study, System, TablesOfR
from gamma_macro.output.figures.plots import canvas_for, r_figure
from gamma_macro.words.messages import Line, Message, Progress, say

_MOST_COLUMNS = 6  # of leads or peaks; more series go on in another table
_DOTS_PER_INCH = 120
_KINDS_OF_R = (say("daily R"), say("smoothed R"))
_STATISTICS = {
    "n": say("Days"),
    "mean": say("Mean"),
    "std": say("SD"),
    "min": say("Min"),
    "q1": say("Q1"),
    "median": say("Median"),
    "q3": say("Q3"),
    "max": say("Max"),
}


def document_of(
    study: Study, title: str, language: str, today: date, progress: Progress
) -> tuple[Document, list[Message]]:
    """Returns the document, and any warnings about the fonts of its figures."""
    of_fonts: list[Message] = []
    to_draw = sum(len(own.labels) * (1 + bool(own.by_lag)) for own in study.systems)
    drawn = count(1)

    def figures(caption: Message, of: Callable[[System], Result | None]) -> Iterator[Picture]:
        for system in study.systems:
            if result := of(system):
                canvas = canvas_for(result, language, None, system.source_name)
                for series, status, label in zip(
                    result.series, result.status, system.labels, strict=True
                ):
                    if len(series.days):
                        draw = partial(r_figure, canvas, replace(series, name=label), status)
                        yield Picture(canvas.png(draw, _DOTS_PER_INCH), caption.fill(series=label))
                    progress(next(drawn) / to_draw)
                of_fonts.extend(canvas.notes())

    both = list(zip(_KINDS_OF_R, (study.daily, study.smoothed), strict=True))
    blocks: list[object] = [
        SectionTitle(say("Methods")),
        Text(list(_methods(study))),
        SectionTitle(say("The cases of each system")),
        _cases(study),
        SectionTitle(say("The reproduction number R")),
        *figures(say("{series}: daily and smoothed R"), lambda system: system.with_interval),
        SectionTitle(say("Which system leads")),
        *_leads(both),
        SectionTitle(say("Peaks")),
        *(table for kind, tables in both for table in _peaks(kind, tables)),
        SectionTitle(say("How much the longest serial interval matters")),
        *figures(say("{series}: smoothed R for three longest intervals"), lambda own: own.by_lag),
    ]
    if lacking := [system.name for system in study.systems if not system.by_lag]:
        line = say("There is no such figure for {systems}, whose listed weights fit one lag only.")
        blocks.append(Text([line.fill(systems=lacking)]))
    blocks += [SectionTitle(say("Statistics of R"))]
    blocks += [_statistics(kind, tables, study) for kind, tables in both]

    heading, *below = [line.strip() for line in title.splitlines() if line.strip()] or [""]
    cautions = [SYNTHETIC] * any(own.result.provenance.synthetic for own in study.systems)
    name = heading or say("The effective reproduction number")
    return Document(name, today, cautions, list(_numbered(blocks)), below), of_fonts


def _numbered(blocks: Sequence[object]) -> Iterator[object]:
    tables, figures = count(1), count(1)
    for block in blocks:
        if isinstance(block, TextTable):
            caption = say("Table {number}. {caption}")
            block = block._replace(caption=caption.fill(number=next(tables), caption=block.caption))
        elif isinstance(block, Picture):
            caption = say("Figure {number}. {caption}")
            block = block._replace(
                caption=caption.fill(number=next(figures), caption=block.caption)
            )
        yield block


def _methods(study: Study) -> Iterator[Message]:
    yield say("R was estimated from daily counts by the method of Wallinga and Teunis (2004).")
    by_parameters: dict[tuple[Message, ...], list[str]] = {}
    for system in study.systems:
        given = {**system.result.provenance.reading, **system.result.parameters}
        by_parameters.setdefault(tuple(_parameters(given)), []).append(system.name)
    for said, names in by_parameters.items():
        yield from [say("For {systems}:").fill(systems=names)] * (len(by_parameters) > 1)
        yield from said
    days = [day for own in study.systems for series in own.result.series for day in series.days[:1]]
    ends = [
        day for own in study.systems for series in own.result.series for day in series.days[-1:]
    ]
    yield say("The counts run from {first} to {last}.").fill(first=min(days), last=max(ends))
    every = [series for own in study.systems for series in own.with_interval.series]
    if any((own.numbers(suffixes.smoothed_bounds(own.lag)[0]) >= 0).any() for own in every):
        yield say("The 95% interval of smoothed R allows for chance, clusters and noisy reports.")
    if study.all_days:
        yield say("The tables use every day, although R is biased on the first and the last days.")
    else:
        yield say(
            "The tables leave out the days that are shaded in the figures, on which R is biased: "
            "the first and the last, and any on which a day with no case pulls it down."
        )
    if study.daily.leads is not None:
        yield say(
            "A lead is the shift, of up to {days:day}, at which two series correlate most "
            "strongly. Its P-value allows for autocorrelation and for the number of shifts tried."
        ).fill(days=study.max_lead)
    if study.period:
        first, last = study.period
        yield say("The statistics of R are of {first} to {last}.").fill(first=first, last=last)


def _parameters(given: Mapping[str, object]) -> Iterator[Message]:
    interval = say(
        "The serial interval is a gamma distribution with a mean of {mean:g} days and an SD of "
        "{std:g}, of at most {lag:day}."
    )
    if not isinstance(given["weights"], str):
        interval = say(
            "The serial interval is a list of weights with a mean of {mean:g} days and an SD of "
            "{std:g}, of at most {lag:day}."
        )
    yield interval.fill(mean=given["mean"], std=given["std"], lag=given["lag"])
    if given["smooth"] not in {0, 1}:
        yield say("Smoothed R is its mean over the last {days:day}.").fill(days=given["smooth"])
    if given["per"]:
        yield say("Each count is divided by {column}.").fill(column=given["per"])
    usual = {"weights": "density", "empty_day": "zero", "warmup": "missing", "missing": "error"}
    if others := [
        f"{name.replace('_', '-')} = {given[name]}"
        for name, value in usual.items()
        if isinstance(given[name], str) and given[name] != value
    ]:
        yield say("The conventions are {conventions}.").fill(conventions=others)


def _cases(study: Study) -> TextTable:
    cases, rows = study.daily.summary.set_index("series")["cases"], list[list[Line]]()
    for system in study.systems:
        provenance = system.result.provenance
        files = [path.name for path in provenance.files_of_counts[:1]]
        tests = [masked(str(test)) for test in provenance.reading["where"]]
        source = system.source_name or "\n".join([*files, *tests])
        for series, label in zip(system.result.series, system.labels, strict=True):
            dates = list(map(str, series.days[[0, -1]])) if len(series.days) else [BLANK] * 2
            rows.append([label, _number(cases[label], ",.10g"), *dates, source])
    headings = [say("System"), say("Cases"), say("First date"), say("Last date"), say("Source")]
    return TextTable(headings, rows, numbers=[1], caption=say("The cases of each system"))


def _number(value: float, form: str) -> str:
    return BLANK if pd.isna(value) else format(value, form)


def _leads(both: Sequence[tuple[Message, TablesOfR]]) -> Iterator[TextTable | Text]:
    labels = list(both[0][1].summary["series"])
    for kind, tables in both:
        if tables.leads is None:
            too_many = say("With {count:,} series, the matrices of leads are left out.")
            one = say("There is only one series, so there is nothing to compare.")
            yield Text([too_many.fill(count=len(labels)) if len(labels) > 1 else one])
            return
        cells: dict[tuple[str, str], str] = {}
        for a, b, lead, r, p in tables.leads[["a", "b", "lead", "r", "p_adjusted"]].to_numpy():
            if not pd.isna(r):
                rest = f"\nr = {r:.3f}\n" + (
                    "P < 0.001" if p < 0.001 else f"P = {_number(p, '.3f')}"
                )
                cells[a, b], cells[b, a] = (
                    f"{own:+.0f}{rest}" if lead else f"0{rest}" for own in (lead, -lead)
                )
        for shown in _in_tables(labels):
            yield TextTable(
                ["", *shown],
                [[a, *(cells.get((a, b), BLANK) for b in shown)] for a in labels],
                numbers=range(1, len(shown) + 1),
                caption=say(
                    "The days by which each row leads each column in {kind}, with the correlation "
                    "and its adjusted P-value"
                ).fill(kind=kind),
            )


def _in_tables(labels: list[str]) -> list[list[str]]:
    """Shares the columns evenly among as few tables as fit the width of a page."""
    size = ceil(len(labels) / ceil(len(labels) / _MOST_COLUMNS))
    return [labels[first : first + size] for first in range(0, len(labels), size)]


def _peaks(kind: Message, tables: TablesOfR) -> Iterator[TextTable]:
    labels, peaks = list(tables.summary["series"]), tables.peaks.dropna()
    cells = {
        (period, label): f"{day:%Y-%m-%d}\n{value:.3f}"
        for label, period, day, value in peaks[["series", "period", "date", "value"]].to_numpy()
    }
    for shown in _in_tables(labels):
        yield TextTable(
            [say("Quarter"), *shown],
            [
                [period, *(cells.get((period, label), BLANK) for label in shown)]
                for period in sorted(set(tables.peaks["period"]))
            ],
            numbers=range(1, len(shown) + 1),
            caption=say("The date and value of each quarter's highest {kind}").fill(kind=kind),
        )


def _statistics(kind: Message, tables: TablesOfR, study: Study) -> TextTable:
    caption = say("Statistics of {kind}").fill(kind=kind)
    if study.period:
        caption = say("Statistics of {kind}, from {first} to {last}")
        caption = caption.fill(kind=kind, first=study.period[0], last=study.period[1])
    rows = [
        [
            row["series"],
            *(_number(row[name], ",d" if name == "n" else ".3f") for name in _STATISTICS),
        ]
        for row in tables.statistics.to_dict("records")
    ]
    numbers = range(1, len(_STATISTICS) + 1)
    return TextTable([say("System"), *_STATISTICS.values()], rows, numbers, caption=caption)

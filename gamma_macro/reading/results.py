"""Read a result back, whether this tool or the SAS macro wrote it."""

import hashlib
import json
from collections.abc import Collection, Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from gamma_macro.core import suffixes
from gamma_macro.core.arrays import Bools, Floats
from gamma_macro.core.calendars import CALENDARS, week_of
from gamma_macro.core.counts import Counts
from gamma_macro.core.dated_table import DatedTable
from gamma_macro.core.records import DAMAGE, RECORD_FORMAT, Record
from gamma_macro.core.result import Author, Result
from gamma_macro.options.groups import When
from gamma_macro.reading.cells.dates import check_date_format
from gamma_macro.reading.cells.numbers import numeric_share
from gamma_macro.reading.cells.text import cell_text
from gamma_macro.reading.columns.rates import find_rates
from gamma_macro.reading.columns.time_columns import time_columns
from gamma_macro.reading.counting.gaps import Filling, fill_gaps
from gamma_macro.reading.counting.grid import Grid
from gamma_macro.reading.dating.periods import Bounds
from gamma_macro.reading.dating.timeline import lay_out
from gamma_macro.reading.dating.times import Dating, dated_rows, read_times
from gamma_macro.reading.formats.frame import text_values
from gamma_macro.reading.table import Column, Source, Table, matches
from gamma_macro.reading.upgrading import upgraded
from gamma_macro.words.errors import InputError, naming_file
from gamma_macro.words.messages import Message, say, warning
from gamma_macro.words.suspicions import settled


def read_record(path: Path) -> tuple[Record, list[Message]]:
    """The run record beside a result, if it describes this very file."""
    try:
        record = json.loads(path.with_suffix(".json").read_text(encoding="utf-8"))
        version, digest = int(record["format_version"]), record["files"].get(path.name)
    except (OSError, *DAMAGE):
        return Record(), []
    if version > RECORD_FORMAT:
        return Record(), [
            warning("{name}.json is from a newer gamma_macro, and was not used.").fill(
                name=path.stem
            )
        ]
    with path.open("rb") as file:
        if digest != hashlib.file_digest(file, "sha256").hexdigest():
            return Record(outdated=digest is not None), [
                warning("{file} is not as {name}.json describes it.").fill(
                    file=path.name, name=path.stem
                )
            ]
    return Record(record), []


def read_result(
    source: Source,
    name: str,
    record: Record,
    date: str | None,
    date_format: str | None,
    unread: Collection[str] = (),
    accepted: Iterable[str] = (),
) -> Result:
    """Read a result file. Columns whose suffix is in `unread` are left blank, to save time."""
    if date_format:
        check_date_format(date_format)
    with naming_file(source.name):
        if not any(len(column.codes) for column in source.sample):
            raise InputError("it has no rows. Run its command again.")
        weekly = not date and bool(matches(source, "week_start"))
        date = "week_start" if weekly else date
        time = time_columns(source, [date] if date else [], (), [])
        named = _with_full_names(
            Table(dict(enumerate(source.sample)), np.zeros(0, np.int32)), source
        )
        roles = suffixes.recognised(column.name for column in named.columns.values())
        known = {name: suffix for own in roles.values() for suffix, name in own.items()}
        blank = {p: c.name for p, c in named.columns.items() if known.get(c.name) in unread}
        table = _with_full_names(
            source.load([p for p in named.columns if p not in blank], time[0]), source
        )
        notes = [*source.notes, *table.notes]
        times = read_times(table, time, Dating(date_format, CALENDARS[0]), notes)
        every_row = np.ones(len(table.row_numbers), dtype=bool)
        if not len(every_row):
            raise InputError("it has no dated rows. Give a result with counts by day or week.")
        dated_rows(table, times, every_row, notes, of_cases=False, skip=False)
        if weekly:
            time = (*matches(source, "year"), *matches(source, "week"), *time)
            dating = Dating(date_format, _calendar(table, time, times.days))
            times = replace(times, weeks=[], dating=dating)
        days = times.used(every_row)
        # With both bounds given, a date far from the others is not refused as a typing error.
        bounds = Bounds(days[0], days[-1])
        timeline = lay_out(table, times, every_row, every_row, bounds, notes)
        repeats = len(times.used(every_row)) < len(every_row)
        by = tuple(range(min(time))) if record.content else _by_columns(table, min(time), repeats)
        grid = Grid(table, timeline, [table.columns[position] for position in by], 1, notes)
        grid.refuse_repeats(
            lambda: say(
                "A result has one row for each date and group, and the columns of its groups "
                "stand before the date. Mend the file."
            )
        )
        columns = {
            column.name: _laid_out(
                grid, position, source.sample[position], known.get(column.name, "")
            )
            for position, column in table.columns.items()
            if position not in {*time, *by} and column.name
        }
        notes = settled(notes, accepted)
    columns |= dict.fromkeys(blank.values(), np.broadcast_to(np.nan, grid.shape))
    dated = DatedTable(
        days=timeline.days,
        calendar=timeline.calendar,
        groups=grid.groups,
        present=grid.count() > 0,
        columns=columns,
        roles=_roles(record, columns),
        totals=record.totals,
        partial=record.partial,
    )
    recorded = record.provenance
    synthetic = recorded.synthetic or source.synthetic
    stored = Result(
        record.parameters,
        dated,
        status=record.status,
        notes=record.notes,
        name=name,
        provenance=replace(recorded, synthetic=synthetic, author=_author(source, record)),
        opening_notes=notes,
    )
    return upgraded(stored, record)


def _author(source: Source, record: Record) -> Author:
    if record.content or source.is_labelled_as_ours:
        return Author.THIS_TOOL
    # Our SAS files all have our label, so one without it is another program's.
    return Author.EDITED if record.outdated and not source.sample[0].from_sas else Author.UNKNOWN


def _roles(record: Record, columns: Collection[str]) -> suffixes.ResultColumns:
    """The role of each column, from the run record if that fits, or else from the column names."""
    recorded = record.roles
    named = {name for own in recorded.values() for name in own.values()}
    return recorded if recorded and named <= set(columns) else suffixes.recognised(columns)


def _with_full_names(table: Table, source: Source) -> Table:
    """The table with its full column names, if this tool wrote it as a SAS file.

    A name that SAS cannot hold is stored as the column's label.
    """
    if not source.is_labelled_as_ours:
        return table
    columns = {p: replace(c, name=c.label or c.name) for p, c in table.columns.items()}
    return replace(table, columns=columns)


def _calendar(table: Table, time: tuple[int, ...], starts: np.ndarray) -> str:
    """The calendar under which the rows have the week numbers that the file gives."""
    if len(time) == 3:
        week, start = table.columns[time[1]], table.columns[time[2]]
        _, rows = np.unique(start.codes, return_index=True)
        pairs = [
            (starts[start.codes[r]].item(), cell_text(week.cells[week.codes[r]])) for r in rows
        ]
        mondays_first = CALENDARS[::-1] if pairs[0][0].weekday() == 0 else CALENDARS
        for calendar in mondays_first:
            if all(str(week_of(day, calendar)[1]) == number for day, number in pairs):
                return calendar
    return CALENDARS[0]


def _by_columns(table: Table, first_time: int, dates_repeat: bool) -> tuple[int, ...]:
    """The positions of the BY columns, in a result that has no run record.

    As in SAS, they stand before the date. Row numbers and result columns such as R may stand there
    too, and are left out.
    """
    roles = suffixes.recognised(column.name for column in table.columns.values())
    measures = {name for own in roles.values() for name in own.values()}
    return tuple(
        position
        for position, column in table.columns.items()
        if position < first_time and column.name and column.name not in measures
        if len(column.cells) == 1 or (dates_repeat and len(column.cells) < len(column.codes))
    )


def _laid_out(grid: Grid, position: int, sample: Column, suffix: str) -> np.ndarray:
    if suffixes.lag_of(suffix) or (numeric_share(sample) > 0.5 and suffix != suffixes.FLAG):
        return grid.mean(position)
    texts = np.full(grid.size, None, dtype=object)
    texts[grid.cells] = text_values(grid.table.columns[position])
    return texts.reshape(grid.shape)


def days_within(dated: DatedTable, start: When | None, end: When | None) -> Bools:
    """The days from --from to --to. A week is kept if --from falls inside it."""
    bounds = Bounds.of(start, end, dated.calendar or CALENDARS[0])
    return bounds.hold(dated.days, bool(dated.calendar))


def counts_of(result: Result, column: str, missing: str) -> Counts:
    """A result's own counts, with its gaps treated as --missing says."""
    values, present = result.dated.columns[column], result.dated.present
    if values.dtype == object or np.isnan(values).all() or (values < 0).any():
        raise InputError("{result}: '{column}' does not hold counts. Check the file.").fill(
            result=result.name, column=column
        )
    counts = _as_counts(result, (column,), values)
    return fill_gaps(counts, ~present, present & np.isnan(values), Filling(missing))


def counts_behind(result: Result) -> Counts:
    """The counts from which each of a result's series was computed."""
    days = result.dated.days
    values = np.full((len(result.series), len(days)), np.nan)
    for row, series in zip(values, result.series, strict=True):
        fitted = slice(series.horizon.start)
        row[np.searchsorted(days, series.days[fitted])] = series.numbers()[fitted]
    return _as_counts(result, tuple(result.dated.roles), values)


def _as_counts(result: Result, names: tuple[str, ...], values: Floats) -> Counts:
    dated = result.dated
    each = [find_rates(name, values[place :: len(names)]) for place, name in enumerate(names)]
    return Counts(
        days=dated.days,
        cases=values,
        variables=names,
        prefixes=names,
        groups=dated.groups,
        date_name=dated.date_name,
        given_as_rate=np.column_stack(each).ravel() | result.is_divided,
        numbering=dated.calendar or CALENDARS[0],
        weekly=bool(dated.calendar),
    )

"""Read several files or sheets as one table, which we call a stack.

Columns are matched by name. The options are --source "ili_*.csv" and --sheet "20*".
"""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from gamma_macro.reading import limits
from gamma_macro.reading.cells.dates import from_1900, is_written_date, lacks_year
from gamma_macro.reading.cells.numbers import number, read_numbers
from gamma_macro.reading.cells.text import cell_text, fold
from gamma_macro.reading.columns.identities import with_identities
from gamma_macro.reading.columns.time_columns import date_columns, has_time
from gamma_macro.reading.table import (
    SAMPLE_ROWS,
    CellIndex,
    Column,
    Labelled,
    Row,
    Source,
    Table,
    Wanted,
)
from gamma_macro.words.errors import InputError, naming_file
from gamma_macro.words.messages import Message, Progress, listing, note, quoted_name, say
from gamma_macro.words.suspicions import Suspicion

_Key = tuple[str, int]  # a column's name after `fold`, and how many earlier columns have that name


def stack_sheets(
    sheets: Mapping[str, list[Row]], opened: Callable[[str], Source], wanted: Wanted
) -> Source:
    """Return the named sheets as one source. A sheet with no dates, such as notes, is left out."""
    sources, passed_over, failures = [], [], []
    for name in sheets:
        try:
            source = replace(opened(name), name=name)
        except InputError as error:
            failures.append(error.within(name))
            passed_over.append(name)
            continue
        if has_time(source) or source.fit(wanted):
            sources.append(source)
        else:
            passed_over.append(name)
    if not sources:
        no_table = InputError("no sheet that fits --sheet has dated rows. Check the pattern.")
        raise failures[0] if failures else no_table
    stack = stacked("--sheet", sources, wanted, lambda _: None)
    if passed_over:
        problem = say(
            "passed over the sheets {names}, in which no table of dated rows was found. If they "
            "hold counts, give them the header of the others; otherwise narrow --sheet."
        ).fill(names=listing(map(quoted_name, passed_over)))
        matters = any(_holds_data(sheets[name]) for name in passed_over)
        stack = stack.with_note(Suspicion.PASSED_SHEET.raised(problem, matters=matters))
    remark = note("stacked {count:sheet}: {names}.")
    return stack.with_note(remark.fill(count=len(sources), names=listing(s.name for s in sources)))


def _holds_data(rows: list[Row]) -> bool:
    """Whether a sheet has several rows with a date or two numbers. A sheet of notes has not."""

    def is_data(row: Row) -> bool:
        numbers = sum(number(cell) is not None for cell in row)
        return numbers > 1 or any(is_written_date(cell) or lacks_year(cell) for cell in row)

    return sum(map(is_data, rows[:SAMPLE_ROWS])) >= 3


def stacked(name: str, sources: list[Source], wanted: Wanted, progress: Progress) -> Source:
    """Return one source with the rows of all the `sources`, and the columns that they all have."""
    # A file's layout says where it has each column. `keys` are the columns of the stack.
    layouts = [_positions_by_key(source) for source in sources]
    keys = [key for key in layouts[0] if all(key in layout for layout in layouts)]
    notes = _by_file((source.name, remark) for source in sources for remark in source.notes)
    with naming_file(name):
        notes += _check_columns(sources, layouts, keys, wanted)
        if identifier := wanted.identifier:
            sources = [with_identities(source, identifier) for source in sources]

    def load(positions: Sequence[int], time: int | None) -> Table:
        tables, rows = [], 0
        for source, layout in zip(sources, layouts, strict=True):
            with naming_file(source.name):
                chosen = [layout[keys[position]] for position in positions]
                tables.append(source.load(chosen, None if time is None else layout[keys[time]]))
            rows += len(tables[-1].row_numbers)
            limits.check(say("rows"), rows, limits.ROWS, say("Split the file by year."))
            progress((1 + len(tables) / len(sources)) / 2)
        columns = {
            position: _joined(
                [
                    table.columns[layout[keys[position]]]
                    for table, layout in zip(tables, layouts, strict=True)
                ]
            )
            for position in positions
        }
        loaded = [(source.name, table) for source, table in zip(sources, tables, strict=True)]
        identities = [table.identities for table in tables if table.identities is not None]
        return Table(
            columns,
            np.concatenate([table.row_numbers for table in tables]),
            _by_file((file, remark) for file, table in loaded for remark in table.notes),
            _joined([_file_of_rows(file, table) for file, table in loaded]),
            identities=np.concatenate(identities) if identities else None,
        )

    rows_so_far = np.cumsum([len(source.sample[0].codes) for source in sources])
    files_in_sample = np.searchsorted(rows_so_far, SAMPLE_ROWS) + 1
    sampled = list(zip(sources, layouts, strict=True))[:files_in_sample]
    return Source(
        name,
        [_joined([source.sample[layout[key]] for source, layout in sampled]) for key in keys],
        load,
        " ".join(source.label for source in sources),
        notes,
        only_count=None if sources[0].only_count is None else len(keys) - 1,
        has_identities=bool(wanted.identifier),
        last_changed=max((s.last_changed for s in sources if s.last_changed), default=None),
    )


def _file_of_rows(name: str, table: Table) -> Column:
    """Return a column with each row's file name, and its sheet if the file stacks sheets."""
    if table.files is None:
        return Column("", np.zeros(len(table.row_numbers), np.int32), [name])
    return replace(table.files, cells=[f"{name} {sheet}" for sheet in table.files.cells])


def _positions_by_key(source: Source) -> dict[_Key, int]:
    """Return the source's layout: the position of each of its columns, by the column's key."""
    seen, layout = Counter[str](), {}
    for position, column in enumerate(source.sample):
        layout[fold(column.name), seen[fold(column.name)]] = position
        seen[fold(column.name)] += 1
    return layout


def _check_columns(
    sources: Sequence[Source], layouts: Sequence[dict[_Key, int]], keys: list[_Key], wanted: Wanted
) -> list[Message]:
    """Return a note on the columns that are left out because some files lack them.

    A file that lacks a needed column is refused.
    """
    unshared = {
        key: source.sample[position].name
        for source, layout in zip(sources, layouts, strict=True)
        for key, position in layout.items()
        if key not in keys
    }
    first = sources[0]
    times = [(fold(first.sample[position].name), 0) for position in date_columns(first, ())]
    needed = {(fold(name), 0) for name in wanted.names}
    if not set(times) & set(keys):
        needed |= set(times)
    for key in unshared.keys() & needed if keys else unshared:
        lacking = [s.name for s, layout in zip(sources, layouts, strict=True) if key not in layout]
        raise InputError("{files} has no column {name}. Add it, or move that file away.").fill(
            files=listing(lacking), name=quoted_name(unshared[key])
        )
    remark = note("left out {columns}, which not every file has.")
    return [remark.fill(columns=listing(map(quoted_name, unshared.values())))] if unshared else []


def _joined(parts: Sequence[Column]) -> Column:
    """Return one column with the rows of all the `parts`, which come from different files."""
    if len({(part.semicolons, part.from_1904) for part in parts}) > 1:
        parts = list(map(_without_conventions, parts))
    labels = [part.value_labels for part in parts]
    if any(labels):
        # Codes are replaced by their labels if the files label them differently, or if one file has
        # already been read as labels.
        as_labels = any(isinstance(cell, Labelled) for part in parts for cell in part.cells)
        if as_labels or any(file_labels != labels[0] for file_labels in labels):
            parts = [part.with_labels() for part in parts]
    index = CellIndex()
    codes = [np.array([index[cell] for cell in part.cells], np.int32)[part.codes] for part in parts]
    from_sas = any(part.from_sas for part in parts)
    return replace(parts[0], codes=np.concatenate(codes), cells=list(index), from_sas=from_sas)


def _without_conventions(column: Column) -> Column:
    """Return the column with cells that mean the same whichever file they are joined to.

    Day numbers that count from 1904 are moved to count from 1900. Numbers with a decimal comma are
    converted, and unclear ones get a "?" so that they are still refused.
    """
    cells = from_1900(column).cells
    if column.semicolons:
        values = read_numbers(column)[0].tolist()
        for code, (cell, value) in enumerate(zip(column.cells, values, strict=True)):
            if np.isnan(value) and number(cell) is not None:  # 1,234 is unclear in such a file
                cells[code] = f"{cell_text(cell)}?"
            elif not np.isnan(value) and value != number(cell):
                cells[code] = value
    return replace(column, cells=cells, semicolons=False, from_1904=False)


def _by_file(remarks: Iterable[tuple[str, Message]]) -> list[Message]:
    """Return one note of each kind, as the first file gave it, headed by the files that had it.

    Otherwise 500 files would give 500 notes.
    """
    by_kind: dict[Message, list[tuple[str, Message]]] = {}
    for name, remark in remarks:
        by_kind.setdefault(replace(remark, values=()), []).append((name, remark))
    notes = []
    for of_one_kind in by_kind.values():
        _, first_remark = of_one_kind[0]
        notes.append(first_remark.within(listing((name for name, _ in of_one_kind), 1)))
    return notes

"""Several files as one, by column name: --source "ili_*.csv"."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from gamma_macro.reading import limits
from gamma_macro.reading.cells.dates import from_1900
from gamma_macro.reading.cells.numbers import number, read_numbers
from gamma_macro.reading.cells.text import cell_text, fold
from gamma_macro.reading.files import naming_file, open_file
from gamma_macro.reading.table import SAMPLE_ROWS, CellIndex, Column, Source, Table, Wanted
from gamma_macro.reading.time_columns import date_columns
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import Message, Progress, listing, note, quoted, say

_Key = tuple[str, int]  # a column's folded name, and how many before it have the same


def open_stack(
    name: str,
    paths: Sequence[Path],
    encoding: str | None,
    sheet: str | None,
    wanted: Wanted,
    progress: Progress,
) -> Source:
    sources, used = [], Counter[Message]()
    for path in paths:
        with limits.in_stack(used):
            sources.append(open_file(path, encoding, sheet, wanted))
        progress(len(sources) / len(paths) / 2)
    places = [_places(source) for source in sources]
    keys = [key for key in places[0] if all(key in own for own in places)]
    notes = _by_file((source.name, remark) for source in sources for remark in source.notes)
    with naming_file(name):
        notes += _check_columns(sources, places, keys, wanted)

    def load(positions: Sequence[int], time: int | None) -> Table:
        tables, rows = [], 0
        for source, own in zip(sources, places, strict=True):
            with naming_file(source.name):
                chosen = [own[keys[position]] for position in positions]
                tables.append(source.load(chosen, None if time is None else own[keys[time]]))
            rows += len(tables[-1].row_numbers)
            limits.check(say("rows"), rows, limits.ROWS, say("Split the file by year."))
            progress((1 + len(tables) / len(paths)) / 2)
        columns = {
            p: _joined([t.columns[own[keys[p]]] for t, own in zip(tables, places, strict=True)])
            for p in positions
        }
        sizes = [len(table.row_numbers) for table in tables]
        files = np.repeat(np.arange(len(tables), dtype=np.int32), sizes)
        return Table(
            columns,
            np.concatenate([table.row_numbers for table in tables]),
            _by_file((s.name, n) for s, t in zip(sources, tables, strict=True) for n in t.notes),
            Column("", files, [source.name for source in sources]),
        )

    rows_so_far = np.cumsum([len(source.sample[0].codes) for source in sources])
    sampled = list(zip(sources, places, strict=True))[
        : np.searchsorted(rows_so_far, SAMPLE_ROWS) + 1
    ]
    return Source(
        name,
        [_joined([source.sample[own[key]] for source, own in sampled]) for key in keys],
        load,
        " ".join(source.label for source in sources),
        [
            note("stacked {count:file}: {files}.").fill(
                count=len(paths), files=listing(p.name for p in paths)
            ),
            *notes,
        ],
        only_count=None if sources[0].only_count is None else len(keys) - 1,
        synonyms={name: own for source in sources for name, own in source.synonyms.items()},
    )


def _places(source: Source) -> dict[_Key, int]:
    seen, places = Counter[str](), {}
    for position, column in enumerate(source.sample):
        places[fold(column.name), seen[fold(column.name)]] = position
        seen[fold(column.name)] += 1
    return places


def _check_columns(
    sources: Sequence[Source], places: Sequence[dict[_Key, int]], keys: list[_Key], wanted: Wanted
) -> list[Message]:
    """Refuses a file that lacks a needed column. Other columns that some lack are left out."""
    names = {
        key: source.sample[position].name
        for source, own in zip(sources, places, strict=True)
        for key, position in own.items()
        if key not in keys
    }
    first = sources[0]
    times = [(fold(first.sample[position].name), 0) for position in date_columns(first, ())]
    needed = {(fold(name), 0) for name in wanted.names}
    if not set(times) & set(keys):
        needed |= set(times)
    for key in names.keys() & needed if keys else names:
        lacking = [s.name for s, own in zip(sources, places, strict=True) if key not in own]
        raise InputError("{files} has no column {name}. Add it, or move that file away.").fill(
            files=listing(lacking), name=quoted(names[key])
        )
    said = note("left out {columns}, which not every file has.")
    return [said.fill(columns=listing(map(quoted, names.values())))] if names else []


def _joined(parts: Sequence[Column]) -> Column:
    if len({(part.semicolons, part.from_1904) for part in parts}) > 1:
        parts = list(map(_without_conventions, parts))
    index = CellIndex()
    codes = [np.array([index[cell] for cell in p.cells], np.int32)[p.codes] for p in parts]
    from_sas = any(part.from_sas for part in parts)
    return replace(parts[0], codes=np.concatenate(codes), cells=list(index), from_sas=from_sas)


def _without_conventions(column: Column) -> Column:
    """With cells that mean the same in any file."""
    cells = from_1900(column).cells
    if column.semicolons:
        values = read_numbers(column)[0].tolist()
        for place, (cell, value) in enumerate(zip(column.cells, values, strict=True)):
            if np.isnan(value) and number(cell) is not None:  # as 1,234 is there
                cells[place] = f"{cell_text(cell)}?"
            elif not np.isnan(value) and value != number(cell):
                cells[place] = value
    return replace(column, cells=cells, semicolons=False, from_1904=False)


def _by_file(remarks: Iterable[tuple[str, Message]]) -> list[Message]:
    """Each kind of note once, as the first file has it, so that 500 files do not give 500."""
    alike: dict[Message, list[tuple[str, Message]]] = {}
    for name, remark in remarks:
        alike.setdefault(replace(remark, values=()), []).append((name, remark))
    return [found[0][1].within(listing((name for name, _ in found), 1)) for found in alike.values()]

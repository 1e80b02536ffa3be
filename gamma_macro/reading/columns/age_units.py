"""Join a column of ages to the column of their units, so that 3 and 個月 are not three years."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gamma_macro.reading.cells.extents import is_named_as_ages, per_year
from gamma_macro.reading.cells.numbers import number, numeric_share
from gamma_macro.reading.cells.text import cell_text, fold, is_blank
from gamma_macro.reading.table import Cell, CellIndex, Column, Source, Table

_NAMED_AS_UNITS = re.compile("單位|单位|unit")


def with_age_units(source: Source) -> Source:
    """Returns the source with each age and its unit in one cell, if the file has them apart."""
    columns = dict(enumerate(source.sample))
    units = next((p for p, column in columns.items() if _holds_units(column)), None)
    if units is None:
        return source
    ages = [
        position
        for position, column in columns.items()
        if position != units and is_named_as_ages(column.name) and numeric_share(column) > 0.5
    ]
    if not ages:
        return source
    age = min(ages, key=lambda position: abs(position - units))

    def load(positions: Sequence[int], key: int | None) -> Table:
        if age not in positions:
            return source.load(positions, key)
        table = source.load(sorted({*positions, units}), key)
        loaded = table.columns | {age: _joined(table.columns[age], table.columns[units])}
        return replace(table, columns={position: loaded[position] for position in positions})

    return replace(source, load=load)


def _holds_units(column: Column) -> bool:
    """Whether its name says so, or it has years beside another unit. Y alone may mean yes."""
    kinds = {per_year(cell) for cell in column.cells[:20] if not is_blank(cell)}
    if _NAMED_AS_UNITS.search(fold(column.name)):
        return is_named_as_ages(column.name) or (bool(kinds) and None not in kinds)
    return None not in kinds and 1 in kinds and len(kinds) > 1


def _joined(ages: Column, units: Column) -> Column:
    def together(age: Cell, unit: Cell) -> Cell:
        if number(age) is None or is_blank(unit) or per_year(unit) == 1:
            return age
        # A unit that is a code gives a cell that no test can judge, and so is refused.
        return f"{cell_text(age)}{'' if per_year(unit) else ' × '}{cell_text(unit)}"

    width, index = len(units.cells), CellIndex()
    pairs, pair_of_row = np.unique(
        ages.codes.astype(np.int64) * width + units.codes, return_inverse=True
    )
    codes = [
        index[together(ages.cells[p // width], units.cells[p % width])] for p in pairs.tolist()
    ]
    return replace(ages, codes=np.array(codes, np.int32)[pair_of_row], cells=list(index))

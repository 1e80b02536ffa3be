"""--bands: for --by, each value of a column becomes the band that holds it."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from gamma_macro.core.arrays import Bools
from gamma_macro.options.checking import split
from gamma_macro.reading.cells.extents import exact_extent, extent, is_named_as_ages, is_unknown
from gamma_macro.reading.cells.text import plain
from gamma_macro.reading.table import Cell, CellIndex, Column, Table
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import quoted_name


class Band(NamedTuple):
    label: str
    low: float
    below: float  # it holds the values from `low` to just under this: 0-4 holds 4.5


def _is_no_band(label: str) -> bool:
    """Bands are in whole years, so 0-5個月 would hold the same ages as 6-11個月."""
    low, high = exact_extent(label)
    return not low <= high or low % 1 != 0 or 0 < high % 1 < 0.9


class Bands(NamedTuple):
    column: str  # its name
    bands: tuple[Band, ...]  # in the order given

    @classmethod
    def parsed(cls, text: str) -> Self:
        column, _, listed = plain(text).rpartition("=")
        bands = []
        for label in split(listed.replace("、", ",")):
            low, high = extent(label)
            bands.append(Band(label, low, high + 1))
        if not (column.strip() and bands) or any(_is_no_band(band.label) for band in bands):
            raise InputError(
                '--bands cannot be {text}. Give a column and bands of whole numbers, such as "age='
                '0-4,5-14,15-64,65+".'
            ).fill(text=quoted_name(text))
        for lower, upper in pairwise(sorted(bands, key=lambda band: band.low)):
            if lower.below > upper.low:
                raise InputError(
                    "--bands {first} and {second} overlap. A band holds both its ends, so write "
                    "0-4,5-14 and not 0-5,5-15."
                ).fill(first=lower.label, second=upper.label)
        return cls(column.strip(), tuple(bands))

    def left_out(self, table: Table, column: Column, kept: Bools) -> Bools:
        """Returns the `kept` rows that lie in no band. A row that is partly in one is refused."""
        straddling = kept & column.rows_where(self._straddles)
        if straddling.any():
            raise InputError(
                "'{column}' has a band that lies across an edge of --bands, in {rows}. Its cases "
                "cannot be divided, so choose bands whose edges are among the file's."
            ).fill(column=column.name, rows=table.cite(column, straddling, 1))
        of_ages = is_named_as_ages(column.name)
        return kept & column.rows_where(
            lambda cell: not (is_unknown(cell, of_ages) or self._label(cell))
        )

    def applied_to(self, column: Column) -> Column:
        """Returns the column with each value's band in its place. An unknown one is blank."""
        index, of_ages = CellIndex(), is_named_as_ages(column.name)
        labels = (None if is_unknown(cell, of_ages) else self._label(cell) for cell in column.cells)
        codes = np.array([index[label] for label in labels], dtype=np.int32)
        order = tuple(band.label for band in self.bands)
        return Column(column.name, codes[column.codes], list(index), label_order=order)

    def _label(self, cell: Cell) -> str | None:
        low, high = extent(cell)
        holding = (
            b.label for b in self.bands if b.low <= low and (high < b.below or math.isinf(b.below))
        )
        return next(holding, None)

    def _straddles(self, cell: Cell) -> bool:
        low, high = extent(cell)
        touches_one = any(low < band.below and high >= band.low for band in self.bands)
        return touches_one and self._label(cell) is None


def nested_bands(column: Column) -> Iterator[tuple[int, list[int]]]:
    """Yields the code of each band in the column that holds other cells, and their codes."""
    extents = list(map(extent, column.cells))
    for band, (low, high) in enumerate(extents):
        if low < high and (
            parts := [
                code
                for code, (first, last) in enumerate(extents)
                if low <= first and last <= high and (first, last) != (low, high)
            ]
        ):
            yield band, parts

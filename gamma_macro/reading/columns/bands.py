"""--bands: for --by, each value of a column becomes the band that holds it."""

import math
from collections.abc import Iterator
from itertools import pairwise, permutations
from typing import NamedTuple, Self

import numpy as np

from gamma_macro.core.arrays import Bools
from gamma_macro.options.checking import split
from gamma_macro.reading.cells.extents import extent
from gamma_macro.reading.cells.text import is_blank, plain
from gamma_macro.reading.table import Cell, CellIndex, Column, Table
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import quoted_name


class Band(NamedTuple):
    label: str
    low: float
    below: float  # it holds the values from `low` to just under this: 0-4 holds 4.5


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
        if not (column.strip() and bands) or any(band.low % 1 != 0 for band in bands):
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
        return kept & column.rows_where(lambda cell: not (is_blank(cell) or self._label(cell)))

    def applied_to(self, column: Column) -> Column:
        """Returns the column with each value's band in its place. A blank stays blank."""
        index = CellIndex()
        codes = np.array([index[self._label(cell)] for cell in column.cells], dtype=np.int32)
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


def nested_bands(column: Column) -> Iterator[tuple[int, int]]:
    """Yields the codes of each band in the column, and of each other band that lies within it."""
    extents = enumerate(map(extent, column.cells))
    bands = [(code, low, high) for code, (low, high) in extents if low < high]
    for (outer, low, high), (inner, inner_low, inner_high) in permutations(bands, 2):
        if low <= inner_low and inner_high <= high and (low, high) != (inner_low, inner_high):
            yield outer, inner

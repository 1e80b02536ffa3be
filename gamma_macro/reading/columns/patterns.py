"""Find which of many patterns, such as 487*, a text fits, without trying each."""

from collections.abc import Mapping

from gamma_macro.reading.cells.text import fits_pattern


class Patterns:
    """A text can fit only the patterns whose longest piece it holds, so they are filed by that."""

    def __init__(self, by_row: Mapping[int, str]) -> None:
        self._by_row = by_row
        self._by_piece: dict[str, list[int]] = {}
        for row, pattern in by_row.items():
            self._by_piece.setdefault(max(pattern.split("*"), key=len), []).append(row)
        self._lengths = set(map(len, self._by_piece))

    def rows_fitting(self, text: str) -> list[int]:
        pieces = {
            text[start : start + length]
            for length in self._lengths
            for start in range(len(text) - length + 1)
        }
        rows = (row for piece in pieces for row in self._by_piece.get(piece, ()))
        return sorted(row for row in rows if fits_pattern(text, self._by_row[row]))

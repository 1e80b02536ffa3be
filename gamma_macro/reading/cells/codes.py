"""Diagnosis codes, which are written with and without their dot: B08.4 and B084 are one code."""

import re
from collections.abc import Callable, Sequence

from gamma_macro.reading.cells.text import fold, is_blank, label_key
from gamma_macro.reading.table import Cell

_NAMED_AS_CODES = re.compile(
    r"icd|(?:diag(?:nosis)?|(?<![a-z])dx)[ _]?(?:code|cd)?[ _]?\d*$"
    r"|[主次]診|診斷(?!.*[齡日時數])|疾病(?:代?碼|分類)"
)
# The three characters before the dot: B08 in ICD-10, and 074 or V20 in ICD-9.
_CATEGORY = r"[a-z]\d[\da-z]|\d{3}"
_CODE = re.compile(rf"(?:{_CATEGORY})(?:\.?[\da-z]{{1,4}})?")
_DOTTED = re.compile(rf"({_CATEGORY}|e\d{{3}})\.([\da-z*]{{0,4}}\*?)")
_NO_MEASUREMENT = re.compile(r"[a-z]|0\d\d")  # no number begins like this
_NAMED_AS_SOME_CODE = re.compile("code|代[碼號码]")
_BETWEEN_CODES = re.compile(r"[\s,;、|/+]+")
_MOST_CELLS_TESTED = 2000


def key_for(name: str, cells: Sequence[Cell]) -> Callable[[object], str]:
    """Returns the function that gives equal keys to the spellings of one label in this column."""
    if not holds_codes(name, cells):
        return label_key
    keys = {_without_dot(code) for cell in cells for code in codes_in(cell)}

    def key(cell: object) -> str:
        # Stored as a number, 487.0 has become 487. It is 4870 if the column has that code too.
        code = _without_dot(cell)
        has_lost_its_zero = isinstance(cell, float) and cell.is_integer() and len(code) == 3
        return f"{code}0" if has_lost_its_zero and f"{code}0" in keys else code

    return key


def with_dot(cell: object) -> str:
    """Returns a code's key as the classification writes it, for patterns and ranges.

    >>> with_dot("B084"), with_dot(4870.0), with_dot("487")
    ('b08.4', '487.0', '487')
    """
    code = _without_dot(cell)
    return (
        f"{code[:3]}.{code[3:]}"
        if len(code) > 3 and _CODE.fullmatch(code) and "." not in code
        else code
    )


def is_named_as_codes(name: str) -> bool:
    return bool(_NAMED_AS_CODES.search(fold(name)))


def holds_codes(name: str, cells: Sequence[Cell]) -> bool:
    """Whether the column's name says so, or its cells are codes that could not be measurements."""
    if is_named_as_codes(name):
        return True
    filled = [cell for cell in cells[:_MOST_CELLS_TESTED] if not is_blank(cell)]
    keys = [label_key(code) for cell in filled for code in codes_in(cell)]
    codes = list(filter(_CODE.fullmatch, keys))
    is_no_measurement = _NAMED_AS_SOME_CODE.search(fold(name)) or len(keys) > len(filled)
    return len(codes) > 0.8 * len(keys) and bool(
        is_no_measurement or any(map(_NO_MEASUREMENT.match, codes))
    )


def codes_in(cell: Cell) -> list[Cell]:
    """Returns each of a cell's codes, or else the cell itself.

    >>> codes_in("R50.9; B08.5"), codes_in("B08.4 手足口病"), codes_in("not known")
    (['r50.9', 'b08.5'], ['b08.4'], ['not known'])
    """
    if not isinstance(cell, str) or len(words := _BETWEEN_CODES.split(fold(cell))) == 1:
        return [cell]
    return [*filter(_CODE.fullmatch, words)] or [cell]


def is_like_a_diagnosis(value: str) -> bool:
    """Whether a value, or the start of a pattern, is shaped like one."""
    return bool(re.fullmatch(r"[a-z]?\d[\da-z.]*\*?|[a-z]\*", value))


def _without_dot(cell: object) -> str:
    key = label_key(cell)
    dotted = _DOTTED.fullmatch(key)
    return dotted[1] + dotted[2] if dotted else key

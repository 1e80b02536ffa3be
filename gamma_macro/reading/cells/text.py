"""Cells as text, and when two spellings are the same word."""

import re
import unicodedata
from datetime import date, datetime, time

from gamma_macro.core.excel_text import needs_the_mark

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u202a\u202c\u2060\x1a"))
_BLANK = re.compile(r"|\.[a-z_]?|na|n/a|#n/a|<na>|nan|nat|none|null|\\n", re.IGNORECASE)
_EXCEL_TEXT = re.compile(r"""="(.*)"|'([\d'=+\-@].*)""", re.DOTALL)
_TOTAL = re.compile(
    r"(?:grand|sub)?-?totals?\b.*|sum|average|.{0,8}(?:合計|總計|小計|累計|總和|總數|合计|总计)|平均"
)
_EVERYBODY = re.compile(
    r"全國|全台灣?|全[縣市部體]|不分(?:年齡層?|性別|縣市)|(?:全|全部|所有)年齡層?"
    r"|all(?:ages|agegroups|sexes|regions)?|bothsexes|overall|nationwide|00\+"
)


def cell_text(cell: object) -> str:
    """The cell as a person would type it."""
    if isinstance(cell, str):
        text = cell.strip() if cell.isprintable() else cell.translate(_INVISIBLE).strip()
        guarded = _EXCEL_TEXT.fullmatch(text)  # ="0743" and '0743 keep Excel from converting
        if guarded:
            return guarded[1] or guarded[2] or ""
        return text[1:] if text[:1] == "'" and needs_the_mark(text[1:]) else text
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e16:
        return str(int(cell))
    if isinstance(cell, datetime) and cell.time() == time():
        return cell.date().isoformat()
    if isinstance(cell, date):
        return str(cell)
    return "" if cell is None else str(cell)


def plain(cell: object) -> str:
    """The cell's text with full-width letters, digits and spaces made ordinary."""
    text = cell_text(cell)
    return text if text.isascii() else unicodedata.normalize("NFKC", text).strip()


def fold(cell: object) -> str:
    """A form of the text for comparing, which ignores case, width, extra spaces and 台 or 臺."""
    return " ".join(plain(cell).casefold().replace("臺", "台").split())


def label_key(cell: object) -> str:
    """A form of a group's label for comparing: like `fold`, but with all spaces removed."""
    return fold(cell).replace(" ", "")


def is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and bool(_BLANK.fullmatch(plain(cell))))


def is_total(cell: object) -> bool:
    """Whether this is the label of a totals row."""
    return isinstance(cell, str) and bool(_TOTAL.fullmatch(re.sub(r"[ :]", "", fold(cell))))


def names_a_total(label: object) -> bool:
    """Whether a group's label says that it holds all the others, as 合計 and 不分年齡 do."""
    if not isinstance(label, str):
        return False
    return is_total(label) or bool(_EVERYBODY.fullmatch(re.sub(r"[ _]", "", fold(label))))


def fits_pattern(text: str, pattern: str) -> bool:
    """Whether the text fits the pattern, which has at least one * for any characters."""
    first, *pieces, last = pattern.split("*")
    at, end = len(first), len(text) - len(last)
    for piece in pieces:
        if (at := text.find(piece, at, end)) < 0:
            return False
        at += len(piece)
    return at <= end and text.startswith(first) and text.endswith(last)

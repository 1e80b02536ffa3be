"""The labels that Excel changes when it opens a CSV file, and the mark that keeps them."""

import re

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_KEPT = re.compile(r"0|[1-9]\d{0,10}|(?:0|[1-9]\d{0,5})\.\d{0,4}[1-9]|\d{4}-\d\d-\d\d", re.ASCII)
_CHANGED = re.compile(
    r"[=+\-@\t\r].*"  # a formula
    r"|[$(]?\.?\d[\d ,./:\-]*(?:e[+-]?\d+)?(?: ?[ap]m|[%)])?"  # a number, a date or a time
    r"|(?:\d+年)?\d+月(?:\d+日)?"
    rf"|\d+[ /-]?{_MONTH}(?:[ /-]?\d+)?|{_MONTH}[ /-]?\d[\d, ]*|true|false",
    re.IGNORECASE | re.DOTALL,
)


def needs_the_mark(text: str) -> bool:
    """Whether the text is written after a ', which our readers take off again.

    >>> [needs_the_mark(text) for text in ("5-14", "09020", "=1+1", "65+", "2024", "台北市")]
    [True, True, True, False, False, False]
    """
    bare = text.lstrip("'")  # a text that has the mark already gets another
    return bool(_CHANGED.fullmatch(bare)) and not _KEPT.fullmatch(text)

"""The pieces of a document, which the web pages and the Word files lay out alike."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from gamma_macro.words.messages import Line


class Badge(NamedTuple):
    """A verdict with its sign, so that colour is never the only thing that tells it."""

    kind: str  # which picks its colour: an Activity, epidemic or none
    sign: str
    phrase: Line


TextCell = Line | Badge


class TextTable(NamedTuple):
    """The first cell of each row is its name."""

    headings: Sequence[Line]
    rows: Sequence[Sequence[TextCell]]
    numbers: Sequence[int] = ()  # the columns that are set to the right
    minor: Sequence[int] = ()  # those that a phone leaves out
    starts_with_total: bool = False
    last_line: Line = ""  # across all columns
    caption: Line = ""


class SectionTitle(NamedTuple):
    text: Line
    level: int = 1


class Text(NamedTuple):
    """A paragraph."""

    sentences: Sequence[Line]
    is_small: bool = False


class Bullets(NamedTuple):
    """A list."""

    items: Sequence[Line]


class Picture(NamedTuple):
    png: bytes
    caption: Line


class Document(NamedTuple):
    """A title and blocks. Besides the kinds above, a block may be a list of charts."""

    title: Line
    made: date
    cautions: Sequence[Line]
    blocks: Sequence[object]
    below_title: Sequence[str] = ()

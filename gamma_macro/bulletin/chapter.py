"""What the page says. The modules in text/ word it, and those in layout/ lay it out.

The web page and the Word file are both made from these values, so they cannot differ.
"""

import datetime
from typing import NamedTuple

from gamma_macro.assessment.assessment import Topic
from gamma_macro.bulletin.blocks import Badge, TextTable
from gamma_macro.words.messages import Line, Message


class Paragraph(NamedTuple):
    label: Message
    sentences: list[Message]


class Tile(NamedTuple):
    column: int
    row: int
    name: str
    figure: Line
    level: Badge | None


class Chapter(NamedTuple):
    topic: Topic
    week: Message
    badges: list[Badge]  # the lead's level, and its epidemic period
    lead: list[Message]  # the sentences that can stand alone, as on the screen
    context: list[Message]
    paragraphs: list[Paragraph]  # where, and what changed
    chart_title: Line
    tiles: list[Tile]
    table: TextTable | None
    footnotes: list[Message]


class Bulletin(NamedTuple):
    title: Line
    below_title: list[str]  # the further lines of --title
    summary: str  # the officer's own words
    chapters: list[Chapter]
    made: datetime.date
    cautions: list[Message]  # for the top of the page
    glossary: list[Message]  # for its foot

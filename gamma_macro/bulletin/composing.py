"""Puts each chapter together from its texts, and the bulletin from its chapters."""

from collections.abc import Sequence
from datetime import date

from gamma_macro.assessment.assessment import Topic
from gamma_macro.bulletin.archive import Entry
from gamma_macro.bulletin.chapter import Bulletin, Chapter, Paragraph
from gamma_macro.bulletin.text import changes, context, glossary, lead, levels, places, table, tiles
from gamma_macro.bulletin.text.figures import chart_title
from gamma_macro.bulletin.text.names import PageNames
from gamma_macro.words.messages import Message, say

SYNTHETIC = say("This page holds SYNTHETIC data, not real surveillance.")


def chapter_of(topic: Topic, archived: Sequence[Entry], language: str) -> Chapter:
    names = PageNames(topic, language)
    paragraphs = [
        Paragraph(names.kind.heading, list(places.where(topic, names))),
        Paragraph(say("What changed"), list(changes.what_changed(topic, names, archived))),
    ]
    of_groups, footnotes = table.table_of(topic, names) if topic.rows else (None, [])
    return Chapter(
        topic=topic,
        week=names.heading_week(),
        badges=levels.for_the_heading(topic.lead.facts) if topic.lead else [],
        lead=list(lead.sentences_of(topic, names)),
        context=list(context.sentences_of(topic, names)),
        paragraphs=[paragraph for paragraph in paragraphs if paragraph.sentences],
        chart_title=chart_title(topic),
        tiles=tiles.tiles_of(topic, names),
        table=of_groups,
        footnotes=footnotes,
    )


def cautions_of_age(topics: Sequence[Topic], today: date) -> list[Message]:
    caution = say("{name}: the latest counts are {days:day} old.")
    return [caution.fill(name=t.name, days=(today - t.date).days) for t in topics if t.is_old]


def bulletin_of(
    chapters: list[Chapter], title: str, summary: str, today: date, missing: Sequence[Message]
) -> Bulletin:
    """`missing` holds a message to the reader for each chapter that could not be made."""
    topics = [chapter.topic for chapter in chapters]
    synthetic = [SYNTHETIC] if any(topic.synthetic for topic in topics) else []
    heading, *below = [line.strip() for line in title.splitlines() if line.strip()] or [""]
    return Bulletin(
        title=heading or say("Surveillance bulletin"),
        below_title=below,
        summary=summary.strip(),
        chapters=chapters,
        made=today,
        cautions=[*synthetic, *missing, *cautions_of_age(topics, today)],
        glossary=glossary.terms_used(topics),
    )

"""What `report` prints for each chapter: the page's lead, and one line from the staff sheet."""

from collections.abc import Iterator

from gamma_macro.assessment.assessment import Topic
from gamma_macro.bulletin.chapter import Chapter
from gamma_macro.bulletin.text import verdicts
from gamma_macro.bulletin.text.names import ALL_COUNTIES
from gamma_macro.bulletin.text.staff_sheet import alerts_in
from gamma_macro.core.status import PHRASES
from gamma_macro.words.messages import Line, Message, listing, say, sentences


def lines_of(chapter: Chapter) -> Iterator[Message]:
    topic = chapter.topic
    line = say("{name}, to {date}. {gist}").fill(
        name=topic.name, date=topic.date, gist=sentences(chapter.lead)
    )
    marks = [badge.phrase for badge in chapter.badges]
    yield say("{line} [{marks:;}]").fill(line=line, marks=marks) if marks else line
    if clauses := list(_for_staff(topic)):
        yield say("For staff: {clauses:;}.").fill(clauses=clauses)


def _for_staff(topic: Topic) -> Iterator[Line]:
    if lead := topic.lead:
        for part in lead.with_r[:1]:
            yield from [*verdicts.direction_of(part), *verdicts.r_of(part)]
        yield from (PHRASES[doubt] for doubt in lead.faults)
    # Scripts look for ALERT, so it is the same in both languages.
    if alerting := dict.fromkeys(row.series.name for row, _ in alerts_in(topic)):
        yield say("ALERT in {series}").fill(series=listing(alerting, ALL_COUNTIES))
    if doubted := [row.series.name for row in topic.rows if row.faults]:
        yield say("doubts about {series}").fill(series=listing(doubted))
    if topic.uncounted:
        yield say("no counts at all for {series}").fill(
            series=listing(topic.uncounted, ALL_COUNTIES)
        )

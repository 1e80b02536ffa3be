"""The sentences on where the cases are: the largest groups, and then the high ones.

Each list runs from the most cases down, and gives each group's figure.
"""

from collections.abc import Iterator, Sequence

from gamma_macro.assessment.assessment import Assessment, Topic
from gamma_macro.bulletin.text.figures import counted, marked_figure, qualified
from gamma_macro.bulletin.text.names import ALL_COUNTIES, PageNames
from gamma_macro.core.status import PHRASES, Activity, MeasureKind
from gamma_macro.core.units import Unit
from gamma_macro.words.messages import Line, Message, amount, say

_LARGEST_NAMED = 3


def where(topic: Topic, names: PageNames) -> Iterator[Message]:
    if topic.lead and (most := largest(topic, names)):  # or the chapter has opened with them
        yield most
    rows = _with_cases(topic)
    others = rows[_LARGEST_NAMED:]
    if tied := [row for row in others if _size(row) == _size(rows[_LARGEST_NAMED - 1])]:
        yield say("With the same number: {series}.").fill(series=with_figures(topic, names, tied))
    high = [row for row in others if row.facts.is_notably_high and row not in tied]
    records = [
        row
        for row in high
        if row.facts.week.level and row.facts.week.level.activity is Activity.RECORD
    ]
    if records:
        yield say("Others at a record include {series}.").fill(
            series=with_figures(topic, names, records, with_levels=False)
        )
    if merely_high := [row for row in high if row not in records]:
        series = with_figures(topic, names, merely_high, with_levels=False)
        yield say("Others that are high include {series}.").fill(series=series)
    yield from _highest_rates(topic, names)
    if uncounted := topic.uncounted:
        # They have no row, so a reader might otherwise assume that they are calm.
        series = names.listed(list(map(names.place, uncounted)), ALL_COUNTIES)
        yield say("There are no counts for {series}.").fill(series=series)


def largest(topic: Topic, names: PageNames) -> Message | None:
    """Returns the sentence that names the groups with the most cases; None if none has any."""
    if not (rows := _with_cases(topic)):
        return None
    sentence = {
        Unit.CASES: say("Most cases: {series}."),
        Unit.VISITS: say("Most visits: {series}."),
        Unit.UNKNOWN: say("Highest figures: {series}."),
    }[topic.unit]
    if topic.unit is Unit.CASES and len(rows) <= _LARGEST_NAMED:
        sentence = say("Cases were reported in {series}.")
    return sentence.fill(series=with_figures(topic, names, rows[:_LARGEST_NAMED]))


def with_figures(
    topic: Topic, names: PageNames, rows: Sequence[Assessment], with_levels: bool = True
) -> Message:
    """Returns the groups as a list, each with its figure, and its level if that is high."""

    def one(row: Assessment) -> Message:
        facts, week = row.facts, row.facts.week
        details = [marked_figure(facts, week, topic.unit)]
        if facts.kind is MeasureKind.SHARE and week.cases is not None:
            details.insert(0, qualified(counted(week.cases, topic.unit), week, is_a_count=True))
        if week.local is not None and week.local != week.cases:
            details.append(say("{count} local").fill(count=counted(week.local, topic.unit)))
        if with_levels and week.level and facts.is_notably_high:
            details.append(PHRASES[week.level.activity])
        return say("{place} ({details:;})").fill(place=names.of(row), details=details)

    return names.listed(list(map(one, rows)))


def _size(row: Assessment) -> float:
    week = row.facts.week
    return (week.figure if week.cases is None else week.cases) or 0


def _with_cases(topic: Topic) -> list[Assessment]:
    return [row for row in topic.rows if _size(row)]


def rate_per_100k(row: Assessment) -> Line:
    return qualified(amount(row.per_100k or 0), row.facts.week, is_a_count=True)


def _highest_rates(topic: Topic, names: PageNames) -> Iterator[Message]:
    rows = sorted((row for row in topic.rows if row.per_100k), key=lambda row: -(row.per_100k or 0))
    if rows:
        rates = [
            say("{place} ({details:;})").fill(place=names.of(row), details=[rate_per_100k(row)])
            for row in rows[:_LARGEST_NAMED]
        ]
        yield say("Highest per 100,000 people: {series}.").fill(series=rates)

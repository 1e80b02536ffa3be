"""A chapter's table: a row for each group, from the most cases down."""

from collections.abc import Callable
from datetime import date, timedelta
from functools import partial

from gamma_macro.assessment.assessment import Assessment, Topic
from gamma_macro.assessment.facts import WeekFacts
from gamma_macro.assessment.weeks import Hindrance
from gamma_macro.bulletin.blocks import TextCell, TextTable
from gamma_macro.bulletin.text import figures, levels
from gamma_macro.bulletin.text.figures import BLANK, HOLIDAYS
from gamma_macro.bulletin.text.names import ALL_COUNTIES, PageNames
from gamma_macro.bulletin.text.places import rate_per_100k
from gamma_macro.core.status import MeasureKind
from gamma_macro.core.units import Unit
from gamma_macro.words.messages import Line, Message, say

_TableColumn = tuple[
    Line, Callable[[Assessment], TextCell]
]  # its heading, and what gives its cells
_WEEKS_ON_A_PHONE = 2


def table_of(topic: Topic, names: PageNames) -> tuple[TextTable, list[Message]]:
    """Returns the table, and its footnotes."""
    without_cases = [row for row in topic.rows if _has_had_none_lately(row)]
    others = [row for row in topic.rows if row not in without_cases]
    rows = [*([topic.lead] if topic.lead else []), *others[:ALL_COUNTIES]]
    weeks = _columns_of_weeks(topic, names)
    numbers = [*weeks, *_other_numbers(topic, names)]
    columns = [(names.kind.column, names.of), *numbers]
    if any(_ranked_week(row) for row in rows):
        columns.append((say("How high"), partial(_level, names)))
    table = TextTable(
        headings=[heading for heading, _ in columns],
        rows=[[cell(row) for _, cell in columns] for row in rows],
        numbers=range(1, 1 + len(numbers)),
        minor=range(1, 1 + len(weeks) - _WEEKS_ON_A_PHONE),
        starts_with_total=topic.lead is not None,
        last_line=_in_one_line(topic, names, without_cases) if without_cases else "",
    )
    footnotes = []
    if left_out := others[ALL_COUNTIES:]:
        footnote = say("The table leaves out the {groups} with the lowest figures.")
        footnotes.append(footnote.fill(groups=names.kind.counted.fill(count=len(left_out))))
    if topic.lead and topic.lead.population:
        footnote = say("The total's rate is of the {people:,} people of the places with a row.")
        footnotes.append(footnote.fill(people=topic.lead.population))
    return table, footnotes


def _columns_of_weeks(topic: Topic, names: PageNames) -> list[_TableColumn]:
    def cell(last_day: date, row: Assessment) -> TextCell:
        weeks = [week for week in row.facts.recent if week.end == last_day]
        return figures.marked_figure(row.facts, weeks[0]) if weeks else BLANK

    columns: list[_TableColumn] = []
    for week in max((row.facts.recent for row in topic.everything), key=len):
        heading = names.short_week(week.end)
        if week.holiday:
            heading = say("{figure} ({remark})").fill(figure=heading, remark=HOLIDAYS[week.holiday])
        columns.append((heading, partial(cell, week.end)))
    return columns


def _other_numbers(topic: Topic, names: PageNames) -> list[_TableColumn]:
    every = [row.facts for row in topic.everything]
    is_share, columns = every[0].kind is MeasureKind.SHARE, list[_TableColumn]()
    if compared := {facts.earlier.end for facts in every if facts.earlier}:
        usual = max(compared)
        heading = say("On the week before")
        if usual < topic.date - timedelta(days=7):
            heading = say("On {week}").fill(week=names.week(usual))
        heading = say("{change} (points)").fill(change=heading) if is_share else heading
        columns.append((heading, partial(_change, topic.unit, names, usual)))
    if is_share and not every[0].is_of_rates:
        columns.append((figures.what_is_counted(topic), _cases))
    if any(row.population for row in topic.everything):
        columns.append(
            (say("Per 100,000"), lambda r: BLANK if r.per_100k is None else rate_per_100k(r))
        )
    if topic.unit is Unit.CASES:
        covers_it = any(facts.year.since is None for facts in every)
        heading = say("Total this year") if covers_it else say("So far in the file")
        columns.append((heading, lambda row: figures.counted(row.facts.year.cases)))
    return columns


def _cases(row: Assessment) -> TextCell:
    week = row.facts.week
    if week.cases is None:
        return BLANK
    return figures.qualified(figures.counted(week.cases), week, is_a_count=True)


def _change(unit: Unit, names: PageNames, usual: date, row: Assessment) -> TextCell:
    """`usual` is the week that the heading compares with. A row that has another says so."""
    # A difference has its unit, or it would be read as a per cent like the cells around it.
    if (earlier := row.facts.earlier) is None or not (change := figures.change_of(row.facts, unit)):
        return BLANK
    sign = {1: "+", -1: "−", 0: ""}[change.side]
    shown = Message("{sign}{size}").fill(sign=sign, size=change.size if change.side else "0")
    if earlier.end == usual:
        return shown
    return say("{change} on {week}").fill(change=shown, week=names.week(earlier.end))


def _ranked_week(row: Assessment) -> WeekFacts | None:
    """Returns the latest week if it has a level, or else the last that can be compared."""
    return next(
        (week for week in (row.facts.week, row.facts.last_sound) if week and week.level), None
    )


def _level(names: PageNames, row: Assessment) -> TextCell:
    if (week := _ranked_week(row)) is None or week.level is None:
        return BLANK
    badge = levels.badge_of(week.level)
    if week is row.facts.week:
        return badge
    when: Line = names.short_week(week.end)
    if week not in row.facts.recent:
        shown = figures.figure(row.facts, week)
        when = say("{figure} ({remark})").fill(figure=names.week(week.end), remark=shown)
    earlier = say("{when}: {level}").fill(when=when, level=badge.phrase)
    return badge._replace(kind="none", sign="", phrase=earlier)


def _has_had_none_lately(row: Assessment) -> bool:
    is_sure = row.facts.week.hindrance is not Hindrance.IN_DOUBT
    return is_sure and all(week.figure == 0 for week in row.facts.recent)


def _in_one_line(topic: Topic, names: PageNames, rows: list[Assessment]) -> Message:
    line = say("None reported in these weeks: {series}")
    line = line.fill(series=names.listed(list(map(names.of, rows)), ALL_COUNTIES))
    if topic.unit is Unit.CASES and topic.has_no_row_for_none:
        return say("{line} (of those that have had any)").fill(line=line)
    return line

"""A chapter's first sentences: the week's figure, its change and its rank, or why it has none."""

from collections.abc import Iterator

from gamma_macro.assessment.assessment import Topic
from gamma_macro.assessment.facts import Facts, Holiday, WeekFacts
from gamma_macro.assessment.weeks import Hindrance
from gamma_macro.bulletin.text import levels, places
from gamma_macro.bulletin.text.figures import change_of, counted, figure, joined
from gamma_macro.bulletin.text.names import PageNames, kind_of_visit
from gamma_macro.core.completeness import Lack
from gamma_macro.core.status import PHRASES, MeasureKind
from gamma_macro.core.units import Unit
from gamma_macro.words.messages import Line, Message, say

_LEVEL_HOLDS_FOR = 14  # days; an older week's level would be taken for today's
_STILL_TO_COME = say("Reports are still coming in, so it is not compared with other weeks.")
_WHY_PARTIAL = {
    None: say("Some of its days have no count, so it is not compared with other weeks."),
    Lack.DELAYS: _STILL_TO_COME,
    Lack.STATED: _STILL_TO_COME,
    Lack.RECENT_ONSETS: say(
        "Cases are dated by onset and are still being reported, so it is not compared with other "
        "weeks."
    ),
    Lack.NOT_OVER: say(
        "It was not over when it was counted, so it is not compared with other weeks."
    ),
    Lack.ABSENT_SITE: say("Some places have not reported, so it is not compared with other weeks."),
}


def sentences_of(topic: Topic, names: PageNames) -> Iterator[Message]:
    week = names.latest_week()
    if topic.lead is None:
        largest = places.largest(topic, names)
        yield (say("{week}. {largest}") if largest else say("{week}: none was reported.")).fill(
            week=week, largest=largest or ""
        )
        if (facts := topic.rows[0].facts).week.hindrance is Hindrance.HOLIDAY:
            yield _why_not_compared(facts)
        return
    facts = topic.lead.facts
    if facts.week.hindrance is Hindrance.NO_COUNT:
        yield say("{week}: there is no usable count.").fill(week=week)
    else:
        clauses = [_how_many(topic, facts, week), *_change(facts, topic.unit, names), *_rank(facts)]
        if facts.kind is MeasureKind.SHARE and not facts.is_of_rates:
            clauses.append(say("with {count} in all").fill(count=_cases(facts, topic.unit)))
        yield joined(clauses)
        if facts.week.hindrance:
            yield _why_not_compared(facts)
    if facts.last_sound:
        yield _last_sound_week(facts, facts.last_sound, topic.unit, names)


def _how_many(topic: Topic, facts: Facts, week: Message) -> Message:
    unit = topic.unit
    if facts.kind is MeasureKind.SHARE:
        share = say("{week}: the share is {share}")
        if unit is Unit.VISITS:
            share = say("{week}: the share of visits is {share}")
        return share.fill(week=week, share=figure(facts, facts.week))
    count = figure(facts, facts.week) if facts.is_of_rates else _cases(facts, unit)
    if unit is Unit.VISITS and (kind := kind_of_visit(topic)):
        return say("{week}, {kind}: {count}").fill(week=week, kind=kind, count=count)
    return {  # these read alike in English, but each takes its own verb in Chinese
        Unit.CASES: say("{week}: {count} ## of cases"),
        Unit.VISITS: say("{week}: {count} ## of visits"),
        Unit.UNKNOWN: say("{week}: {count}"),
    }[unit].fill(week=week, count=count)


def _cases(facts: Facts, unit: Unit) -> Line:
    """Returns the week's cases, with how sure that number is and how many were imported."""
    week = facts.week
    count = counted(week.cases or 0, unit)
    if week.hindrance is Hindrance.PARTIAL:
        count = say("at least {count}").fill(count=count)
    elif facts.unscaled is not None:
        scaled = say("about {count} (scaled up from the {reported} reported so far)")
        return scaled.fill(count=count, reported=counted(facts.unscaled, unit))
    if week.imported is None or week.local is None:
        return count
    if week.imported and week.local == week.cases:  # the imports have a column of their own
        besides = counted(week.imported, unit)
        return say("{count} (besides {imported} imported)").fill(count=count, imported=besides)
    if not week.cases:
        return count
    if not week.imported:
        return say("{count} (all local)").fill(count=count)
    if not week.local:
        return say("{count} (all imported)").fill(count=count)
    return say("{count} ({local} local)").fill(count=count, local=counted(week.local, unit))


def _change(facts: Facts, unit: Unit, names: PageNames) -> Iterator[Message]:
    if facts.earlier is None or (change := change_of(facts, unit)) is None:
        return
    earlier = say("the week before")
    if (facts.week.end - facts.earlier.end).days > 7:
        earlier = say("{week}, before the holiday").fill(week=names.week(facts.earlier.end))
    size = change.size
    if facts.kind is MeasureKind.SHARE:
        size = say("{size} percentage points").fill(size=size)
    # Chinese has one verb for a number of cases, and another for a per cent.
    up, down = (
        say("up {size} on {week} ## in per cent"),
        say("down {size} on {week} ## in per cent"),
    )
    if facts.kind is MeasureKind.COUNT and not change.is_in_per_cent:
        up, down = say("up {size} on {week} ## in cases"), say("down {size} on {week} ## in cases")
    yield {1: up, -1: down, 0: say("level with {week}")}[change.side].fill(size=size, week=earlier)
    if facts.run:
        run = (
            say("up by over 3% for {count} weeks running")
            if facts.run > 0
            else say("down by over 3% for {count} weeks running")
        )
        yield run.fill(count=abs(facts.run))


def _rank(facts: Facts) -> Iterator[Message]:
    week = facts.week
    # A record of a few cases is only high, so its rank would be understated.
    if facts.has_enough_cases and (rank := levels.rank_in_words(week.level)):
        if facts.earlier and (week.figure or 0) < (facts.earlier.figure or 0):
            rank = say("still {rank}").fill(rank=rank)
        yield rank if week.local is None else say("with local cases {rank}").fill(rank=rank)


def _why_not_compared(facts: Facts) -> Message:
    if facts.week.hindrance is Hindrance.PARTIAL:
        return _WHY_PARTIAL[facts.lack]
    if facts.week.hindrance is Hindrance.IN_DOUBT:
        return say("That figure is being checked.")
    is_new_year = facts.week.holiday is Holiday.LUNAR_NEW_YEAR
    sentence = say("That week held {holiday}, when figures follow opening hours too.")
    return sentence.fill(
        holiday=say("the Lunar New Year break") if is_new_year else say("a long holiday")
    )


def _last_sound_week(facts: Facts, week: WeekFacts, unit: Unit, names: PageNames) -> Message:
    clauses = [
        say("The last week that can be compared is {week}, with {figure}").fill(
            week=names.week(week.end), figure=figure(facts, week, unit)
        )
    ]
    if week.level and (facts.week.end - week.end).days <= _LEVEL_HOLDS_FOR:
        level = say("and its level was {level}")
        clauses.append(level.fill(level=PHRASES[week.level.activity]))
    return joined(clauses)

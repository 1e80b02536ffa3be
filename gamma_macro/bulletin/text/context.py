"""The sentences after the lead: recent weeks, last year, the threshold, and what is lacking."""

from collections.abc import Iterator, Sequence
from datetime import date

from gamma_macro.assessment.assessment import Assessment, Topic
from gamma_macro.assessment.facts import Epidemic, Facts, Holiday, WeekFacts
from gamma_macro.assessment.weeks import Hindrance
from gamma_macro.bulletin.text.figures import HOLIDAYS, counted, joined, marked_figure
from gamma_macro.bulletin.text.names import ALL_COUNTIES, PageNames
from gamma_macro.core.status import Activity
from gamma_macro.core.units import Unit
from gamma_macro.words.messages import Line, Message, amount, say


def sentences_of(topic: Topic, names: PageNames) -> Iterator[Message]:
    if (lead := topic.lead) is None:
        return
    facts, unit = lead.facts, topic.unit
    yield from what_the_total_lacks(topic, lead, names)
    if len(facts.recent) > 1:
        units = [Unit.UNKNOWN] * (len(facts.recent) - 1) + [unit]
        figures = [_with_its_holiday(facts, *own) for own in zip(facts.recent, units, strict=True)]
        recent = say("The last {count} weeks, in order: {figures}.")
        yield recent.fill(count=len(figures), figures=figures)
    yield from _days_off(facts, names)
    if unit is not Unit.CASES:  # cases are compared with last year by their totals instead
        yield from _a_year_ago(facts, unit)
    yield from _highest_since(facts, names)
    if lead.per_100k is not None and not topic.rows and not facts.week.hindrance:
        yield say("That is {rate} per 100,000 people.").fill(rate=amount(lead.per_100k))
    if facts.epidemic:
        yield _against_the_threshold(facts, facts.epidemic, unit)
    if unit is Unit.CASES:
        yield _year_so_far(facts, names)


def _with_its_holiday(facts: Facts, week: WeekFacts, unit: Unit) -> Line:
    shown = marked_figure(facts, week, unit)
    if week.holiday is None:
        return shown
    return say("{figure} ({remark})").fill(figure=shown, remark=HOLIDAYS[week.holiday])


def _days_off(facts: Facts, names: PageNames) -> Iterator[Message]:
    """A short holiday does not keep a week from being compared, but may explain its change."""
    for week in (facts.week, facts.earlier) if facts.earlier else ():
        if week.days_off and not week.holiday:
            sentence = say("Holidays took {count:working day} from {week}.")
            yield sentence.fill(count=week.days_off, week=names.week(week.end))


def _a_year_ago(facts: Facts, unit: Unit) -> Iterator[Message]:
    if (week := facts.a_year_ago) and week.figure is not None:
        sentence = {
            None: say("The same week a year ago had {count}."),
            Holiday.LUNAR_NEW_YEAR: say(
                "The same week a year ago, at Lunar New Year, had {count}."
            ),
            Holiday.OTHER: say("The same week a year ago, in a long holiday, had {count}."),
        }[week.holiday]
        yield sentence.fill(count=marked_figure(facts, week, unit))


def _highest_since(facts: Facts, names: PageNames) -> Iterator[Message]:
    if facts.week.level and facts.week.level.activity is Activity.RECORD:
        return
    if facts.highest_since:
        sentence = say("{week} is the highest since {then}.")
        yield sentence.fill(week=names.latest_week(), then=names.week(facts.highest_since))
    elif facts.highest_of:
        sentence = say("{week} is the highest of the {count:week} in the data.")
        yield sentence.fill(week=names.latest_week(), count=facts.highest_of)


def _against_the_threshold(facts: Facts, epidemic: Epidemic, unit: Unit) -> Message:
    """Says whether the week is above or below it. The badge says whether a period is under way."""
    threshold, in_period = epidemic.threshold, epidemic.since is not None
    shown: Line = str(threshold)
    if not (threshold.in_per_cent or facts.is_of_rates):
        shown = counted(threshold.value, unit) if threshold.value % 1 == 0 else shown
        shown = shown if facts.calendar else say("{threshold} a day").fill(threshold=shown)
    if epidemic.reached is None:
        sentence = say("The epidemic threshold is {threshold}.")
    elif epidemic.reached and in_period:
        sentence = say("The latest week is at or above the epidemic threshold of {threshold}.")
    elif epidemic.reached:
        sentence = say(
            "The latest week is at or above the epidemic threshold of {threshold}, but a holiday "
            "week does not begin an epidemic period."
        )
    elif facts.week.hindrance is Hindrance.PARTIAL:
        sentence = say("The reports so far do not reach the epidemic threshold of {threshold}.")
    elif in_period:
        sentence = say(
            "The latest week is below the epidemic threshold of {threshold}. The epidemic period "
            "ends in the second week running below it, if that is an ordinary week."
        )
    else:
        sentence = say("The latest week is below the epidemic threshold of {threshold}.")
    return sentence.fill(threshold=shown)


def _year_so_far(facts: Facts, names: PageNames) -> Message:
    year = facts.year
    total = counted(year.cases, Unit.CASES)
    if year.imported is not None:
        total = say("{count} ({local} local, {imported} imported)").fill(
            count=total,
            local=counted(year.cases - year.imported, Unit.CASES),
            imported=counted(year.imported, Unit.CASES),
        )
    clauses = [say("This year so far: {count}").fill(count=total)]
    if year.since:
        since = say("Reported since {when}: {count}")
        clauses = [since.fill(when=names.row(year.since), count=total)]
    elif year.last_year is not None:
        then = counted(year.last_year, Unit.CASES)
        clauses.append(say("against {count} by this time last year").fill(count=then))
    return joined(clauses)


def what_the_total_lacks(topic: Topic, lead: Assessment, names: PageNames) -> Iterator[Message]:
    if not (total := lead.series.total):
        return
    by_size = [row.series.group for row in topic.rows]

    def listed(groups: Sequence[str]) -> Message:
        in_order = sorted(groups, key=[*by_size, *groups].index)
        return names.listed(list(map(names.place, in_order)), ALL_COUNTIES)

    by_first_day: dict[str, list[str]] = {}
    for group, first_day in zip(total.unreported, total.unreported_since, strict=False):
        by_first_day.setdefault(first_day, []).append(group)
    for first_day, groups in sorted(by_first_day.items()):
        day = date.fromisoformat(first_day)
        sentence = say("The total lacks reports from {series} since {when}.")
        if (topic.date - day).days < lead.series.step:
            sentence = say("The total lacks reports from {series} for {when}.")
        yield sentence.fill(series=listed(groups), when=names.row(day))
    if total.unreported_before and not (lead.facts.week.hindrance or lead.facts.earlier):
        sentence = say("The week before lacks reports from {series}, so the two are not compared.")
        yield sentence.fill(series=listed(total.unreported_before))

"""The "What changed" paragraph: this week against the week before, both from today's file.

The archive adds only the count that the last bulletin gave, if that has since been revised.
"""

from collections.abc import Iterator, Sequence
from datetime import date

import numpy as np

from gamma_macro.assessment.assessment import Topic
from gamma_macro.assessment.facts import Facts
from gamma_macro.bulletin.archive import Entry, earlier_entries
from gamma_macro.bulletin.text.figures import counted
from gamma_macro.bulletin.text.names import PageNames
from gamma_macro.bulletin.text.places import with_figures
from gamma_macro.core.status import PHRASES, Activity
from gamma_macro.words.messages import Message, amount, say, warning

_REVISED_BY = 0.02
_REVISIONS_RUNNING = 3
_CLEARLY_LOW = 0.99  # a count was revised upward if it was below this share of its present value


def what_changed(topic: Topic, names: PageNames, archived: Sequence[Entry]) -> Iterator[Message]:
    if topic.lead:
        yield from _of_the_lead(topic.lead.facts, bool(topic.rows))
    if rows := [row for row in topic.rows if row.facts.became_high]:
        series = with_figures(topic, names, rows, with_levels=False)
        yield say("Those that are newly high include {series}.").fill(series=series)
    for last in earlier_entries(topic, archived)[-1:]:
        yield from _revision(topic, names, last)


def _of_the_lead(facts: Facts, is_a_total: bool) -> Iterator[Message]:
    now, before = facts.week.level, facts.earlier.level if facts.earlier else None
    # The week after a record need only equal it to be "high", so that step would read as a fall.
    is_after_a_record = now and before and now.is_high and before.activity is Activity.RECORD
    if now and before and now.activity is not before.activity and not is_after_a_record:
        sentence = say("The level has gone from {before} to {after}.")
        if is_a_total:
            sentence = say("The total's level has gone from {before} to {after}.")
        yield sentence.fill(before=PHRASES[before.activity], after=PHRASES[now.activity])
    if (epidemic := facts.epidemic) and epidemic.held_a_week_ago != bool(epidemic.since):
        begun, over = say("An epidemic period has begun."), say("The epidemic period is over.")
        yield begun if epidemic.since else over


def _revision(topic: Topic, names: PageNames, last: Entry) -> Iterator[Message]:
    now = _count_as_it_stands(topic, last.date)
    if last.count is None or now is None or abs(now - last.count) <= _REVISED_BY * last.count:
        return
    is_of_rates = topic.everything[0].facts.is_of_rates
    then, since = (amount(n) if is_of_rates else counted(n, topic.unit) for n in (last.count, now))
    sentence = say("The last bulletin gave {then} for {week}, which now stands at {now}.")
    yield sentence.fill(then=then, week=names.week(last.date), now=since)


def completeness_advice(topic: Topic, archived: Sequence[Entry]) -> list[Message]:
    """Suggests --complete, if the weeks of the last three bulletins were all revised upward."""
    lead = topic.lead
    if not (lead and topic.calendar) or lead.facts.lack or lead.facts.unscaled is not None:
        return []
    shares = []
    for entry in earlier_entries(topic, archived)[-_REVISIONS_RUNNING:]:
        then, now = entry.count, _count_as_it_stands(topic, entry.date)
        shares += [then / now] if then and now and then < _CLEARLY_LOW * now else []
    if len(shares) < _REVISIONS_RUNNING or np.median(shares) < 0.2:
        return []
    return [
        warning(
            "the weeks of the last three bulletins were each revised upward, so this week's count "
            "is probably low too. To allow for that, add --complete {share:.0%}."
        )
        .fill(share=np.median(shares))
        .within(topic.name)
    ]


def _count_as_it_stands(topic: Topic, last_day: date) -> float | None:
    return topic.lead.facts.count_to(last_day) if topic.lead else None

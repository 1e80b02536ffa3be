"""Writes a chapter's main sentences: how many cases, how that compares, and what comes next.

They are about the chapter's "lead", which is its total or its only series.
"""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta

import numpy as np

from gamma_macro.bulletin.briefing import Briefing
from gamma_macro.bulletin.chapter import Paragraph, Sentence
from gamma_macro.bulletin.text import figures, names, past, places
from gamma_macro.bulletin.text.figures import figure, joined, with_unit
from gamma_macro.bulletin.topic import Topic
from gamma_macro.core import suffixes
from gamma_macro.core.calendars import lunar_new_year
from gamma_macro.core.status import PHRASES, Direction, Doubt, Measure, MeasureKind
from gamma_macro.core.units import Unit
from gamma_macro.words.messages import Line, Message, say

_MOST_UNREPORTED_NAMED = 22  # enough for all of Taiwan's counties


def opening(topic: Topic, unit: Unit) -> list[Sentence]:
    """Returns the chapter's first paragraph, of which the first sentence can stand alone."""
    if lead := topic.lead:
        return [Sentence(_how_many(topic, lead, unit)), *_evidence(topic, lead, unit)]
    week = names.latest_week(topic.latest)
    first = say("{week}: none was reported.").fill(week=week)
    if largest := places.largest(topic, unit):
        first = say("{week}. {largest}").fill(week=week, largest=largest)
    return [Sentence(first), *_days_off(topic.rows[0], unit)]


def outlook(topic: Topic, unit: Unit) -> Paragraph:
    return Paragraph(say("Outlook"), list(_outlook(topic.lead, unit)) if topic.lead else [])


# ---- The first sentence


def _how_many(topic: Topic, lead: Briefing, unit: Unit) -> Message:
    measure, week = lead.measure, names.latest_week(lead.counted)
    if measure is None or lead.count is None:
        return say("{week}: there is no usable count.").fill(week=week)
    count = _with_its_origin(lead, unit)
    if measure.kind is MeasureKind.AT_LEAST:
        sentence = say("{week}: at least {count}, with reports still to come.")
        if lead.is_rate or not lead.count:
            sentence = say("{week}: {count} so far, with reports still to come.")
        return sentence.fill(week=week, count=count)

    last = None
    if measure.kind is MeasureKind.SHARE:
        first, last = _share_and_its_count(lead, measure, unit)
    elif measure.kind is MeasureKind.NOWCAST and (final := lead.measured.status.final):
        first = say(
            "{week}: {count} reported so far, and about {final} expected in the end ({low} to "
            "{high})"
        ).fill(
            week=week,
            count=count,
            final=with_unit(lead, measure.value, unit),
            low=figures.number(lead, final.low),
            high=with_unit(lead, final.high or 0, unit),
        )
    elif unit is Unit.VISITS and (kind := names.kind_of_visit(topic)):
        first = say("{week}, {kind}: {count}").fill(week=week, kind=kind, count=count)
    else:  # these read alike in English, but each takes its own verb in Chinese
        first = {
            Unit.CASES: say("{week}: {count} ## of cases"),
            Unit.VISITS: say("{week}: {count} ## of visits"),
            Unit.UNKNOWN: say("{week}: {count}"),
        }[unit].fill(week=week, count=count)
    rank = past.rank_in_words(lead, unit)
    if rank and (lead.added or 0) < 0:
        rank = say("still {rank}").fill(rank=rank)
    if rank and lead.local_counts is not None:
        rank = say("with local cases {rank}").fill(rank=rank)
    clauses = [first, *_change_and_trend(lead, unit), rank, last]
    return joined([clause for clause in clauses if clause])


def _with_its_origin(lead: Briefing, unit: Unit) -> Line:
    """Returns the week's count, and under --imported how many of those cases are local."""
    count, local_counts = with_unit(lead, lead.count or 0, unit), lead.local_counts
    if local_counts is None or not lead.trend or lead.trend.end != lead.counted.end:
        return count
    series = lead.trend.series
    week = slice(max(len(local_counts) - 7 // series.step, 0), len(local_counts))
    local, imported = (
        np.nansum(n[week]) for n in (local_counts, series.numbers(suffixes.IMPORTED))
    )
    if imported and np.isclose(local, lead.count or 0):  # the imports have a column of their own
        besides = with_unit(lead, imported, unit)
        return say("{count} (besides {imported} imported)").fill(count=count, imported=besides)
    if not lead.count:
        return count
    if not imported:
        return say("{count} (all local)").fill(count=count)
    if not local:
        return say("{count} (all imported)").fill(count=count)
    return say("{count} ({local} local)").fill(count=count, local=with_unit(lead, local, unit))


def _share_and_its_count(
    lead: Briefing, measure: Measure, unit: Unit
) -> tuple[Message, Message | None]:
    """Returns the clauses that open and close the first sentence."""
    share = say("{week}: the share is {share}")
    if unit is Unit.VISITS:
        share = say("{week}: the share of visits is {share}")
    share = share.fill(week=names.latest_week(lead.counted), share=figure(lead, measure.value))
    if lead.is_rate:
        return share, None
    count, final = _with_its_origin(lead, unit), lead.measured.status.final
    if lead.awaits_reports and final:
        so_far = say("with {count} reported so far and about {final} expected in the end")
        return share, so_far.fill(count=count, final=with_unit(lead, final.value, unit))
    return share, say("with {count} in all").fill(count=count)


def _change_and_trend(lead: Briefing, unit: Unit) -> Iterator[Message | None]:
    """Yields the week's change, and the trend too if a small change would seem to deny it."""
    if lead.added is None:
        return
    if lead.has_rough_nowcast:
        yield figures.change_in_words(lead, unit, say("against {earlier} in {week}"))
        return
    is_flat = figures.is_flat(lead)
    if is_flat:
        phrase = say("level with {week} ({earlier})")
    elif figures.is_in_cases(lead):  # Chinese has one verb for a difference, and one for a per cent
        phrase = say("up {size} on {week} ({earlier}) ## in cases")
        if lead.added < 0:
            phrase = say("down {size} on {week} ({earlier}) ## in cases")
    elif lead.added > 0:
        phrase = say("up {size} on {week} ({earlier}) ## in per cent")
    else:
        phrase = say("down {size} on {week} ({earlier}) ## in per cent")
    yield figures.change_in_words(lead, unit, phrase)

    final, measure = lead.measured.status.final, lead.measure
    if final and measure and measure.kind is MeasureKind.NOWCAST and not is_flat:
        may_be_no_change = (final.low or 0) <= (measure.earlier or 0) <= (final.high or 0)
        if may_be_no_change:
            yield say("though that change is not yet certain")

    side = lead.r.status.side if lead.r and not lead.goes_against_its_week else 0
    if side and (is_flat or side * lead.added < 0):
        upward, downward = (
            say("and the recent trend is upward"),
            say("and the recent trend is downward"),
        )
        if lead.r and lead.r.status.direction not in {Direction.GROWING, Direction.SHRINKING}:
            upward = say("and the recent trend may be upward")
            downward = say("and the recent trend may be downward")
        yield upward if side > 0 else downward


# ---- The sentences after it


def _evidence(topic: Topic, lead: Briefing, unit: Unit) -> Iterator[Sentence]:
    yield from _amiss(topic, lead)
    yield from _days_off(lead, unit)
    if lead.rises_through_imports:
        yield Sentence(say("Cases are rising through imports, while local spread is not."), True)
    yield from past.earlier_weeks(lead, unit)
    yield from _against_the_threshold(lead, unit)
    if unit is Unit.CASES:
        yield past.year_so_far(lead, topic)


def _days_off(row: Briefing, unit: Unit) -> Iterator[Sentence]:
    if (measure := row.measure) is None:
        return
    week = names.latest_week(row.counted)
    if measure.is_distorted_by_a_break:
        days = np.datetime64(row.counted.end) - np.arange(7).astype("m8[D]")
        at_new_year = lunar_new_year(days, weekly=False).any()
        holiday = say("the Lunar New Year break") if at_new_year else say("a long holiday")
        sentence = say(
            "{week} fell in {holiday}. Its figures follow opening hours as well as illness, and "
            "cannot be compared with those of other weeks."
        )
        if unit is Unit.CASES:
            sentence = say(
                "{week} fell in {holiday}, which can hold cases back. So a low figure cannot be "
                "compared with those of other weeks."
            )
        yield Sentence(sentence.fill(week=week, holiday=holiday))
    elif measure.earlier is not None:
        if measure.weeks_earlier > 1:
            yield Sentence(say("The week before held a long break, and so is passed over."))
        if measure.days_off:
            sentence = say("{week} lost {count:working day} to holidays.")
            yield Sentence(sentence.fill(week=week, count=measure.days_off))
        if measure.earlier_days_off:
            sentence = say("In {week}, {count:working day} {count:was/were} lost to holidays.")
            earlier = figures.earlier_week(measure)
            yield Sentence(sentence.fill(week=earlier, count=measure.earlier_days_off))


def _against_the_threshold(lead: Briefing, unit: Unit) -> Iterator[Sentence]:
    """Yields the sentence that says whether the week is above or below the epidemic threshold.

    The badge says something else: whether the series is in an epidemic period.
    """
    threshold, measure = lead.threshold, lead.measure
    if not (lead.alert and threshold and measure) or lead.epidemic is None:
        return
    series, status = lead.alert
    shown: Line = str(threshold)
    if unit is not Unit.UNKNOWN and not threshold.in_per_cent and threshold.value % 1 == 0:
        shown = with_unit(lead, threshold.value, unit)
    shown_as = say("{threshold} a day").fill(threshold=shown)
    is_daily_count = not (series.weekly or threshold.in_per_cent or lead.is_rate)
    of_threshold = {"threshold": shown_as if is_daily_count else shown}

    if status.share and measure.kind is not MeasureKind.SHARE:
        # The latest week has no usable share, so the sentence gives the last complete one.
        state = say("at or above") if status.epidemic else say("below")
        sentence = say(
            "In {when} the share was {share}, {state} the epidemic threshold of {threshold}."
        )
        when, share = names.row_named(series, status.share.date), status.share.value
        sentence = sentence.fill(when=when, share=figures.per_cent(share, threshold), state=state)
        yield Sentence(sentence.fill(**of_threshold), bool(lead.epidemic))
        return
    level = measure.value if status.share else (status.count or 0) / (7 if is_daily_count else 1)
    sentence = _standing(round(level, 9) >= threshold.value, lead.epidemic, measure)
    yield Sentence(sentence.fill(**of_threshold), lead.epidemic)


def _standing(reached: bool, in_period: bool, measure: Measure) -> Message:
    if reached and in_period:
        return say("It is at or above the epidemic threshold of {threshold}.")
    if reached:
        return say(
            "It is at or above the epidemic threshold of {threshold}, but such a week does not "
            "begin an epidemic period."
        )
    if measure.kind in {MeasureKind.AT_LEAST, MeasureKind.NOWCAST}:
        return say("The reports so far do not reach the epidemic threshold of {threshold}.")
    if in_period:
        return say(
            "It is below the epidemic threshold of {threshold}. The epidemic period ends in the "
            "second week running below it, if that is an ordinary week."
        )
    return say("It is below the epidemic threshold of {threshold}.")


def _amiss(topic: Topic, lead: Briefing) -> Iterator[Sentence]:
    for text in _what_the_total_lacks(topic, lead):
        yield Sentence(text, worrying=True)
    if Doubt.UNDER_REPORTED in lead.faults and not lead.awaits_reports:
        yield Sentence(
            say("Counts have lately fallen steeply, so reports may be incomplete."), worrying=True
        )
    if doubts := [PHRASES[doubt] for doubt in lead.faults if doubt is not Doubt.UNDER_REPORTED]:
        yield Sentence(say("The counts need checking: {doubts}.").fill(doubts=doubts), True)


def _what_the_total_lacks(topic: Topic, lead: Briefing) -> Iterator[Message]:
    if not (total := lead.total):
        return
    series, by_size = lead.counted.series, [row.counted.series.group for row in topic.rows]

    def listed(groups: Sequence[str]) -> Message:
        in_order = sorted(groups, key=[*by_size, *groups].index)
        return names.named(topic, in_order, _MOST_UNREPORTED_NAMED)

    by_first_day: dict[str, list[str]] = {}
    for group, first_day in zip(total.unreported, total.unreported_since, strict=False):
        by_first_day.setdefault(first_day, []).append(group)
    for first_day, groups in sorted(by_first_day.items()):
        day = date.fromisoformat(first_day)
        sentence = say("The total lacks reports from {series} since {when}.")
        if (topic.date - day).days < series.step:
            sentence = say("The total lacks reports from {series} for {when}.")
        yield sentence.fill(series=listed(groups), when=names.row_named(series, day))
    if total.unreported_before and not lead.awaits_reports:
        sentence = say("The week before lacks reports from {series}, so the two are not compared.")
        yield sentence.fill(series=listed(total.unreported_before))


def _outlook(lead: Briefing, unit: Unit) -> Iterator[Sentence]:
    """Yields the sentences on next week's forecast interval.

    An unreliable forecast gets no sentence, and appears only in the appendix.
    """
    if not (lead.forecast and lead.has_reliable_forecast and lead.ahead):
        return
    week = lead.ahead[0]
    if week.low is None or week.high is None or week.date > lead.counted.end + timedelta(days=1):
        return
    next_week = names.next_week(lead.counted)
    sentence = {  # as above, each takes its own verb in Chinese
        Unit.CASES: say("{week}: a forecast of {low} to {high} (95% interval). ## of cases"),
        Unit.VISITS: say("{week}: a forecast of {low} to {high} (95% interval). ## of visits"),
        Unit.UNKNOWN: say("{week}: a forecast of {low} to {high} (95% interval)."),
    }[unit]
    low, high = figures.number(lead, week.low), with_unit(lead, week.high, unit)
    yield Sentence(sentence.fill(week=next_week, low=low, high=high))
    if lead.forecast.status.holiday_ahead:
        yield Sentence(say("A holiday lies ahead in the coming weeks, and may move the counts."))


def chart_title(lead: Briefing, unit: Unit) -> Message:
    what = figures.what_is_counted(lead, unit)
    if lead.shares is not None:
        what = say("Share of visits") if unit is Unit.VISITS else say("Share")
    by_row = say("{what}, by week") if lead.counted.series.weekly else say("{what}, by day")
    return by_row.fill(what=what)

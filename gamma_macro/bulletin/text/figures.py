"""How figures and their changes are written, wherever the page shows them."""

from typing import NamedTuple

import numpy as np

from gamma_macro.assessment.assessment import Topic
from gamma_macro.assessment.facts import Facts, Holiday, WeekFacts
from gamma_macro.assessment.measure import FEW_FOR_A_CHANGE
from gamma_macro.assessment.weeks import Hindrance
from gamma_macro.core.status import MeasureKind
from gamma_macro.core.units import Unit
from gamma_macro.words.messages import Line, Message, amount, say

BLANK = "–"
HOLIDAYS = {Holiday.LUNAR_NEW_YEAR: say("Lunar New Year"), Holiday.OTHER: say("long holiday")}
_TINY_SHARE = 0.1  # per cent; two decimals would hide a smaller one


def what_is_counted(topic: Topic) -> Message:
    is_of_rates = any(row.facts.is_of_rates for row in topic.everything)
    return {
        Unit.CASES: say("Cases"),
        Unit.VISITS: say("Visits"),
        Unit.UNKNOWN: say("Rate") if is_of_rates else say("Count"),
    }[topic.unit]


def chart_title(topic: Topic) -> Message:
    is_share = topic.lead is not None and topic.lead.facts.kind is MeasureKind.SHARE
    what = say("Share") if is_share else what_is_counted(topic)
    return (say("{what} by week") if topic.calendar else say("{what} by day")).fill(what=what)


def counted(cases: float, unit: Unit = Unit.UNKNOWN) -> Line:
    if unit is Unit.CASES:
        return say("{count:case}").fill(count=round(cases))
    if unit is Unit.VISITS:
        return say("{count:visit}").fill(count=round(cases))
    return f"{round(cases):,}"


def _digits(facts: Facts, value: float) -> str:
    """Returns a figure as it is printed, without its unit."""
    if facts.kind is MeasureKind.COUNT:
        return f"{round(value):,}"
    if facts.kind is MeasureKind.RATE:
        return amount(value)
    threshold = facts.epidemic.threshold if facts.epidemic else None
    if threshold and threshold.in_per_cent and value < threshold.value <= round(value, 2):
        return f"{value:.4f}"  # or it would seem to reach the threshold
    if 0 < value < _TINY_SHARE:
        return np.format_float_positional(value, 2, fractional=False, trim="-")
    return f"{value:.2f}"


def figure(facts: Facts, week: WeekFacts, unit: Unit = Unit.UNKNOWN) -> Line:
    """Returns the week's count, rate or share as it stands."""
    if week.figure is None:
        return BLANK
    if facts.kind is MeasureKind.COUNT:
        return counted(week.figure, unit)
    return _digits(facts, week.figure) + "%" * (facts.kind is MeasureKind.SHARE)


def qualified(shown: Line, week: WeekFacts, is_a_count: bool) -> Line:
    """Returns a figure of that week with the mark that it needs, if it is partial or in doubt."""
    if week.hindrance is Hindrance.PARTIAL and is_a_count:
        return Message("≧{figure}").fill(figure=shown)
    if week.hindrance in {Hindrance.PARTIAL, Hindrance.IN_DOUBT}:
        return Message("{figure}※").fill(figure=shown)
    return shown


def marked_figure(facts: Facts, week: WeekFacts, unit: Unit = Unit.UNKNOWN) -> Line:
    return qualified(figure(facts, week, unit), week, facts.kind is MeasureKind.COUNT)


class Change(NamedTuple):
    side: int  # 1 for up, -1 for down, and 0 if the printed figures are equal
    size: Line
    is_in_per_cent: bool  # otherwise it is the plain difference


def change_of(facts: Facts, unit: Unit) -> Change | None:
    """Returns the change on the earlier week, worked out from the two figures as they are printed.

    For a share it is in percentage points. After only a few cases it is the plain difference.
    """
    if facts.earlier is None or facts.earlier.figure is None or facts.week.figure is None:
        return None
    printed = [_digits(facts, value) for value in (facts.week.figure, facts.earlier.figure)]
    now, before = (float(digits.replace(",", "")) for digits in printed)
    side, size = int(np.sign(now - before)), abs(now - before)
    if facts.kind is MeasureKind.SHARE:
        decimals = max(len(digits.partition(".")[2]) for digits in printed)
        return Change(side, f"{size:.{decimals}f}", False)
    if facts.kind is MeasureKind.RATE and not before:
        return Change(side, amount(size), False)
    if facts.kind is MeasureKind.COUNT and before < FEW_FOR_A_CHANGE:
        return Change(side, counted(size, unit), False)
    share = size / before
    if 0 < share < 0.0095:
        return Change(
            side, np.format_float_positional(100 * share, 1, fractional=False) + "%", True
        )
    return Change(side, f"{share:,.0%}", True)


def joined(clauses: list[Message]) -> Message:
    """Returns the clauses joined by commas into one sentence."""
    sentence = clauses[0]
    for clause in clauses[1:]:
        sentence = say("{clause}, {next}").fill(clause=sentence, next=clause)
    return say("{clause}.").fill(clause=sentence)

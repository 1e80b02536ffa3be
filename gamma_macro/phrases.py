"""The words for each verdict, which the screen and the bulletin share."""

from gamma_macro.messages import Message, say
from gamma_macro.status import Direction, Doubt, Lack

PHRASES: dict[Direction | Lack | Doubt, Message] = {
    Direction.GROWING: say("growing"),
    Direction.SHRINKING: say("shrinking"),
    Direction.UNCLEAR: say("unclear"),
    Lack.FEW_CASES: say("too few cases"),
    Lack.FEW_DAYS: say("too few days"),
    Doubt.STALE: say("ends before the others"),
    Doubt.NO_REPORTS: say("reports have stopped"),
    Doubt.CUMULATIVE: say("looks like a running total"),
    Doubt.CLOSED_DAYS: say("days without reports"),
    Doubt.BATCH: say("reports came in a batch"),
    Doubt.SPIKE: say("a spike: outbreak or backlog"),
    Doubt.SITES_CHANGED: say("reporting sites changed"),
    Doubt.RATE: say("a rate, not counts"),
    Doubt.UNDER_REPORTED: say("last counts look under-reported"),
    Doubt.HOLIDAY: say("holiday"),
}

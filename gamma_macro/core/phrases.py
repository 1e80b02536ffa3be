"""The words for each verdict, which the screen and the bulletin share."""

from collections.abc import Mapping, Sequence
from typing import Any

from gamma_macro.core.panel import Panel
from gamma_macro.core.status import Direction, Doubt, Lack
from gamma_macro.words.messages import Message, listing, say

PHRASES: dict[Direction | Lack | Doubt, Message] = {
    Direction.GROWING: say("growing"),
    Direction.LIKELY_GROWING: say("likely growing"),
    Direction.LIKELY_SHRINKING: say("likely shrinking"),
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
    Doubt.FASTER_REPORTS: say("reports are arriving faster"),
    Doubt.RATE: say("a rate, not counts"),
    Doubt.UNDER_REPORTED: say("last counts look under-reported"),
    Doubt.HOLIDAY: say("holiday"),
}


def interval_used(parameters: Mapping[str, Any]) -> Message:
    """R depends on the serial interval, so whoever shows trend's R names it."""
    used = say("R assumes a serial interval of {mean:g} days (SD {std:g}).")
    if parameters.get("default_interval"):
        used = say(
            "R assumes a serial interval of {mean:g} days (SD {std:g}). That is only the default, "
            "for influenza-like illness: for another disease, give --disease, or --mean and --std."
        )
    return used.fill(mean=parameters.get("mean", "?"), std=parameters.get("std", "?"))


def uncounted(panels: Sequence[Panel]) -> list[Message]:
    """Such series have no row in the bulletin, and must not pass for calm."""
    names = dict.fromkeys(name for panel in panels for name in panel.uncounted)
    said = say("No counts at all ({count}): {series}.")
    return [said.fill(count=len(names), series=listing(names, 22))] if names else []

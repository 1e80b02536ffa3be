"""The words for each verdict, which the screen and the bulletin share."""

from gamma_macro.messages import Message, say
from gamma_macro.status import Direction, Doubt, Lack

PHRASES: dict[Direction | Lack | Doubt, Message] = {
    Direction.GROWING: say("growing"),
    Direction.SHRINKING: say("shrinking"),
    Direction.UNCLEAR: say("unclear"),
    Lack.FEW_CASES: say("too few cases"),
    Lack.FEW_DAYS: say("too few days"),
    Doubt.UNDER_REPORTED: say("last counts look under-reported"),
    Doubt.HOLIDAY: say("holiday"),
}

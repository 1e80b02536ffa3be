"""The words for the verdicts, which the screen, the run record and the staff sheet share."""

from gamma_macro.core.series import Series
from gamma_macro.core.status import PHRASES, Doubt, Status
from gamma_macro.words.messages import Message, say


def direction_in_words(status: Status) -> Message:
    """Returns the direction, or the reason why there is none."""
    if status.no_r:
        return PHRASES[status.no_r]
    return PHRASES[status.direction] if status.direction else say("no verdict")


def remarks_on_the_direction(status: Status) -> list[Message]:
    is_distorted = status.measure is not None and status.measure.is_distorted_by_a_break
    remarks = {
        say("as it was before the break"): is_distorted and Doubt.HOLIDAY in status.doubts,
        say("steady"): status.steady,
        say("cases are rising through imports, while local R is below 1"): status.through_imports,
    }
    return [remark for remark, holds in remarks.items() if holds and status.growth is not None]


def nowcast_in_words(status: Status) -> list[Message]:
    if not (status.incomplete and status.final and status.count is not None):
        return []
    final = status.final
    words = say(
        "{count:,.0f} so far this week, about {final:,.0f} in the end ({low:,.0f} to {high:,.0f})"
    )
    return [words.fill(count=status.count, final=final.value, low=final.low, high=final.high)]


def periods_in_words(series: Series, status: Status) -> list[Message]:
    """Returns a clause each for an alert episode, the threshold and an epidemic period."""
    clauses = []
    if status.episode_since:
        since = series.when(status.episode_since)
        clauses.append(say("in an alert episode since {date}").fill(date=since))
    if status.epidemic:
        clauses.append(say("at or above the threshold"))
    if status.epidemic_since:
        since = series.when(status.epidemic_since)
        clauses.append(say("in an epidemic period since {date}").fill(date=since))
    return clauses

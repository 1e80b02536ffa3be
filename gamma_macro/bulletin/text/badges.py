"""The badges that say how high a series is, and which way it is going."""

from datetime import timedelta
from itertools import product

from gamma_macro.assessment.measure import FEW_FOR_A_CHANGE, STEADY_CHANGE
from gamma_macro.bulletin.briefing import Briefing
from gamma_macro.bulletin.chapter import Badge
from gamma_macro.bulletin.text.names import row_named
from gamma_macro.core.status import PHRASES, Activity, Direction, MeasureKind
from gamma_macro.core.units import Unit
from gamma_macro.words.messages import Message, say

_SIGNS = dict(zip(Direction, "▲△○▽▼", strict=True))
_UNCLEAR = Badge(Direction.UNCLEAR, _SIGNS[Direction.UNCLEAR], PHRASES[Direction.UNCLEAR])
_TURNS = {
    1: Badge(Direction.LIKELY_GROWING, "↗", say("turning up lately")),
    -1: Badge(Direction.LIKELY_SHRINKING, "↘", say("turning down lately")),
}
# A run of clear rises or falls is a fact, so it is given where the model is unsure.
_CLEAR_RUNS = {3: STEADY_CHANGE, 2: 0.5}  # the fewest weeks, and how much each must have changed
_RUNS = {
    1: Badge(Direction.LIKELY_GROWING, "↑", say("up {count} weeks running")),
    -1: Badge(Direction.LIKELY_SHRINKING, "↓", say("down {count} weeks running")),
}
_IN_A_LEGEND = {
    "★": say("highest in recent years"),
    "◆": say("on ALERT"),
    "＝": say("steady"),
    "↑": say("up for weeks"),
    "↓": say("down for weeks"),
}
SIGNS_IN_ORDER = "★●◎■◆▲△↑↗＝○↘↓▽▼"  # for a legend


def in_full(lead: Briefing, unit: Unit, *, by_onset: bool) -> list[Badge]:
    """Returns the badges for a chapter's heading, which also say since when each has held.

    Counts `by_onset` arrive late, so their alert starts before anybody knew of it, and says so.
    """
    direction = dated(direction_badge(lead), lead)
    levels = level_badges(lead, with_dates=True, by_onset=by_onset)
    level_is_kept = lead.is_distorted_by_a_break and unit is not Unit.CASES
    if level_is_kept and levels and levels[0].kind == lead.activity:
        phrase = say("{level} (before the break)").fill(level=levels[0].phrase)
        levels[0] = levels[0]._replace(phrase=phrase)
    return levels + ([direction] if direction else [])


def for_a_legend(badge: Badge) -> Badge:
    """Returns the badge with words that hold for every series that has its sign."""
    for direction, sign in _SIGNS.items():
        if badge.sign == sign:
            return badge._replace(phrase=PHRASES[direction])
    return badge._replace(phrase=_IN_A_LEGEND.get(badge.sign, badge.phrase))


# ---- How high


def level_badges(row: Briefing, *, with_dates: bool = False, by_onset: bool = False) -> list[Badge]:
    """Returns a badge for each mark that a series has: its activity, an epidemic period, an alert.

    "Usual" stands only where there is no mark. There is no badge for the lack of an alert, because
    readers take that to mean that the counts are low.
    """
    if not (alert := row.alert):
        return []
    badges = _activity_badge(row)
    if row.epidemic:
        phrase = say("at or above the threshold")
        if since := row.epidemic_since:
            phrase = say("epidemic period")
            if with_dates:
                week = (alert.end - since).days // 7 + 1
                phrase = say("epidemic period, week {week}").fill(week=week)
        badges.append(Badge("epidemic", "■", phrase))
    if row.alerting:
        phrase = say("on ALERT")
        if row.alert_lingers:
            phrase = say("on ALERT, but easing")
        elif with_dates and (since := row.alerting_since):
            phrase = say("on ALERT since {when}")
            if by_onset:
                phrase = say("on ALERT since {when}, by date of onset")
            phrase = phrase.fill(when=row_named(alert.series, since))
        badges.append(Badge("alert", "◆", phrase))
    if badges:
        return badges
    if row.activity is Activity.USUAL:
        return [Badge(Activity.USUAL, "", say("usual"))]
    if alert.status.activity_weeks is None:  # no level was sought, as for a silent series
        return [Badge("none", "", say("no verdict"))]
    return [Badge("none", "", say("too little history"))]


def _activity_badge(row: Briefing) -> list[Badge]:
    record = say("{years}-year high").fill(years=row.reference_years)
    badges: dict[Activity | None, Badge] = {
        Activity.RECORD: Badge(Activity.RECORD, "★", record),
        Activity.HIGH: Badge(Activity.HIGH, "●", say("high")),
        Activity.RAISED: Badge(Activity.RAISED, "◎", say("raised")),
    }
    return [badges[row.activity]] if row.activity in badges else []


# ---- Which way


def direction_badge(row: Briefing) -> Badge | None:
    """Returns the badge, which never simply contradicts the change shown beside it.

    Daily counts can turn within their seven days. A weekly count cannot, so it is then unclear.
    """
    if not row.r:
        return None
    status = row.r.status
    if row.goes_against_its_week:
        can_turn = not (row.r.series.weekly or status.steady)
        badge = _TURNS[status.side] if can_turn else _UNCLEAR
    elif status.steady:
        badge = Badge("steady", "＝", say("steady"))
    elif status.direction:
        badge = Badge(status.direction, _SIGNS[status.direction], PHRASES[status.direction])
    elif status.settled_side is not None:
        sides = {1: say("R was above 1"), -1: say("R was below 1"), 0: _UNCLEAR.phrase}
        badge = _UNCLEAR._replace(phrase=sides[status.settled_side])
    else:
        badge = Badge("none", "", PHRASES[status.no_r] if status.no_r else say("no verdict"))
    is_a_bound = row.measure is not None and row.measure.kind is MeasureKind.AT_LEAST
    if status.side < 0 and is_a_bound:
        # The fall was seen in the complete rows, and must not seem to rest on the figure beside it.
        return badge._replace(phrase=say("earlier {verdict}").fill(verdict=badge.phrase))
    if badge == _UNCLEAR and (row.count or 0) >= FEW_FOR_A_CHANGE:
        for (fewest, change), (side, run) in product(_CLEAR_RUNS.items(), _RUNS.items()):
            if (weeks := row.weeks_running(side, change)) >= fewest:
                return run._replace(phrase=run.phrase.fill(count=weeks))
    return badge


def dated(direction: Badge | None, row: Briefing) -> Badge | None:
    """Returns a direction's badge, saying when it applied if that is before the latest counts."""
    if not (direction and row.r and row.r.status.r):
        return direction
    judged = row.r.status.r.date + timedelta(row.r.series.step - 1)
    if row.direction_is_from_before_a_break:
        return direction._replace(phrase=before_the_break(direction.phrase))
    if judged < row.counted.end:
        phrase = say("{verdict} as of {date}").fill(verdict=direction.phrase, date=judged)
        return direction._replace(phrase=phrase)
    return direction


def before_the_break(verdict: Message) -> Message:
    return say("{verdict} before the break").fill(verdict=verdict)

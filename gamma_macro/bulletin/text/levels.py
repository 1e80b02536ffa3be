"""The words and badges for an activity level, and for an epidemic period."""

from gamma_macro.assessment.activity import Level
from gamma_macro.assessment.facts import Facts
from gamma_macro.bulletin.blocks import Badge
from gamma_macro.core.status import PHRASES, Activity
from gamma_macro.words.messages import Message, say

_SIGNS = {Activity.RECORD: "★", Activity.HIGH: "●", Activity.RAISED: "◎", Activity.USUAL: ""}
_NEARLY_A_YEAR = 4  # weeks, more or less


def for_a_legend(activity: Activity) -> Badge:
    return Badge(activity, _SIGNS[activity], PHRASES[activity])


def badge_of(level: Level) -> Badge:
    badge = for_a_legend(level.activity)
    if level.activity is not Activity.RECORD:
        return badge
    # A week that the ranking leaves out, such as a holiday's, may have been higher.
    phrase = (
        say("highest in {span}") if level.is_above_all else say("highest ordinary week in {span}")
    )
    return badge._replace(phrase=phrase.fill(span=_span_of_a_record(level)))


def for_the_heading(facts: Facts) -> list[Badge]:
    badges = [badge_of(level)] if (level := facts.week.level) else []
    if facts.epidemic and (since := facts.epidemic.since):
        week = (facts.week.end - since).days // 7 + 1
        badges.append(Badge("epidemic", "■", say("epidemic period, week {week}").fill(week=week)))
    return badges


def rank_in_words(level: Level | None) -> Message | None:
    """Returns the clause that says how a week ranks among past weeks, unless it is usual."""
    if level is None or level.activity is Activity.USUAL:
        return None
    if level.activity is Activity.RECORD:
        clause = say("the highest in {span}")
        if not level.is_above_all:
            clause = say("the highest of the ordinary weeks in {span}")
        return clause.fill(span=_span_of_a_record(level))
    clause = say("above 3 in 4 weeks of the last {span}")
    if level.activity is Activity.HIGH:
        clause = say("above 9 in 10 weeks of the last {span}")
    # A percentile is true only of the whole reference, so its length is not rounded down.
    years = round(level.weeks_back / 52)
    if abs(level.weeks_back - 52 * years) <= _NEARLY_A_YEAR:
        return clause.fill(span=say("{count:year}").fill(count=years))
    return clause.fill(span=say("{count:week}").fill(count=level.weeks_back))


def _span_of_a_record(level: Level) -> Message:
    years, weeks = divmod(level.weeks_back, 52)
    return say("{count:year}").fill(count=years) if years else say("{count:week}").fill(count=weeks)

"""The explanations at the foot of the page, of those terms and marks that it uses."""

from collections.abc import Sequence

from gamma_macro.assessment.assessment import Topic
from gamma_macro.assessment.weeks import Hindrance
from gamma_macro.core.status import MeasureKind
from gamma_macro.words.messages import Message, say


def terms_used(topics: Sequence[Topic]) -> list[Message]:
    every = [row.facts for topic in topics for row in topic.everything]
    weeks = [
        (week, facts.kind is MeasureKind.COUNT)
        for facts in every
        for week in (*facts.recent, facts.last_sound, facts.a_year_ago)
        if week
    ]
    terms = {
        say(
            "Level: each place is ranked among its own weeks of up to five years, leaving out long "
            "holidays. Raised is above 75% of them, high above 90%, and a record above all. Very "
            "small counts are usual."
        ): any(week.level for week, _ in weeks),
        say("That level is of local cases alone."): any(
            week.level and week.local is not None for week, _ in weeks
        ),
        say(
            "Epidemic period: from the first week at or above the threshold, until the second week "
            "running below it."
        ): any(topic.lead and topic.lead.facts.epidemic for topic in topics),
        say("≧ marks a count that is incomplete."): any(
            week.hindrance is Hindrance.PARTIAL and week.cases is not None for week, _ in weeks
        ),
        say("※ marks a figure that is incomplete or is being checked."): any(
            week.hindrance is Hindrance.IN_DOUBT
            or (week.hindrance is Hindrance.PARTIAL and not is_a_count)
            for week, is_a_count in weeks
        ),
        say("Each place's latest count is scaled up for late reports, by the same share."): any(
            row.facts.unscaled is not None for topic in topics for row in topic.rows
        ),
    }
    return [term for term, is_used in terms.items() if is_used]

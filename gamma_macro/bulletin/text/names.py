"""What the bulletin calls weeks, places, kinds of group and kinds of visit."""

import re
from collections.abc import Sequence
from datetime import date, timedelta
from functools import cached_property
from typing import NamedTuple

from gamma_macro.assessment.assessment import Assessment, Topic
from gamma_macro.core.calendars import week_of
from gamma_macro.core.counties import IN_ENGLISH, REGIONS_IN_ENGLISH
from gamma_macro.core.suffixes import name_key
from gamma_macro.words.messages import Line, Message, listing, say

MOST_NAMED = 5  # the most groups named in one sentence; the table has the others
ALL_COUNTIES = 22


class GroupKind(NamedTuple):
    column: Line  # the heading of the table's first column
    heading: Message  # of the paragraph about them
    counted: Message  # a number of them, with its noun; it lacks its {count}


_TOWNSHIPS = GroupKind(say("Township"), say("By township"), say("{count:township}"))
# Each kind, after what shows it in the name of a BY column. The first that fits is taken.
_KINDS = {
    "鄉鎮|區別|行政區|town|district": _TOWNSHIPS,
    "縣市|county|city": GroupKind(
        say("County"), say("Counties"), say("{count:,} {count:county/counties}")
    ),
    "區域|分區|region": GroupKind(say("Region"), say("By region"), say("{count:region}")),
    "年齡|(?<![a-z])age": GroupKind(say("Age"), say("By age"), say("{count:age group}")),
    "醫院|院所|診所|hospital|clinic": GroupKind(
        say("Facility"), say("By facility"), say("{count:,} {count:facility/facilities}")
    ),
}


class PageNames:
    """The names for one topic, on a page in one language. A week is given by its last day."""

    def __init__(self, topic: Topic, language: str) -> None:
        self._topic, self._calendar, self._language = topic, topic.calendar, language

    # ---- Weeks

    def _number(self, last_day: date) -> tuple[str, str]:
        year, week = week_of(last_day - timedelta(days=6), str(self._calendar))
        return str(year), str(week)

    def heading_week(self) -> Message:
        last = self._topic.date
        week = say("the last 7 days, to {date}").fill(date=last)
        if self._calendar:
            year, number = self._number(last)
            days = f"{_month_and_day(last - timedelta(days=6))}–{_month_and_day(last)}"
            week = say("week {week} of {year} ({days})").fill(year=year, week=number, days=days)
        if self._topic.by_report:
            return say("{week}, by date of report").fill(week=week)
        if "reported" in self._topic.options:
            return say("{week}, by date of onset").fill(week=week)
        return week

    def latest_week(self) -> Message:
        """Returns the name that begins a sentence. "This week" is last week to its readers."""
        if self._calendar:
            return say("Week {week}").fill(week=self._number(self._topic.date)[1])
        return say("The last 7 days")

    def week(self, last_day: date) -> Message:
        """Returns the name of another week, within a sentence."""
        if not self._calendar:
            return say("the 7 days to {date}").fill(date=last_day)
        year, number = self._number(last_day)
        if year == self._number(self._topic.date)[0]:
            return say("week {week}").fill(week=number)
        return say("week {week} of {year}").fill(year=year, week=number)

    def short_week(self, last_day: date) -> Message:
        """Returns the name of a recent week, for a table."""
        if self._calendar:
            return say("Week {week}").fill(week=self._number(last_day)[1])
        return say("7 days to {date}").fill(date=_month_and_day(last_day))

    def row(self, first_day: date) -> Line:
        """Returns the name of the day or week of the file that starts on that day."""
        return self.week(first_day + timedelta(days=6)) if self._calendar else str(first_day)

    # ---- Groups

    @cached_property
    def kind(self) -> GroupKind:
        columns = list(self._topic.results[0].dated.groups.columns)
        if not columns:  # the rows are columns of the file
            return GroupKind(say("Name"), say("In detail"), say("{count:item}"))
        name = "/".join(columns)
        for pattern, kind in _KINDS.items():
            if len(columns) == 1 and re.search(pattern, name, re.IGNORECASE):
                return kind
        return GroupKind(name, say("By group"), say("{count:group}"))

    @cached_property
    def _translations(self) -> dict[str, str]:
        if self._language != "en":
            return {}
        parts = {part for row in self._topic.everything for part in row.series.group.split("/")}
        districts = {name_key(part) for part in parts if part.endswith("區")}
        are_regions = districts <= REGIONS_IN_ENGLISH.keys() and self.kind is not _TOWNSHIPS
        return IN_ENGLISH | (REGIONS_IN_ENGLISH if are_regions else {})

    def place(self, label: str) -> str:
        return "/".join(self._translations.get(name_key(part), part) for part in label.split("/"))

    def of(self, row: Assessment) -> Line:
        return say("Total") if row.is_sum else self.place(row.series.group or row.series.name)

    def listed(self, names: Sequence[Line], most: int = MOST_NAMED) -> Message:
        """Returns the names as a list. A long one gives the first few, and how many there are."""
        if len(names) <= most:
            return listing(names, most)
        count = self.kind.counted.fill(count=len(names))
        words = say("{names} and others ({count} in all)")
        return words.fill(names=list(names[:most]), count=count)


def _month_and_day(day: date) -> str:
    return f"{day.month}/{day.day}"


# ---- Visits

# Each kind, after what shows it in the name of the counts' column or in a --where test.
_VISITS = {
    "門急診": say("outpatient and emergency care"),
    "急診": say("emergency care"),
    "門診": say("outpatient care"),
}


def kind_of_visit(topic: Topic) -> Message | None:
    """Returns the kind of visit that is counted, if the user's names show exactly one."""
    tests = [test for test in map(str, topic.options.get("where", ())) if "!" not in test]
    texts = [row.series.variable for row in topic.everything]
    texts += [test.rpartition("=")[2] for test in tests]
    named = set(re.findall("|".join([*_VISITS, "住院"]), " ".join(texts)))
    return _VISITS.get(named.pop()) if len(named) == 1 else None

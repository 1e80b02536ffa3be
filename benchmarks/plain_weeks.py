"""One series by week, in plain pandas, by the rules of docs/bulletin.md. See plain_page.py."""

from functools import cache

import holidays
import numpy as np
import pandas as pd

DAY, WEEK = pd.Timedelta(days=1), pd.Timedelta(days=7)


@cache
def taiwans_days():
    """For each day: whether it is a lost working day, in a long break, or in Lunar New Year's."""
    days = pd.DataFrame(index=pd.date_range("2001-01-01", "2029-12-31"))
    taiwan = holidays.country_holidays("TW", years=range(2001, 2030))
    china = holidays.country_holidays("CN", years=range(2001, 2030), language="en_US")
    festival = pd.Series(
        pd.to_datetime(china.get_named("Chinese New Year (Spring Festival)", "exact"))
    )
    firsts = festival.groupby(festival.dt.year).min()
    days["new_year"] = days.index.isin([day + n * DAY for day in firsts for n in range(-1, 4)])
    days["holiday"] = days.index.isin(pd.to_datetime(list(taiwan))) | days.new_year
    worked = days.index.isin(pd.to_datetime(list(taiwan.weekend_workdays)))
    closed = days.holiday | ((days.index.day_of_week >= 5) & ~worked)
    run = days.groupby((closed != closed.shift()).cumsum())
    days["lost"] = closed & run.holiday.transform("any") & (days.index.day_of_week < 5)
    days["long"] = days.lost & (run.holiday.transform("size") >= 4)
    days["new_year"] = closed & run.new_year.transform("any")
    days["new_year"] |= days.new_year.shift(fill_value=False)
    return days


class PlainSeries:
    """`rows` has n, imported and partial, and perhaps per, for every day or week up to the last."""

    def __init__(self, rows, step, noun, doubted_since=None):
        self.all_rows, self.step = rows, step
        self.rows = rows = rows.loc[rows.n.first_valid_index() :]
        self.is_share = "per" in rows
        self.noun, self.of_cases = noun, noun == "case" and not self.is_share
        self.doubted_since = pd.Timestamp(doubted_since or "2200-01-01")
        rows = rows.iloc[len(rows) % (7 // step) :]
        last_day = rows.index[-1] + (step - 1) * DAY
        by_week = rows.assign(partial=rows.partial | rows.n.isna()).groupby(
            last_day - (last_day - rows.index).days // 7 * WEEK
        )
        weeks = by_week.sum(min_count=1)
        days = taiwans_days()[["lost", "long", "new_year"]].rolling(7).sum()
        weeks = weeks.join(days).assign(local=weeks.n - weeks.imported)
        weeks["divisor"] = weeks.per.replace(0, 1) / 100 if self.is_share else 1
        weeks["figure"] = (weeks.n / weeks.divisor).round(12)
        weeks["ranked"] = (weeks.local / weeks.divisor).round(12)
        self.weeks, self.now = weeks, len(weeks) - 1

    def week(self, number):
        return self.weeks.iloc[number]

    @cache  # noqa: B019 (a reference is short-lived)
    def hindrance(self, number):
        week = self.week(number)
        if pd.isna(week.figure):
            return "none"
        if week.partial:
            return "partial"
        if week.name >= self.doubted_since:
            return "doubt"
        if week.long:
            before = self.before(number)
            has_risen = self.of_cases and before is not None and week.n >= self.week(before).n
            return "" if has_risen else "holiday"
        return ""

    def before(self, number):
        number -= 1
        while number >= 0 and self.hindrance(number) == "holiday":
            number -= 1
        return None if number < 0 or self.hindrance(number) else number

    def last_sound(self):
        return next((n for n in range(self.now, -1, -1) if not self.hindrance(n)), None)

    @cache  # noqa: B019
    def level(self, number):
        """The level, the weeks of its reference, and whether it tops them all; or None."""
        week, hindrance = self.week(number), self.hindrance(number)
        earlier = self.weeks.iloc[max(number - 260, 0) : number]
        if self.noun == "visit":
            earlier = earlier[self.weeks.n.cumsum().reindex(earlier.index) != 0]
        reference = earlier.ranked[earlier.long == 0].dropna()
        if hindrance == "none" or week.name >= self.doubted_since or len(reference) < 48:
            return None
        usual = reference.median() * week.divisor
        if week.local < 5 or week.local <= usual + 2 * np.sqrt(usual):
            name = "usual"
        elif week.local >= 20 and week.ranked > max(reference.max(), self._any_days(earlier)):
            name = "record"
        else:
            names = {0.9: "high", 0.75: "raised"}
            name = next(
                (n for q, n in names.items() if week.ranked > reference.quantile(q)), "usual"
            )
        tops_all = name == "record" and week.ranked > earlier.ranked.max()
        if hindrance and not (tops_all and not (hindrance == "partial" and self.is_share)):
            return None
        return name, len(earlier), tops_all

    def _any_days(self, weeks):
        """Just under the highest figure of any seven days within those weeks."""
        if self.step == 7:
            return 0
        days = self.rows.loc[weeks.index[0] - 6 * DAY : weeks.index[-1]].rolling(7).sum()
        figures = (days.n - days.imported) / (days.per.replace(0, 1) / 100 if self.is_share else 1)
        return figures.max() - 1e-9

    def is_notably_high(self):
        level = self.level(self.now)
        return bool(level) and level[0] in {"high", "record"} and self.week(self.now).local >= 20

    def run(self):
        figures = self.weeks.figure.tolist()
        for side in (1, -1):
            n = self.now
            while (
                n
                and not self.hindrance(n - 1)
                and side * (figures[n] - figures[n - 1]) > 0.03 * figures[n - 1]
            ):
                n -= 1
            if self.now - n >= 3 and self.week(self.now).n >= 20:
                return side * (self.now - n)
        return 0

    def epidemic(self, threshold, weeks_ago=0):
        """The row on which the period began, or None; and whether the last row reaches it."""
        rows, size = (
            self.all_rows.iloc[: len(self.all_rows) - weeks_ago * 7 // self.step],
            7 // self.step,
        )
        sums = rows.rolling(size).sum()
        level = (100 * sums.n / sums.per.replace(0, 1) if self.is_share else sums.n / size).round(9)
        long = taiwans_days().long.rolling(7).sum().reindex(rows.index + (self.step - 1) * DAY)
        since, below, reached = None, 0, None
        for day, value, partial, in_break in zip(
            rows.index, level, sums.partial, long, strict=True
        ):
            doubted = day >= self.doubted_since
            can_tell = not (doubted or (partial and self.is_share) or pd.isna(value))
            reached, below = (
                value >= threshold if can_tell else None,
                (below + 1) * (value < threshold),
            )
            if reached and since is None and (not in_break or self.of_cases):
                since = day
            if below > size and not (partial or doubted or in_break):
                since = None
        return since, reached
